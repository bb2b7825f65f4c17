"""Groups of devices behind one transformer or cable. Any two are nested or apart, so they form a tree."""

import uuid
from collections import defaultdict
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from workbench import checks
from workbench.checks import Array, Indices
from workbench.errors import InputError, warn_input
from workbench.model.limits import checked_limits
from workbench.model.timeline import Timeline

_ADVICE = "Two groups must be apart, or one must lie wholly inside the other, as in a radial network."


class Group(NamedTuple):
    """low ≤ the summed kW of the devices in `rows` ≤ high, each (T,).

    `token` is the group's own, and `members` are its devices' first rows. By these, the slices of one group
    find each other when fleets are added.
    """

    name: str
    rows: Indices
    low: Array
    high: Array
    token: str
    members: Indices

    @property
    def is_limited(self) -> bool:
        return bool(np.isfinite(self.low).any() or np.isfinite(self.high).any())


Groups = tuple[Group, ...]


def _group(
    name: str, rows: Indices, timeline: Timeline, max_power: Any = None, min_power: Any = None
) -> Group:
    none = np.full(timeline.horizon, np.inf)
    low, high, *_ = checked_limits(timeline, max_power, min_power, 0, None) or (-none, none)
    return Group(name, rows, low, high, uuid.uuid4().hex, rows)


def _crossing(first: Group, second: Group) -> InputError:
    shared = np.intersect1d(first.rows, second.rows)
    return InputError(
        f"The groups {first.name!r} and {second.name!r} share only some of their devices (rows "
        f"{checks.listing(shared)}). {_ADVICE}"
    )


class Tree(NamedTuple):
    """Node 0 is the whole fleet, and node k is `groups[k - 1]`, which comes after its parent."""

    groups: Groups
    parents: list[int]
    home_of: Indices  # each device's smallest group

    def parts(self) -> dict[int, Indices]:
        """The rows that have each node as their smallest group."""
        order = np.argsort(self.home_of, kind="stable")
        homes, firsts = np.unique(self.home_of[order], return_index=True)
        return dict(zip(homes.tolist(), np.split(order, firsts[1:]), strict=True))


def tree_of(groups: Groups, count: int) -> Tree:
    ordered, home_of, parents = sorted(groups, key=lambda each: -len(each.rows)), np.zeros(count, int), [0]
    for node, group in enumerate(ordered, 1):
        homes = home_of[group.rows]
        if homes.min() != homes.max():
            raise _crossing(ordered[homes.max() - 1], group)
        parents.append(int(homes[0]))
        home_of[group.rows] = node
    return Tree(tuple(ordered), parents, home_of)


def labelled(labels: Any, count: int, timeline: Timeline) -> Groups:
    """Groups with no limits yet, from a label for each device. "feeder/T1" is T1, inside feeder."""
    if labels is None:
        return ()
    cells, rows = np.array(labels, dtype=object).reshape(-1), defaultdict(list)
    if len(cells) not in (1, count):
        raise InputError(f"group has {len(cells)} labels for {count} devices; give one for each.")
    for row, cell in enumerate(np.broadcast_to(cells, count)):
        names = "" if cell is None or cell != cell else str(cell)
        for name in dict.fromkeys(filter(None, map(str.strip, names.split("/")))):
            rows[name].append(row)
    groups = tuple(_group(name, np.array(own), timeline) for name, own in rows.items())
    tree_of(groups, count)
    return groups


def labels_of(groups: Groups, count: int) -> NDArray[Any]:
    """The inverse of `labelled`."""
    tree, paths = tree_of(groups, count), [""]
    for group, parent in zip(tree.groups, tree.parents[1:], strict=True):
        paths.append(f"{paths[parent]}/{group.name}".removeprefix("/"))
    return np.array(paths, dtype=object)[tree.home_of]


def _rows(devices: Any, ids: NDArray[Any]) -> Indices:
    chosen = devices if isinstance(devices, slice) else np.atleast_1d(np.asarray(devices))
    if not isinstance(chosen, slice) and chosen.dtype.kind in "OU" and isinstance(chosen.flat[0], str):
        if unknown := sorted(set(chosen.tolist()) - set(ids.tolist()), key=str):
            raise InputError(
                f"No device or group is called {checks.listing([repr(each) for each in unknown])}."
            )
        chosen = np.isin(ids, chosen.astype(object))
    try:
        return np.unique(np.arange(len(ids))[chosen])
    except IndexError:
        raise InputError(
            f"devices is {devices!r:.60}; give some rows from 0 to {len(ids) - 1}, a slice, a mask, ids, or "
            "the name of a group."
        ) from None


def with_limit(
    groups: Groups, ids: NDArray[Any], timeline: Timeline, devices: Any, name: Any, *limits: Any
) -> Groups:
    """`limits` are the most and the least kW. A group that is named again gets the new ones."""
    known = {group.name: group for group in groups}
    if isinstance(devices, str) and devices in known:
        name, rows = devices if name is None else name, known[devices].rows
    elif not len(rows := _rows(devices, ids)):
        raise InputError("That selection has no devices; a group needs at least one.")
    if name is None:
        name = next(
            f"group {k}" for k in range(len(groups) + 1, 2 * len(groups) + 2) if f"group {k}" not in known
        )
    new = _group(str(name), rows, timeline, *limits)
    if new.name in known and not np.array_equal(known[new.name].rows, rows):
        raise InputError(f"There is already a group {new.name!r}, of other devices; give another name.")
    if groups:
        sizes = np.array([len(group.rows) for group in groups])
        is_shared = np.isin(np.concatenate([group.rows for group in groups]), rows)
        shared = np.add.reduceat(is_shared, sizes.cumsum() - sizes, dtype=int)
        for place in np.flatnonzero((shared > 0) & (shared < np.minimum(sizes, len(rows)))):
            raise _crossing(groups[place], new)
    return tuple((known | {new.name: new}).values())


def selected(groups: Groups, rows: Indices, count: int) -> Groups:
    """A group keeps its whole limit for those of its devices that remain."""
    kept, member_of = [], np.full(count if groups else 0, -1)
    for group in groups:
        member_of[group.rows] = group.members
        if len(own := np.flatnonzero(member_of[rows] >= 0)):
            kept.append(group._replace(rows=own, members=member_of[rows[own]]))
        member_of[group.rows] = -1
    return tuple(kept)


def added(first: Groups, second: Groups, offset: int, count: int) -> Groups:
    """Slices of one group join again, and so do labels with no limit. Other groups stay apart."""
    known = {group.name: group for group in first}
    for group in second:
        group, twin = group._replace(rows=group.rows + offset), known.get(group.name)
        if twin and (
            (twin.token == group.token and not np.isin(twin.members, group.members).any())
            or not (twin.is_limited or group.is_limited)
        ):
            group = twin._replace(
                rows=np.append(twin.rows, group.rows), members=np.append(twin.members, group.members)
            )
        elif twin:
            name = next(
                f"{twin.name} ({k})" for k in range(2, count + 3) if f"{twin.name} ({k})" not in known
            )
            group = group._replace(name=name, token=uuid.uuid4().hex)
            if not twin.name.startswith("group "):
                warn_input(
                    f"Both fleets have a group {twin.name!r}. They stay two groups, and the second is now "
                    f"{name!r}. If it is one transformer, add the fleets first and then set its limit."
                )
        known[group.name] = group
    if first and second:
        tree_of(tuple(known.values()), count)
    return tuple(known.values())
