"""From a user's files to one dispatch problem."""

import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from workbench.checks import Array
from workbench.errors import (
    AdjustedFleetWarning,
    ConvergenceWarning,
    InfeasibleDeviceError,
    InputError,
    InputWarning,
    warn_input,
)
from workbench.io import units
from workbench.io.devices import read_devices
from workbench.io.examples import CREDITS, example_year
from workbench.io.grid import align, step_edges, time_grid
from workbench.io.options import Options, sun_reading
from workbench.io.plausible import usual_price_unit
from workbench.io.series.reader import ALWAYS_WORKS, read_column
from workbench.io.series.zones import fixed_zone
from workbench.io.weather.reader import read_irradiance, read_weather
from workbench.model.device_table import device_columns, fleet_of, needs_sun, with_group_limits
from workbench.model.devices import Devices
from workbench.model.limits import checked_limits
from workbench.model.populations import HEATING_BELOW, REFERENCE, preset_devices, reference_devices
from workbench.plans.plan import Goal
from workbench.studies.signals import synthetic_prices

DEFAULT_START, WINTER_START = "2024-07-10", "2024-01-15"
FILES = ("price", "signal", "weather")
_SAMPLED = 100
_FAR = pd.Timedelta(hours=2)
_NOTED = (InputWarning, AdjustedFleetWarning, ConvergenceWarning)


@dataclass(frozen=True)
class Inputs:
    """The options of `workbench dispatch` that describe the problem. None means "use the example".

    `reading` has options of `read_series` for each of FILES, and for the weather's "sun". Those under
    "first" go to the first file that is given.
    """

    devices: Path | None = None
    preset: str | None = None
    weather: Path | None = None
    prices: Path | None = None
    track: Path | None = None
    peak: Path | None = None
    base_load: Path | None = None
    max_power: float | None = None
    min_power: float | None = None
    peak_charge: float = 0.0
    group_limit: Sequence[str] = ()
    example_year: bool = False
    timezone: str | None = None
    date_order: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    start: str | None = None
    hours: float | None = None
    step: str = "15min"
    on_infeasible: str | None = None
    end: str | None = None
    reading: dict[str, dict[str, Any]] = field(default_factory=dict)

    @property
    def paths(self) -> dict[str, Path | None]:
        return dict(
            zip(FILES, (self.prices, self.track or self.peak or self.base_load, self.weather), strict=True)
        )

    @property
    def limits(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in ("max_power", "min_power", "peak_charge")}

    @property
    def group_limits(self) -> dict[str, Any]:
        found = {}
        for text in self.group_limit:
            name, _, kw = text.rpartition("=")
            try:
                sides = [float(side) if side else None for side in kw.split(":")]
            except ValueError:
                sides = []
            if not name or len(sides) not in (1, 2) or sides.count(None) == len(sides):
                raise InputError(f"--group-limit is {text!r}; give NAME=KW, or NAME=LEAST:MOST.")
            found[name] = (None, *sides)[-2:]
        return found

    def options(self, file: str) -> dict[str, Any]:
        first = next((name for name, path in self.paths.items() if path), "weather")
        shared = {name: getattr(self, name) for name in ("date_order", "decimal", "encoding")}
        shared["usual_zone"] = self.timezone
        return shared | (self.reading.get("first", {}) if file == first else {}) | self.reading.get(file, {})


class Sources(NamedTuple):
    """The series as read, and the devices' columns with a phrase for their origin."""

    prices: pd.Series | None
    signal: pd.Series | None
    weather: pd.Series
    sun: pd.Series | None
    devices: dict[str, Any]
    origin: str
    times: pd.DatetimeIndex

    def described(self, signal_name: str = "") -> dict[str, str]:
        """Where each input came from, and how it was read."""
        lines = {"Devices": f"{len(self.devices['resistance']):,} {self.origin}"}
        for name, series in (
            ("Weather", self.weather),
            ("Sun", self.sun),
            ("Prices", self.prices),
            (signal_name, self.signal),
        ):
            if series is not None:
                column = f": {series.name}" if series.name and not series.attrs.get("typical_year") else ""
                lines |= {
                    name: series.attrs["source"] + column,
                    f"{name} read as": series.attrs["understood"],
                }
        return lines | ({"Prices": "synthetic"} if self.prices is None else {})


class Case(NamedTuple):
    """`prices` are in `currency` per kWh. `sources` says where each input came from."""

    fleet: Devices
    ambient: Array
    prices: Array
    currency: str
    goal: Goal
    has_free_end: bool
    sources: dict[str, str]
    notes: list[str]


@contextmanager
def noted(notes: list[str]) -> Iterator[None]:
    """Put what had to be assumed or adjusted in `notes`, instead of showing warnings."""
    with warnings.catch_warnings(record=True) as caught:
        for category in _NOTED:
            warnings.simplefilter("always", category)
        try:
            yield
        finally:
            notes += [
                text
                for text in dict.fromkeys(str(note.message) for note in caught if note.category in _NOTED)
                if text not in notes
            ]


def _refuse_idle_options(inputs: Inputs) -> None:
    flags = {
        "price": "--prices",
        "signal": "--track or --peak",
        "weather": "--weather",
        "sun": "--weather",
        "first": "a file of series",
    }
    for file, given in inputs.reading.items():
        if given and not (
            any(inputs.paths.values())
            if file == "first"
            else inputs.paths["weather" if file == "sun" else file]
        ):
            prefix = "--" if file == "first" else f"--{file}-"
            option = next(iter(given)).replace("file_zone", "timezone").replace("_", "-")
            raise InputError(f"{prefix}{option} cannot apply without {flags[file]}.")


def _refuse_idle_limits(inputs: Inputs) -> None:
    given = [
        name for name, value in inputs.limits.items() if value is not None and (value or "power" in name)
    ]
    if given and (inputs.track or inputs.peak):
        flag = given[0].replace("_", "-")
        raise InputError(f"--{flag} cannot apply with --track or --peak; give other load as --base-load.")
    if inputs.base_load and not given:
        raise InputError("--base-load cannot apply without --max-power, --min-power or --peak-charge.")


def _from_example_year(column: str) -> pd.Series:
    series, credit = example_year()[column].rename(None), CREDITS["price" if column == "price" else "weather"]
    series.attrs |= {"source": credit, "understood": "the example year, by the hour in Europe/Berlin"}
    return series


def _read(inputs: Inputs, file: str, quantities: tuple[str, ...]) -> pd.Series | None:
    if (path := inputs.paths[file]) is None:
        return None
    options = Options(**inputs.options(file), quantities=quantities)
    series, is_price = read_column(path, options), file == "price"
    if not (text := series.attrs["unit"]):
        usual, example = ("per kWh", usual_price_unit(series.name)) if is_price else ("in kW", "MW")
        warn_input(
            f"{path.name} names no unit, so its values are taken to be {usual}. If not, set "
            f"{options.name('unit')}, such as {example}."
        )
        series.attrs["unit"] = "/kWh" if is_price else "kW"
    elif not (unit := units.parse_unit(text)) or unit.quantity not in quantities:
        raise InputError(
            f"{path.name}: {series.name!r} is in {text!r}, which is not a {quantities[0]}. {units.KNOWN} "
            f"Choose another column, or set {options.name('unit')}.\n{ALWAYS_WORKS}"
        )
    return series


def _grid(inputs: Inputs, dated: list[pd.Series], weather: pd.Series) -> pd.DatetimeIndex:
    """By default, the first whole day that the series share, in the first one's time zone."""
    zone = inputs.timezone or [*dated, weather][0].index.tz
    start: Any = inputs.start or DEFAULT_START
    if dated and not inputs.start:
        start = (
            time_grid(max(series.index[0] for series in dated), 1, "1h", zone)[0].tz_localize(None).ceil("D")
        )
    return time_grid(start, inputs.hours, inputs.step, zone)


def _localised(weather: pd.Series, times: pd.DatetimeIndex, is_example: bool) -> pd.Series:
    standard = times[0].utcoffset() - (times[0].dst() or pd.Timedelta(0))
    if is_example:  # the example's afternoon should be the user's afternoon
        return weather.tz_localize(None).tz_localize(fixed_zone(standard.total_seconds() / 60))
    is_local = weather.attrs.get("typical_year") and weather.attrs["unit_source"] in (
        "EPW format",
        "TMY3 format",
    )
    if is_local and abs(weather.index[0].utcoffset() - standard) > _FAR:
        warn_input(f"The weather is for {weather.index.tz}, so its noon is hours from noon in {times.tz}.")
    return weather


def _example_devices(mean_outdoors: float) -> tuple[dict[str, Any], str]:
    if mean_outdoors >= HEATING_BELOW:
        return reference_devices(_SAMPLED, 0, 0.3, REFERENCE), "synthetic air conditioners"
    return _preset("heat_pump"), "synthetic heat pumps"


def _preset(kind: str) -> dict[str, Any]:
    """Fridges and tanks stay indoors, and the others get the weather."""
    devices = preset_devices(kind, _SAMPLED, 0)
    return {
        name: value
        for name, value in devices.items()
        if name != "ambient" or kind in ("fridge", "water_heater")
    }


def read_sources(inputs: Inputs, days: int = 1) -> Sources:
    """`times` are those of the period, or of the first of several `days`."""
    _refuse_idle_options(inputs)
    _refuse_idle_limits(inputs)
    prices, signal = _read(inputs, "price", ("price",)), _read(inputs, "signal", ("power", "energy"))
    weather, is_example = read_weather(inputs.weather, **inputs.options("weather")), inputs.weather is None
    if inputs.example_year:
        prices = _from_example_year("price") if prices is None else prices
        weather, is_example = _from_example_year("ambient") if is_example else weather, False
    times = _grid(
        inputs,
        [s for s in (prices, signal, weather) if s is not None and not s.attrs.get("typical_year")],
        weather,
    )
    weather, sun = _localised(weather, times, is_example), None
    if inputs.preset and inputs.devices:
        raise InputError("--preset cannot apply with --devices; give one of them.")
    if inputs.preset:
        devices, origin = _preset(inputs.preset), f"synthetic, of the preset {inputs.preset}"
    elif inputs.devices is None:
        devices, origin = _example_devices(
            align(weather, times if days == 1 else time_grid(times[0], 24 * days - 1, "1h")).mean()
        )
    else:
        devices, origin = (
            read_devices(inputs.devices, decimal=inputs.decimal, encoding=inputs.encoding),
            f"from {inputs.devices.name}",
        )
    columns = device_columns(devices)
    if any(columns.get("group", ())) and not inputs.group_limit:
        warn_input("The devices have groups, but no --group-limit is given, so the groups limit nothing.")
    if needs_sun(columns) and inputs.example_year and not inputs.weather:
        sun = _from_example_year("irradiance")
    elif needs_sun(columns):
        try:
            sun = read_irradiance(
                inputs.weather, **sun_reading(inputs.options("weather"), inputs.reading.get("sun", {}))
            )
        except InputError as refusal:
            raise InputError(
                f"The devices have a solar aperture, so the weather needs irradiance in W/m². {refusal}"
            ) from None
        sun = _localised(sun, times, is_example)
    elif own := inputs.reading.get("sun"):
        raise InputError(f"--sun-{next(iter(own))} cannot apply, since no device has a solar aperture.")
    return Sources(prices, signal, weather, sun, columns, origin, times)


def example_prices(times: pd.DatetimeIndex) -> pd.Series:
    return pd.Series(synthetic_prices((times.hour + times.minute / 60).to_numpy()), times)


def load_case(inputs: Inputs, notes: list[str]) -> Case:
    """Read and align the files. What had to be assumed or adjusted goes in `notes`."""
    with noted(notes):
        found = read_sources(inputs)
        times, is_example = found.times, inputs.devices is None and inputs.weather is None
        prices = example_prices(times) if found.prices is None else align(found.prices, times)
        signal = None if found.signal is None else align(found.signal, times).to_numpy()
        ambient, sun = (
            align(found.weather, times).to_numpy(),
            None if found.sun is None else align(found.sun, times).to_numpy(),
        )
        policies = {
            "on_infeasible": inputs.on_infeasible or ("relax" if is_example else "raise"),
            "end": inputs.end or "free",
        }
        dt = (step_edges(times)[1] - times[0]) / pd.Timedelta(hours=1)
        try:
            fleet = fleet_of(found.devices, times, ambient, dt=dt, irradiance=sun, **policies)
        except InfeasibleDeviceError:
            if (
                inputs.start
                or inputs.example_year
                or any(inputs.paths.values())
                or np.any(found.devices.get("mode") != "heating")
            ):
                raise
            notes.append(f"No --start was given and the devices heat, so the day is {WINTER_START}.")
            return load_case(replace(inputs, start=WINTER_START), notes)
        fleet = with_group_limits(fleet, inputs.group_limits)
        goal = Goal(
            "cost", prices.to_numpy(), checked_limits(fleet.timeline, **inputs.limits, base_load=signal)
        )
    if signal is not None and not inputs.base_load:
        goal = Goal("track" if inputs.track else "peak", signal)
    sources = found.described("Signal" if inputs.track else "Base load") | {
        "Devices": f"{len(fleet):,} {found.origin}"
    }
    sources["From"] = f"{times[0]:%Y-%m-%d %H:%M} ({times.tz}), {len(times):,} steps of {60 * dt:g} min"
    currency = prices.attrs.get("unit", "").removesuffix("/kWh")
    return Case(fleet, ambient, prices.to_numpy(), currency, goal, policies["end"] == "free", sources, notes)
