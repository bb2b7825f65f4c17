"""The house and machine that are fitted, and their errors on a log."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from workbench.checks import Array, Indices
from workbench.fitting.log import Log, Windows
from workbench.fitting.machine import STEEPEST
from workbench.kernels.forecasts import follow, forecasts
from workbench.model.machines import limit_at
from workbench.model.two_states import step_matrices

# A typical house, and the power of its size by which each parameter grows.
_TYPICAL = {
    1: {"resistance": (5.0, -1), "capacitance": (8.0, 1)},
    2: {
        "resistance": (15.0, -1),
        "capacitance": (2.0, 1),
        "mass_resistance": (0.5, -1),
        "mass_capacitance": (15.0, 1),
        "wall_resistance": (8.0, -1),
    },
}
_RANGE = 9.0  # in logarithms, around the typical house
_BLOCK = 0.25  # hours: errors of power are averaged over at least this long
FIRST_MASS = "first mass"  # °C from balance; it is fitted, but is no parameter of the house


class Unknown(NamedTuple):
    """A parameter is `unit`·exp(x) if it `is_positive`, else `unit`·x, for x from `low` to `high`."""

    unit: float
    is_positive: bool = False
    low: float = -np.inf
    high: float = np.inf


class Run(NamedTuple):
    """A house on a log: what `kernels.forecasts` takes, and the machine's COP, limit and heat."""

    matrices: Array
    heat: Array
    mass: Array
    lacking: Array
    cop: Array
    limit: Array
    moved: Array


class Model:
    """`sun_scale` turns the log's sun into kW for each m². `terms` may hold "cop_slope" and "backup"."""

    def __init__(
        self, log: Log, states: int, sign: float, sun_scale: float, terms: tuple[str, ...] = ()
    ) -> None:
        self.log, self.states, self.sign, self.sun_scale, self.terms = log, states, sign, sun_scale, terms
        self._lengths, self._length_of = np.unique(np.diff(log.hours).round(9), return_inverse=True)

    def with_term(self, term: str) -> "Model":
        return Model(self.log, self.states, self.sign, self.sun_scale, (*self.terms, term))

    @cached_property
    def unknowns(self) -> dict[str, Unknown]:
        log = self.log
        lift = max(float(np.abs(log.air[:-1] - log.ambient).mean()), 3.0)
        size = 5.0 * float(np.abs(log.cop * log.power).mean()) / lift or 1.0  # against the typical house
        found = {
            name: Unknown(value * size**power, True, -_RANGE, _RANGE)
            for name, (value, power) in _TYPICAL[self.states].items()
        }
        found["gains"] = Unknown(size)
        if self.sun_scale:
            aperture = Unknown(size / (self.sun_scale * log.sun.max()), low=0.0)
            found |= dict.fromkeys(["solar_aperture", "mass_solar_aperture"][: self.states], aperture)
        if self.states == 2:
            found[FIRST_MASS] = Unknown(1.0)
        if "cop_slope" in self.terms:  # a heat pump works better the smaller its lift
            found["cop_slope"] = Unknown(0.02 * self.sign, low=0.0, high=3.0)
        if "backup" in self.terms:
            limit = float(np.quantile(log.power[log.power > 0], 0.9))
            found["rated_power"] = Unknown(limit, True, -2.0, 2.0)
            found["rated_power_slope"] = Unknown(limit * STEEPEST / 2, low=-2.0, high=2.0)
            found["backup_cop"] = Unknown(float(np.median(log.cop)) / 2, True, -2.0, np.log(2))
        return found

    def parameters(self, x: Array) -> dict[str, float]:
        return {
            name: float(own.unit * (np.exp(value) if own.is_positive else value))
            for (name, own), value in zip(self.unknowns.items(), x, strict=True)
        }

    def run(self, x: Array) -> Run:
        given, log = self.parameters(x), self.log
        outer, inner, wall = (
            np.array(1 / given.get(name, np.inf))
            for name in ("resistance", "mass_resistance", "wall_resistance")
        )
        sizes = np.array(given["capacitance"]), np.array(given.get("mass_capacitance", 1.0))
        matrices = step_matrices(*sizes, outer, inner, wall, self._lengths)[self._length_of]

        cop = log.cop * np.exp(given.get("cop_slope", 0.0) * log.warmer)
        limit = limit_at(given.get("rated_power", np.inf), given.get("rated_power_slope", 0.0), log.warmer)
        compressor = np.minimum(log.power, limit)
        moved = cop * compressor + given.get("backup_cop", 1.0) * (log.power - compressor)

        sun = self.sun_scale * log.sun
        to_air = (
            outer * log.ambient + self.sign * moved + given["gains"] + given.get("solar_aperture", 0) * sun
        )
        heat = np.column_stack([to_air, wall * log.ambient + given.get("mass_solar_aperture", 0.0) * sun])
        mass = 0.0
        if self.states == 2:
            mass = float((inner * log.air[0] + wall * log.ambient[0]) / (inner + wall) + given[FIRST_MASS])
        masses, lacking = follow(matrices, heat, log.air, mass)
        return Run(matrices, heat, masses, lacking, cop, limit, moved)

    def predicted(self, run: Run, ahead: Windows) -> Array:
        return forecasts(
            run.matrices, run.heat, self.log.air, run.mass, ahead.starts, ahead.stops, ahead.scored
        )

    def misses(self, run: Run, ahead: Windows) -> Array:
        """°C by which the forecasts miss the air."""
        return self.predicted(run, ahead) - self.log.air[ahead.targets]

    @cached_property
    def _blocks(self) -> tuple[Indices, Array, Array]:
        """Each interval's block between true readings, its share of that block, and when each block ends.

        A block with a gap in its inputs never ends, so that it is never scored.
        """
        log, read = self.log, np.flatnonzero(self.log.measured)
        read = read[np.unique(np.floor(log.hours[read] / _BLOCK + 1e-6), return_index=True)[1]]
        block, lengths = np.searchsorted(read, np.arange(len(log.power)), side="right"), np.diff(log.hours)
        ends = np.append(log.hours[read], np.inf)
        ends[block[~log.known]] = ends[0] = np.inf
        return block, lengths / np.bincount(block, lengths)[block], ends[: block[-1] + 1]

    def power_misses(self, x: Array, run: Run, until: float) -> Array:
        """Electrical kW by which the power that would give each next reading misses the logged power."""
        block, share, ends = self._blocks
        needed = run.moved + self.sign * np.bincount(block, share * run.lacking)[block]
        compressor = np.minimum(needed / run.cop, run.limit)
        power = compressor + (needed - run.cop * compressor) / self.parameters(x).get("backup_cop", 1.0)
        return np.bincount(block, share * (power - self.log.power)).astype(float)[ends <= until]

    def last_state(self, run: Run) -> tuple[float, float]:
        """°C of air and mass at the log's end, carried on from its last reading."""
        last = np.flatnonzero(self.log.measured)[-1]
        state = np.array([self.log.air[last], run.mass[last]])
        for matrices, heat in zip(run.matrices[last:], run.heat[last:], strict=True):
            keep, take = matrices.reshape(2, 2, 2)
            state = keep @ state + take @ heat
        return float(state[0]), float(state[1])
