"""Turn users' arguments into clean values, or say what is wrong with them."""

import operator
from collections.abc import Collection, Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from workbench.errors import InputError

Array = NDArray[np.float64]
Indices = NDArray[np.int64]

MAX_DEVICES = 10_000_000
MAX_STEPS = 200_000
MAX_DEVICE_STEPS = 300_000_000


def check_size(devices: int, steps: int) -> None:
    """Refuse a problem that is too large, before anything is allocated for it."""
    for count, limit, what in (
        (devices, MAX_DEVICES, "devices"),
        (steps, MAX_STEPS, "steps"),
        (devices * steps, MAX_DEVICE_STEPS, "devices × steps"),
    ):
        if count > limit:
            raise InputError(
                f"{count:,} {what} is over the limit of {limit:,}. Split the fleet or the period, or use "
                "longer steps."
            )


def check_memory(what: str, needed: int) -> None:
    """Refuse work that needs more bytes than this process can have, before any of them is set aside."""
    if needed < 500e6:
        return
    import psutil

    free, process = psutil.virtual_memory().available, psutil.Process()
    if hasattr(process, "rlimit") and (allowed := process.rlimit(psutil.RLIMIT_AS)[0]) > 0:
        free = min(free, allowed - process.memory_info().vms)
    if needed > free:
        raise InputError(
            f"{what} need about {needed / 1e9:,.1f} GB of memory, which is over the limit of "
            f"{free / 1e9:,.1f} GB that is free. Split the fleet or the period, or use longer steps."
        )


def whole_number(name: str, value: Any, minimum: int = 1) -> int:
    try:
        number = operator.index(value)
    except TypeError:
        number = None
    if number is None or isinstance(value, bool) or number < minimum:
        raise InputError(f"{name} is {value!r}; give a whole number of at least {minimum}.")
    return number


def positive_number(name: str, value: Any) -> float:
    number = numbers(name, value)
    if number.ndim or not 0 < number < np.inf:
        raise InputError(f"{name} is {value!r}; give one finite number above 0.")
    return float(number)


def non_negative_number(name: str, value: Any) -> float:
    number = numbers(name, value)
    if number.ndim or not 0 <= number < np.inf:
        raise InputError(f"{name} is {value!r}; give one finite number that is 0 or more.")
    return float(number)


def one_of(name: str, value: Any, choices: Collection[str]) -> str:
    if not isinstance(value, str) or value not in choices:
        raise InputError(f"Unknown {name} {value!r}; choose from {', '.join(map(repr, choices))}.")
    return value


def numbers(name: str, value: ArrayLike) -> Array:
    try:
        if value is None or np.iscomplexobj(value):
            raise TypeError
        return np.asarray(value, dtype=np.float64)
    except (TypeError, ValueError):
        raise InputError(f"{name} must be a number or a regular array of them, not {value!r:.60}.") from None


def require(name: str, values: Array, valid: NDArray[np.bool_], advice: str) -> None:
    """Name the first entry of a devices × steps table that is not `valid`."""
    if valid.all():
        return
    device, step = np.unravel_index(np.argmin(valid), valid.shape)
    place = f" for device {device}" if valid.shape[0] > 1 else ""
    place += f" at step {step}" if valid.shape[1] > 1 else ""
    raise InputError(f"{name} is {np.broadcast_to(values, valid.shape)[device, step]:g}{place}; {advice}.")


def table(name: str, value: ArrayLike, vector_is: str, infinite: bool = False) -> Array:
    """A (1 or N, 1 or T) table. `vector_is` says whether a 1-D value runs over "devices" or "steps"."""
    values = numbers(name, value)
    if values.ndim > 2 or values.size == 0:
        raise InputError(f"{name} has shape {values.shape}; give a scalar, a vector or devices × steps.")
    if values.ndim < 2:
        values = values.reshape((-1, 1) if vector_is == "devices" else (1, -1))
    check_size(*values.shape)
    if infinite:
        require(name, values, ~np.isnan(values), "give a number, or ±inf for no bound")
    else:
        require(name, values, np.isfinite(values), "give a finite number")
    return values


def per_device(name: str, value: ArrayLike, infinite: bool = False) -> Array:
    """A (1 or N, 1) column."""
    values = table(name, value, "devices", infinite)
    if values.shape[1] > 1:
        raise InputError(f"{name} has shape {values.shape}; give a scalar or one value for each device.")
    return values


def common_shape(tables: dict[str, Any], horizon: int | None) -> tuple[int, int]:
    """The (N, T) that all tables broadcast to."""
    sizes = [1, 1 if horizon is None else whole_number("horizon", horizon)]
    sources = [None, None if horizon is None else "horizon"]
    for name, values in tables.items():
        for axis, what in enumerate(("devices", "steps")):
            length = values.shape[axis]
            if length in (1, sizes[axis]):
                continue
            if sources[axis]:
                raise InputError(
                    f"{name} has values for {length} {what}, but {sources[axis]} gives {sizes[axis]}. "
                    "Use shape (N, 1) for values by device and (1, T) for values by step."
                )
            sizes[axis], sources[axis] = length, name
    if sources[1] is None:
        raise InputError("horizon is missing and nothing varies in time; give the number of steps.")
    check_size(*sizes)
    return sizes[0], sizes[1]


def profile(name: str, value: ArrayLike, horizon: int) -> Array:
    """A copy of one finite value for each step."""
    values = numbers(name, value)
    if values.shape != (horizon,):
        raise InputError(f"{name} has shape {values.shape}; give one value for each step: ({horizon},).")
    return table(name, values, "steps")[0].copy()


def step_list(steps: Iterable[int], horizon: int) -> list[int]:
    if not isinstance(steps, Iterable):
        raise InputError(f"steps is {steps!r}; give a list of steps, such as [0, 3].")
    chosen = [whole_number("A step", step, minimum=0) for step in steps]
    if chosen and max(chosen) >= horizon:
        raise InputError(f"Step {max(chosen)} is past the horizon; steps run from 0 to {horizon - 1}.")
    return chosen


def row_number(device: Any, count: int) -> int:
    if whole_number("device", device, minimum=0) >= count:
        raise InputError(f"There is no device {device}; rows run from 0 to {count - 1}.")
    return operator.index(device)


def name_list(name: str, value: Any, choices: Collection[str]) -> list[str]:
    """One name or several, each once."""
    names = value if isinstance(value, Iterable) and not isinstance(value, str) else [value]
    return list(dict.fromkeys(one_of(name, each, choices) for each in names))


def listing(items: Sequence[Any] | NDArray[Any], most: int = 10) -> str:
    """Items separated by commas, cut short when there are many."""
    rest = f" and {len(items) - most:,} more" if len(items) > most else ""
    return ", ".join(str(item) for item in items[:most]) + rest
