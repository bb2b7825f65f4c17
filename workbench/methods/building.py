"""The one way for a table, a figure or a goal to get a method's set, or the reason that it has none."""

from collections.abc import Callable
from typing import Any, NamedTuple

from workbench.errors import EmptySetError, InfeasibleDeviceError, UnsuitedMethodError, WorkbenchError
from workbench.methods.table import Method
from workbench.methods.violations import NotInnerError
from workbench.model.devices import Devices
from workbench.sets.aggregate import Aggregate

_STATUS = {
    NotInnerError: "not inner",
    EmptySetError: "empty",
    InfeasibleDeviceError: "infeasible",
    UnsuitedMethodError: "refused",
}


class Outcome(NamedTuple):
    """What was `found`, or else the `error` that says why nothing was."""

    found: Any
    error: WorkbenchError | None = None

    @property
    def status(self) -> str:
        if self.error is None:
            return "ok"
        return next((word for kind, word in _STATUS.items() if isinstance(self.error, kind)), "failed")

    def then(self, work: Callable[[Any], Any]) -> "Outcome":
        """The outcome of `work` on what was found."""
        return self if self.error else attempt(work, self.found)


def attempt(work: Callable[..., Any], /, *arguments: Any, **options: Any) -> Outcome:
    try:
        return Outcome(work(*arguments, **options))
    except (EmptySetError, InfeasibleDeviceError, UnsuitedMethodError) as error:
        return Outcome(None, error)


def checked_set(fleet: Devices, method: Method, classes: int | None = None, /, **options: Any) -> Aggregate:
    """The method's set. A user's method must first pass the quick check that it is inner."""
    return method.checked(fleet, classes, options)


def method_set(fleet: Devices, method: Method, classes: int | None = None, /, **options: Any) -> Outcome:
    """`checked_set`, for a table that goes on without a method that has no set."""
    return attempt(checked_set, fleet, method, classes, **options)
