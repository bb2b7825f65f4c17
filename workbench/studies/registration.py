"""`register_method`: a user's function joins the table of methods, and gets a look."""

from functools import partial
from typing import Any
from weakref import WeakSet

from workbench.errors import InputError
from workbench.methods.table import BUILT_IN, METHODS, Method
from workbench.plots.palette import add_style
from workbench.sets.user_sets import Approximate, users_aggregate

WATCHERS: WeakSet[Any] = WeakSet()  # open widgets, which must not keep a replaced method on view
_RESERVED = BUILT_IN[:7]  # later names were free in 0.1.0, so a user's method may still take them


def register_method(name: str, approximate: Approximate, *, label: str | None = None) -> None:
    """Add your own method for this Python process. Registering a name again replaces it.

    It then works wherever a built-in method does. `check_method` proves that it is inner, or shows why not.

    Parameters
    ----------
    name : str
        Letters, digits and underscores.
    approximate : function of a Fleet, or of Houses
        It returns a list with one set for each device, or one set for the fleet's total, or a Fleet of
        simpler stores. A set is a tuple `(A, b)` for `A @ u <= b`, or a function from a cvxpy variable of
        shape (T,) to a list of constraints. Power is in kW.
    label : str, optional
        For legends; by default the name.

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
    build = partial(users_aggregate, approximate, name=name)
    METHODS[name] = Method(name, build, slow=True, user_function=approximate)
    add_style(name, label or name)
    for widget in list(WATCHERS):
        widget.notice_registration()
