"""`register_method`: a user's function joins the table of methods, and gets a look."""

import inspect
from collections.abc import Callable
from functools import partial
from typing import Any
from weakref import WeakSet

from workbench import checks
from workbench.errors import InputError
from workbench.methods.table import BUILT_IN, METHODS, Method, keywords_of
from workbench.model.devices import Devices
from workbench.plots.palette import add_style
from workbench.sets.aggregate import Aggregate
from workbench.sets.user_sets import users_aggregate

WATCHERS: WeakSet[Any] = WeakSet()  # open widgets, which must not keep a replaced method on view
_RESERVED = BUILT_IN[:7]  # later names were free in 0.1.0, so a user's method may still take them


def _build(approximate: Callable[..., Any], name: str, fleet: Devices, /, **options: Any) -> Aggregate:
    return users_aggregate(partial(approximate, **options), fleet, name)


def _size(declared: Any, fleet: Devices) -> int:
    return checks.whole_number("size", declared(fleet) if callable(declared) else declared)


def _usual_classes(approximate: Callable[..., Any]) -> int | None:
    default = keywords_of(approximate)[0].get("classes")
    return 1 if default is inspect.Parameter.empty else default if type(default) is int else None


def register_method(
    name: str,
    approximate: Callable[..., Any],
    *,
    label: str | None = None,
    color: str | None = None,
    size: int | Callable[[Any], int] | None = None,
    causal: bool | None = None,
) -> None:
    """Add your own method for this Python process. Registering a name again replaces it.

    It then works wherever a built-in method does. `check_method` proves that it is inner, or shows why not.

    Parameters
    ----------
    name : str
        Letters, digits and underscores.
    approximate : function of a Fleet, or of Houses
        It returns a list with one set for each device, or one set for the fleet's total, or a Fleet of
        simpler stores. A set is a tuple `(A, b)` for `A @ u <= b`, or a function from a cvxpy variable of
        shape (T,) to a list of constraints. Power is in kW. Any further keywords are the method's options,
        which `aggregate`, `sweep`, the tables and the figures pass on.
    label : str, optional
        For legends and captions; by default the name.
    color : str, optional
        Such as "#1A1AFF" or "teal". By default one that no built-in method is near.
    size : int or function of the fleet, optional
        How many numbers describe the set. By default the entries of its rows are counted, which is often
        far more, and the leaderboard marks the count.
    causal : bool, optional
        Whether your rule can split a total without knowing its future. The leaderboard repeats your word.

    Examples
    --------
    >>> import workbench as wb
    >>> def copied(fleet):
    ...     return [fleet.halfspaces(device) for device in range(len(fleet))]
    >>> wb.register_method("copied", copied)
    >>> wb.check_method("copied", wb.sample_tcls(2, 4)).proved
    True
    """
    if not isinstance(name, str) or not name.isidentifier() or name in _RESERVED:
        raise InputError(f"name is {name!r}; give a new name of letters, digits and underscores.")
    if not callable(approximate):
        raise InputError(f"approximate is {approximate!r:.60}; give a function that takes a fleet.")
    if label is not None and not isinstance(label, str):
        raise InputError(f"label is {label!r:.60}; give text.")
    if causal not in (None, True, False):
        raise InputError(f"causal is {causal!r:.60}; give True or False.")
    if size is not None and not callable(size):
        checks.whole_number("size", size)
    add_style(name, label or name, color)
    METHODS[name] = Method(
        name,
        partial(_build, approximate, name),
        _usual_classes(approximate),
        slow=True,
        user_function=approximate,
        causal=causal,
        declared_size=None if size is None else partial(_size, size),
    )
    for widget in list(WATCHERS):
        widget.notice_registration()
