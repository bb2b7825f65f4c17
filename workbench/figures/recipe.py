"""What makes a print figure, and the pieces that several share."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from workbench import checks
from workbench.errors import InputError, UnsuitedMethodError, warn_input
from workbench.methods.building import method_set
from workbench.methods.gpolymatroid import longest_horizons
from workbench.methods.table import METHODS
from workbench.model.devices import Devices
from workbench.plots import palette
from workbench.plots.palette import Style
from workbench.plots.print_style import log_axis, look
from workbench.sets.aggregate import Aggregate
from workbench.studies.fleet_source import FleetSource
from workbench.studies.sweeps import sweep

PAPER_METHODS = ["gpolymatroid", "homothet", "zonotope"]
DAY_STEPS = (0.25, 1.0)
LONGEST = 400  # steps over which the paper's set is tried
ERROR_LABEL = "approximation error (%)"
_EMPTY_MARK = "empty after this"
REPEATS = {"devices": 100, "fleets": 20, "draws": 50, "fleet": None}
FEWER = {"fleets": 3, "draws": 10}


def quoted(method: str) -> str:
    """For a caption: the label that a user gave the method, or else its name."""
    label, entry = palette.style_of(method).label, METHODS.get(method)
    is_own = palette.is_relabelled(method) or bool(entry and entry.user_function)
    return label if is_own and label != method else f"`{method}`"


@dataclass
class Run:
    """Fleet k of a figure is drawn with seed `seed` + k. `notes` end up in the caption.

    Each of the `options` goes to the methods that take it.
    """

    seed: int = 0
    client: Any = None
    notes: list[str] = field(default_factory=list)
    options: dict[str, Any] = field(default_factory=dict)

    def leave_out(self, method: str, is_inner: bool) -> None:
        reason = "has no set" if is_inner else "is not inner: it lets devices pass their limits"
        note = f"{quoted(method)} is left out wherever it {reason}."
        if note not in self.notes:
            self.notes.append(note)
            if not is_inner:
                warn_input(f"{note} check_method shows how.")

    def built(self, fleet: Devices, method: str, classes: int | None, **options: Any) -> Aggregate | None:
        """The method's set, or None and a note if it has none that counts."""
        entry = METHODS[method]
        outcome = method_set(fleet, entry, classes, **entry.own_options(self.options) | options)
        if outcome.error:
            self.leave_out(method, outcome.status != "not inner")
        return outcome.found


class Recipe(NamedTuple):
    """`compute(run, **parameters)` gives the table that `draw(table)` and `caption(table, parameters)` take.

    A caption states only what it reads from the table, or what holds for any parameters.
    """

    title: str
    compute: Callable[..., pd.DataFrame]
    draw: Callable[[pd.DataFrame], Figure]
    caption: Callable[[pd.DataFrame, dict[str, Any]], str]
    parameters: dict[str, Any]
    quick: dict[str, Any] = {}  # noqa: RUF012


class Subject(FleetSource):
    """The devices of a figure. A user's fleet brings its own size, step and longest horizon."""

    def __init__(self, fleet: Any, devices: int) -> None:
        super().__init__(fleet)
        self._devices = devices

    def _is_free(self, name: str) -> bool:
        return self.given is None or self.takes(name)

    def steps(self, wanted: Sequence[float]) -> Sequence[float]:
        return wanted if self._is_free("dt") else [self.example.dt]

    def longest(self, wanted: int) -> int:
        return wanted if self._is_free("horizon") else min(wanted, self.example.horizon)

    def grid(self, dt: float) -> dict[str, Any]:
        return {name: value for name, value in (("n", self._devices), ("dt", dt)) if self._is_free(name)}

    def fleet(self, seed: int, dt: float, horizon: int) -> Devices:
        return self.sample(seed, **self.grid(dt), horizon=self.longest(horizon))

    def day(self, seed: int) -> Devices:
        dt = self.steps([0.25])[0]
        return self.fleet(seed, dt, round(24 / dt))


def method_list(methods: Any) -> list[str]:
    if not (names := checks.name_list("method", methods, METHODS)):
        raise InputError("methods is empty; name at least one.")
    return names


def style_of(method: str, classes: Any = None) -> Style:
    """With `classes`, the label of a method that has them says how many."""
    has_classes = classes is not None and METHODS[method].has_classes
    return palette.style_of(method, int(classes) if has_classes else None)


def named(method: str) -> str:
    usual = {"gpolymatroid": "the paper's method", "exact": "the true set"}
    return usual[method] if method in usual and not palette.is_relabelled(method) else quoted(method)


def step_name(dt: float) -> str:
    return "hourly steps" if dt == 1 else f"{60 * dt:g}-minute steps"


def devices_named(given: dict[str, Any]) -> str:
    return (
        f"{given['devices']:,} synthetic air conditioners" if given["fleet"] is None else "the given devices"
    )


def bands(given: dict[str, Any]) -> str:
    """The caption's sentence on what is averaged."""
    if isinstance(given["fleet"], Devices):
        over, each = f"{given['fleets']} sets of {given['draws']} prices uniform in [0, 1]", "sets"
    else:
        over = f"{given['fleets']} fleets of {devices_named(given)}, "
        over += f"each at {given['draws']} prices uniform in [0, 1]"
        each = "fleets"
    return f"Lines are means over {over}; bands run from the 10th to the 90th percentile of the {each}."


def longest_horizon(run: Run, subject: Subject, fleets: int, dt: float) -> int:
    """The most steps over which the paper's set exists for every device; 12 if it does not apply."""
    try:
        sampled: Any = (subject.fleet(run.seed + k, dt, LONGEST) for k in range(fleets))
        return max(min(int(longest_horizons(fleet).min()) for fleet in sampled), subject.longest(2))
    except UnsuitedMethodError:
        return subject.longest(12)


def mean_errors(
    run: Run,
    subject: Subject,
    dt: float,
    grid: dict[str, Any],
    methods: Sequence[str],
    fleets: int,
    draws: int,
) -> pd.DataFrame:
    """Mean and 10 to 90 % range over fleets, wherever the method has an error for all of them.

    `attrs["empty"]` has, for each method whose set is empty for some fleet, the first horizon where it is.
    """
    seeds, grid = range(run.seed, run.seed + fleets), subject.grid(dt) | grid
    tables = []
    for method in methods:  # one that has no classes is the same for each number of them
        entry, counts = METHODS[method], np.ravel(grid["classes"]).tolist()
        own = {name: values for name, values in grid.items() if name != "classes" or entry.has_classes}
        own |= {name: [value] for name, value in entry.own_options(run.options).items()}
        table = sweep(own, seeds, method, fleet=subject.given, draws=draws, client=run.client, progress=False)
        tables += [table] if entry.has_classes else [table.assign(classes=count) for count in counts]
    rows = pd.concat(tables)
    for method in rows.loc[rows["status"] == "not inner", "method"].unique():
        run.leave_out(method, is_inner=False)
    percents = rows.groupby(["method", *grid], sort=False)["error_percent"]
    summary = {
        "error_percent": percents.mean(),
        "low": percents.quantile(0.1),
        "high": percents.quantile(0.9),
    }
    table = pd.DataFrame(summary)[percents.count() == fleets].reset_index().assign(dt=dt)
    table.attrs["empty"] = rows[rows["status"] == "empty"].groupby("method")["horizon"].min().to_dict()
    for method in rows.loc[rows["status"] == "refused", "method"].unique():
        run.leave_out(method, is_inner=True)
    return table


def banded(axes: Any, x: Any, rows: pd.DataFrame, style: Style, **more: Any) -> None:
    axes.fill_between(x, rows["low"], rows["high"], color=style.colour, alpha=0.16, linewidth=0)
    axes.plot(x, rows["error_percent"], **look(style, **more))
    axes.grid(True)


def mark_empty(axes: Any, x: float, y: float, style: Style) -> None:
    """Point from the top of a panel to a method's last point."""
    axes.autoscale_view()
    left, right = axes.transLimits.transform(axes.transScale.transform([(x, y)]))[0, 0] + np.array(
        [-0.15, 0.15]
    )
    align = "left" if left < 0 else "right" if right > 1 else "center"
    arrow = {
        "arrowstyle": "-",
        "color": style.colour,
        "linewidth": 0.6,
        "relpos": ({"left": 0, "right": 1}.get(align, 0.5), 0),
    }
    where = {"textcoords": ("data", "axes fraction"), "color": style.colour, "ha": align}
    taken = sum(text.get_text() == _EMPTY_MARK for text in axes.texts)
    axes.annotate(_EMPTY_MARK, (x, y), (x, 0.93 - 0.08 * taken), arrowprops=arrow, **where)


def error_axis(axes: Any, errors: pd.Series) -> None:
    """Logarithmic, unless an error is 0 or less, as that of an exact or an outer set is."""
    if errors.min() > 1e-3:
        log_axis(axes, "y")
    axes.set(ylabel=ERROR_LABEL)


def least(rows: pd.DataFrame, column: str = "error_percent") -> pd.Series:
    """The best of the inner approximations, if there is one."""
    inner = rows[[METHODS[name].inner and name != "exact" for name in rows["method"]]]
    rows = inner if len(inner) else rows
    return rows.iloc[int(np.argmin(rows[column]))]
