"""The errors and warnings that the workbench raises."""

import inspect
import warnings
from collections.abc import Sequence


class WorkbenchError(ValueError):
    """Base class of every error that the workbench raises on purpose."""


class InputError(WorkbenchError):
    """An argument or a file cannot be used as given."""


class _DeviceError(WorkbenchError):
    def __init__(self, message: str, devices: Sequence[int] = (), step: int = 0) -> None:
        super().__init__(message)
        self.devices = list(devices)
        self.step = step


class InfeasibleDeviceError(_DeviceError):
    """Devices cannot hold their bands. `devices` lists their rows; `step` is the first failure."""


class EmptySetError(_DeviceError):
    """A method leaves nothing. `devices` lists their rows; `step` is the first empty step."""


class UnsuitedMethodError(InputError):
    """A method does not apply to this fleet. Comparisons leave it out instead of failing."""


class ConvergenceWarning(UserWarning):
    """A search stopped short of its tolerance. The plan is feasible and its gap is true."""


class AdjustedFleetWarning(UserWarning):
    """Infeasible devices were relaxed or dropped; `Fleet.adjustments` has the details."""


class InputWarning(UserWarning):
    """A file or an argument was used under an assumption, or part of it was left out."""


def warn(message: str, category: type[Warning]) -> None:
    """Warn at the user's own line, however deep in the package the cause lies."""
    frame = inspect.currentframe()
    level = 1
    while frame and frame.f_globals.get("__name__", "").startswith("workbench."):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)


def warn_input(message: str) -> None:
    warn(message, InputWarning)
