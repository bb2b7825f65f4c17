"""The steps of a fleet, and how dated arguments find their place on them."""

from __future__ import annotations

import datetime
import re
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from workbench import checks
from workbench.checks import Array
from workbench.errors import InputError, warn_input
from workbench.io.units import parse_unit

if TYPE_CHECKING:
    import pandas as pd

_ALIGN = "Bring it onto the steps with align(series, times)"
_OUR_UNITS = {"price": "a price per kWh", "power": "kW", "temperature": "°C", "irradiance": "W/m²"}


class Timeline(NamedTuple):
    """`horizon` steps of `dt` hours, which start at `times` if they are dated."""

    horizon: int
    dt: float
    times: pd.DatetimeIndex | None = None

    def profile(self, name: str, value: Any, quantity: str) -> tuple[Array, Timeline]:
        """One finite number for each step, and this timeline with the value's times if it had none."""
        found, dt, times = undated({name: value}, {name: quantity}, self.dt, self.times)
        values = found[name] if times_of(value) is None else found[name].ravel()
        return checks.profile(name, values, self.horizon), Timeline(self.horizon, dt, times)

    def table(self, name: str, power: Any) -> Array:
        """kW with a row for each device or battery."""
        return checks.table(
            name, undated({name: power}, {name: "power"}, self.dt, self.times)[0][name], "steps"
        )

    def hour_of_day(self, step: int) -> float:
        """The clock at the start of a step. Steps that have no dates start at midnight."""
        if self.times is None:
            return round(step * self.dt, 9) % 24
        time = self.times[step]
        return time.hour + time.minute / 60 + time.second / 3600

    def named(self, step: int) -> str:
        minutes = round(60 * self.hour_of_day(step))
        day = "" if self.times is None else f"{self.times[step]:%d %b} "
        return f"step {step} ({day}{minutes // 60:02}:{minutes % 60:02})"

    def step(self, value: Any, name: str = "A step") -> int:
        """The step that a number or a timestamp names, or the first that starts at a clock time."""
        value = value.isoformat() if isinstance(value, datetime.time) else value
        if not isinstance(value, str | datetime.date | np.datetime64):
            if checks.whole_number(name, value, minimum=0) >= self.horizon:
                raise InputError(f"Step {value} is past the horizon; steps run from 0 to {self.horizon - 1}.")
            return int(value)
        if isinstance(value, str) and (
            clock := re.fullmatch(r"\s*(\d\d?):([0-5]\d)(?::([0-5]\d))?\s*", value)
        ):
            hour = int(clock[1]) + int(clock[2]) / 60 + int(clock[3] or 0) / 3600
            found = [step for step in range(self.horizon) if abs(self.hour_of_day(step) - hour) < 1e-4]
        else:
            found = self._steps_at(value, name)
        if not found:
            raise InputError(f"{name} is {str(value)!r}, but no step starts then: there are {self}.")
        return found[0]

    def _steps_at(self, value: Any, name: str) -> list[int]:
        import pandas as pd

        try:
            if isinstance(value, str) and not re.match(r"\s*\d{4}-", value):
                raise ValueError
            instant = pd.Timestamp(value)
        except ValueError:
            advice = "give a step's number, or a time such as '17:00' or '2024-01-15 17:00'"
            raise InputError(f"{name} is {value!r}; {advice}.") from None
        if self.times is None:
            raise InputError(f"{name} is a date, but these steps have none; give a time such as '17:00'.")
        if instant.tz is None or self.times.tz is None:
            return np.flatnonzero(self.times.tz_localize(None) == instant.tz_localize(None)).tolist()
        return np.flatnonzero(self.times == instant).tolist()

    def steps(self, values: Any) -> list[int]:
        if isinstance(values, str) or not isinstance(values, Iterable):
            raise InputError(f"steps is {values!r}; give a list, such as [0, 3] or ['17:00', '17:15'].")
        return [self.step(value) for value in values]

    def joined(self, other: Timeline, what: str) -> Timeline:
        """The timeline of a sum of two fleets or offers."""
        if self.horizon != other.horizon or not _same_length(self.dt, other.dt):
            raise InputError(
                f"One {what} has {self.horizon} steps of {self.dt:g} h and the other {other.horizon} of "
                f"{other.dt:g} h; build both with the same horizon and dt."
            )
        if self.times is not None and other.times is not None:
            _compare_days(f"The second {what}", other.times, self.times)
        return other if self.times is None else self

    def edges(self) -> tuple[list[Any], str]:
        """The T + 1 edges of the steps for a plot's axis, and its title."""
        hours = self.dt * np.arange(self.horizon + 1)
        if self.times is None:
            return hours.tolist(), "time (h)"
        # plotly knows no zones, so the axis keeps the first step's offset when the clocks change.
        first = self.times[0]
        clock = first.tz_localize(None).to_datetime64() + np.round(3600 * hours).astype("timedelta64[s]")
        title = "time" if first.tz is None else f"time (UTC{first.isoformat()[-6:]})"
        return [text.replace("T", " ") for text in np.datetime_as_string(clock, "s")], title

    def __str__(self) -> str:
        start = "" if self.times is None else f" from {_when(self.times)}"
        return f"{self.horizon:,} steps of {self.dt:g} h{start}"


def _when(times: pd.DatetimeIndex) -> str:
    return f"{times[0]:%Y-%m-%d %H:%M %Z}".strip()


def _same_length(first: float, second: float) -> bool:
    return abs(first - second) <= 1e-6 * first


def _as_times(index: Any) -> pd.DatetimeIndex | None:
    if not type(index).__module__.startswith("pandas"):  # so that plain arrays never load it
        return None
    import pandas

    if isinstance(index, pandas.PeriodIndex):
        return index.to_timestamp()
    if index.dtype == object and index.inferred_type == "datetime":  # as when the offset changes
        return pandas.to_datetime(index, utc=index[0].tzinfo is not None)
    return index if isinstance(index, pandas.DatetimeIndex) else None


def times_of(value: Any) -> pd.DatetimeIndex | None:
    """The dates along a Series, or along a DataFrame's rows or columns."""
    times = _as_times(getattr(value, "index", None))
    return _as_times(getattr(value, "columns", None)) if times is None else times


def _step_hours(name: str, times: pd.DatetimeIndex) -> float | None:
    if times.hasnans or not len(times):
        raise InputError(f"{name} has a missing time in its index. {_ALIGN}.")
    if len(times) == 1:
        return None if times.freq is None else (times[0] + times.freq - times[0]).total_seconds() / 3600
    gaps = np.diff(times.as_unit("us").asi8) / 3.6e9
    if (uneven := (gaps != gaps[0]) | (gaps == 0)).any():
        place = uneven.argmax()
        problem = (
            f"steps of {gaps[0]:g} h, but one of {gaps[place]:g} h after" if gaps[place] else "two values for"
        )
        raise InputError(f"{name} has {problem} {times[place]}. {_ALIGN}.")
    return float(gaps[0])


def _compare_days(name: str, own: pd.DatetimeIndex, times: pd.DatetimeIndex) -> None:
    first, wanted = own[0], times[0]
    if first.tz is None or wanted.tz is None:
        first, wanted = first.tz_localize(None), wanted.tz_localize(None)
    if first != wanted:
        warn_input(
            f"{name} starts at {_when(own)}, but the steps start at {_when(times)}; its values are used in "
            "order. If that is meant, pass plain numbers, as with .to_numpy(); if not, use align."
        )


def check_unit(name: str, value: Any, quantity: str) -> None:
    """Warn, and never convert: pandas keeps `attrs` through `series / 1000`."""
    text = getattr(value, "attrs", {}).get("unit")
    if not text or not isinstance(text, str):
        return
    unit = parse_unit(text)
    if unit is None or unit[:3] != (quantity, 1.0, 0.0):
        warn_input(
            f"{name} is labelled {text}, but its numbers are used as {_OUR_UNITS[quantity]}. align(series, "
            "times) converts them; if you have done so yourself, clear series.attrs."
        )


def undated(
    given: Mapping[str, Any],
    quantities: Mapping[str, str],
    dt: float | None,
    times: pd.DatetimeIndex | None = None,
) -> tuple[dict[str, Any], float, pd.DatetimeIndex | None]:
    """The arguments with each dated one as a (1 or N, T) table in time order; then the step and the times.

    `quantities` names the arguments that may vary in time, with what they measure ("" if it has no unit).
    """
    plain, source = dict(given), "dt is"
    dt = None if dt is None else checks.positive_number("dt", dt)
    for name in (*quantities, *(other for other in given if other not in quantities)):
        value: Any = given.get(name)
        if quantities.get(name):
            check_unit(name, value, quantities[name])
        if (own := times_of(value)) is None:
            continue
        if name not in quantities:
            raise InputError(
                f"{name} has dates, but cannot change in time; give one value, or one for each device."
            )
        values, order = np.atleast_2d(checks.numbers(name, value)), own.argsort()
        by_row = np.ndim(value) == 2 and _as_times(getattr(value, "index", None)) is not None
        plain[name] = (values.T if by_row else values)[:, order]
        own = own if own.is_monotonic_increasing else own[order]
        hours = _step_hours(name, own)
        if hours and dt and not _same_length(hours, dt):
            raise InputError(f"{name} has steps of {_length(hours)}, but {source} {_length(dt)}. {_ALIGN}.")
        if times is None:
            times = own
        elif len(own) != len(times):
            raise InputError(f"{name} has {len(own)} times for {len(times)} steps. {_ALIGN}.")
        else:
            _compare_days(name, own, times)
        if hours and not dt:
            dt, source = hours, f"{name} has steps of"
    return plain, dt or 1.0, times


def _length(hours: float) -> str:
    return f"{hours:g} h ({60 * hours:g} min)"


def horizon_of(horizon: int | None, times: pd.DatetimeIndex | None) -> int | None:
    """The number of steps, if `horizon` or the dated arguments settle it."""
    if times is None:
        return horizon
    if horizon is not None and horizon != len(times):
        raise InputError(
            f"horizon is {horizon!r}, but the dated arguments have {len(times)} steps. {_ALIGN}."
        )
    return len(times)
