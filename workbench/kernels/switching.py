"""On/off devices under a controller that follows a total. docs/delivery.md has the rules.

Temperatures are signed as in `air_and_mass`, so "on" always raises them. Between two steps' ends the band
is the wider of theirs, since a plan says nothing of the time between.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from workbench.checks import Array, Indices
from workbench.kernels.air_and_mass import Plant, band_of, start_of, step_of
from workbench.kernels.runtime import kernel
from workbench.kernels.stores import clip, entry, larger, smaller

ROUNDING = 1e-9  # °C
_BUCKETS, _ATTEMPTS = 512, 16
_URGENT, _STRAYED = 2 * _BUCKETS, 4 * _BUCKETS  # flags on a device's place in the stack
_PATIENCE = 0.7  # swings that a device may stray further while its plan is fully on or off
_LEAN = 0.25  # of a coming drop in the total
_FORESIGHT = 0.7  # lock-outs, but never past the end of the step
# A device in one step: the 8 numbers of `step_of`, at its rated power; its band between the ends, and at
# the end with the look-ahead; its planned air at the end; and its planned share of the time on.
_FLOOR, _CEILING, _SAFE_LOW, _SAFE_HIGH, _PLANNED, _DUTY, _COLUMNS = range(8, 15)
_AIR, _MASS, _ON, _FREE_AT, _NEXT_LOCK, _BEGAN, _STATE = range(7)


class Course(NamedTuple):
    """Tables (T, N): the planned air and duty, and how far inside each edge a device must end a step to have
    a future.
    """

    planned: NDArray[np.float32]
    duty: NDArray[np.float32]
    above_low: NDArray[np.float32]
    below_high: NDArray[np.float32]


class Record(NamedTuple):
    """The total (T·S,); each device's starts, worst excursion and last air and mass (2, N); and the power
    and air of those that have a slot.
    """

    total: Array
    starts: Array
    excursions: Array
    ends: Array
    slots: Indices
    power: Array
    air: Array


@kernel
def look_ahead(plant: Plant, mass: Array, above_low: Array, below_high: Array) -> None:
    """Fill two tables (N, T) of a `Course`, for a plant of whole steps whose `mass` is about as given."""
    for i in range(len(mass)):
        floor, ceiling, sign = -np.inf, np.inf, entry(plant.sign, i, 0)
        for t in range(mass.shape[1] - 1, -1, -1):
            (low, high), step = band_of(plant, i, t), step_of(plant, i, t)
            floor, ceiling = clip(floor, low, high), clip(ceiling, low, high)
            above_low[i, t], below_high[i, t] = floor - low, high - ceiling
            drift, keep = step[2] + step[1] * sign * mass[i, max(t - 1, 0)], larger(step[0], 1e-14)
            floor, ceiling = (
                (floor - drift - step[3] * entry(plant.rated_power, i, t)) / keep,
                (ceiling - drift) / keep,
            )


@kernel
def _load(plant: Plant, course: Course, t: int, rows: Array) -> None:
    for i in range(rows.shape[1]):
        step, (low, high), start = step_of(plant, i, t), band_of(plant, i, t), start_of(plant, i)[0]
        rated, before = entry(plant.rated_power, i, t), band_of(plant, i, t - 1) if t else (start, start)
        rows[0, i], rows[1, i], rows[2, i], rows[3, i] = step[0], step[1], step[2], step[3] * rated
        rows[4, i], rows[5, i], rows[6, i], rows[7, i] = step[4], step[5], step[6], step[7] * rated
        rows[_FLOOR, i], rows[_CEILING, i] = smaller(low, before[0]), larger(high, before[1])
        rows[_SAFE_LOW, i], rows[_SAFE_HIGH, i] = low + course.above_low[t, i], high - course.below_high[t, i]
        rows[_PLANNED, i], rows[_DUTY, i] = course.planned[t, i], course.duty[t, i]


@kernel
def _rank(
    rows: Array,
    now: Array,
    clock: float,
    done: float,
    substeps: float,
    limit: float,
    places: NDArray[np.int32],
) -> None:
    """Each device's bucket in the stack for its state, with its flags; -1 if it is locked."""
    keep, from_mass, drift, lifts, lows, highs, ends = (
        rows[0],
        rows[1],
        rows[2],
        rows[3],
        rows[_SAFE_LOW],
        rows[_SAFE_HIGH],
        rows[_PLANNED],
    )
    airs, masses, ons, frees, locks, begins = (
        now[_AIR],
        now[_MASS],
        now[_ON],
        now[_FREE_AT],
        now[_NEXT_LOCK],
        now[_BEGAN],
    )
    per_step, duties = 1 / substeps, rows[_DUTY]
    for i in range(len(places)):
        air, on, lock, lift = airs[i], ons[i], locks[i], lifts[i]
        fall = air - keep[i] * air - from_mass[i] * masses[i] - drift[i]
        after, span = air - fall + on * lift, clip(_FORESIGHT * lock, 1.0, substeps - done)
        # How far it will soon be past its plan, half-way between switching and not.
        planned = begins[i] + (done + span) * per_step * (ends[i] - begins[i])
        stray = (air + span * (lift / 2 - fall) - planned) / (lock * lift + 1e-12) * (2 * on - 1)
        # One that is planned to stay as it is all step would only be switched against the total.
        stray -= _PATIENCE if abs(duties[i] - on) < 1e-6 else 0.0
        is_clear = (lows[i] < after) & (after < highs[i]) & (0.05 * lift < fall) & (fall < 0.95 * lift)
        place = on * _BUCKETS + clip((limit - stray) * (_BUCKETS / 4), 0.0, _BUCKETS - 1.0)
        place += (0.0 if is_clear else _URGENT) + (_STRAYED if stray > limit else 0.0)
        places[i] = place if frees[i] <= clock else -1.0


@kernel
def _advance(rows: Array, now: Array, excursions: Array) -> None:
    airs, masses, ons, floors, ceilings = now[_AIR], now[_MASS], now[_ON], rows[_FLOOR], rows[_CEILING]
    a, b, c, d, e, f, g, h = rows[0], rows[1], rows[2], rows[3], rows[4], rows[5], rows[6], rows[7]
    for i in range(len(airs)):
        air, mass, on = airs[i], masses[i], ons[i]
        after = a[i] * air + b[i] * mass + c[i] + d[i] * on
        airs[i], masses[i] = after, e[i] * air + f[i] * mass + g[i] + h[i] * on
        excursions[i] = larger(excursions[i], larger(floors[i] - after, after - ceilings[i]))


@kernel
def play(
    plant: Plant,
    course: Course,
    wanted: Array,
    locks: Indices,
    substeps: int,
    limit: float,
    record: Record,
) -> None:
    """Fill `record`. `locks` (N, 2) are the least sub-steps off and on.

    A device that strays past its plan by `limit` swings is switched; with an infinite one, each is a
    thermostat.
    """
    devices, horizon, (totals, starts, excursions, ends, slots, powers, airs) = (
        len(locks),
        len(wanted),
        record,
    )
    depth = min(horizon, (locks.max() - 1) // substeps + 2)
    steps, now = np.empty((depth, _COLUMNS, devices)), np.zeros((_STATE, devices))
    air, mass, on, rated = now[_AIR], now[_MASS], now[_ON], np.empty(devices)
    places, queued, kept = (
        np.empty(devices, dtype=np.int32),
        np.empty(2 * _BUCKETS),
        np.flatnonzero(slots >= 0),
    )
    for i in range(devices):
        air[i], mass[i] = start_of(plant, i)
        now[_BEGAN, i], now[_NEXT_LOCK, i] = air[i], locks[i, 1]

    def overshoot(i: int, t: int, done: int, state: int, count: int) -> float:
        """The °C by which a device passes the edge ahead if it is in `state` for `count` sub-steps,
        and then turns.
        """
        way, worst, x, m = 2.0 * state - 1, -np.inf, air[i], mass[i]
        while count > 0 and t < horizon:
            s = t % depth
            edge, goal = steps[s, _FLOOR + state, i], steps[s, _SAFE_LOW + state, i]
            a, b, c, d = steps[s, 0, i], steps[s, 1, i], steps[s, 2, i], steps[s, 3, i]
            e, f, g, h = steps[s, 4, i], steps[s, 5, i], steps[s, 6, i], steps[s, 7, i]
            for _ in range(done, substeps):
                duty, before = state if count > 0 else 1 - state, x
                x, m = a * x + b * m + c + d * duty, e * x + f * m + g + h * duty
                worst, count = larger(worst, way * (x - edge)), count - 1
                if count < 0 and way * (x - before) < 0 and way * (x - goal) < 0:  # it is on its way back
                    break
            worst, t, done = larger(worst, way * (x - goal)), t + 1, 0
        return worst

    def switch(i: int, clock: int) -> float:
        state = 1 - int(on[i])
        on[i], now[_FREE_AT, i], now[_NEXT_LOCK, i], places[i] = (
            state,
            clock + locks[i, state],
            locks[i, 1 - state],
            -1,
        )
        starts[i] += state * (clock > 0)
        return rated[i] * (2 * state - 1)

    for t in range(horizon):
        for ahead in range(t + depth - 1 if t else 0, min(t + depth, horizon)):
            _load(plant, course, ahead, steps[ahead % depth])
        rows, owed = steps[t % depth], wanted[t] * substeps
        for i in range(
            0 if t else devices
        ):  # they start spread over their cycles, in a state that they can keep
            state = int(
                (0.618034 * i) % 1 * rows[3, i]
                < air[i] - rows[0, i] * air[i] - rows[1, i] * mass[i] - rows[2, i]
            )
            past = overshoot(i, 0, 0, state, locks[i, state])
            state ^= past > ROUNDING and overshoot(i, 0, 0, 1 - state, locks[i, 1 - state]) < past
            on[i], now[_NEXT_LOCK, i] = state, locks[i, 1 - state]
        total = 0.0
        for i in range(devices):
            rated[i] = entry(plant.rated_power, i, t)
            total += on[i] * rated[i]
        least = rated.min()
        drop = larger(wanted[t] - wanted[min(t + 1, horizon - 1)], 0.0)
        for done in range(substeps):
            clock, left = t * substeps + done, substeps - done
            _rank(rows, now, float(clock), float(done), float(substeps), limit, places)
            queued[:] = 0.0
            for i in range(devices):
                place = places[i]
                if place >= _URGENT:
                    state, places[i] = int(on[i]), place % _URGENT
                    is_forced = place & _URGENT and clock > 0 and overshoot(i, t, done, state, 1) > ROUNDING
                    if is_forced or (
                        place & _STRAYED and overshoot(i, t, done, 1 - state, locks[i, 1 - state]) <= ROUNDING
                    ):
                        total += switch(i, clock)
                    elif place & _STRAYED:
                        places[i] = -1
                queued[max(places[i], 0)] += rated[i] * (places[i] >= 0)
            # The step's mean must come out right. Before a drop, work early, so that few are locked on into
            # it.
            aim = owed / left + _LEAN * drop * (left - 1) / substeps
            state = int(total > aim)
            way, first = 2 * state - 1, state * _BUCKETS
            for attempt in range(
                _ATTEMPTS if limit < np.inf else 0
            ):  # the priority stack, some buckets at a time
                gap, stop, offered = way * (total - aim), first, 0.0
                while stop < (state + 1) * _BUCKETS and (
                    not offered or offered + queued[stop] < gap or offered < attempt * gap / 3
                ):
                    offered, stop = offered + queued[stop], stop + 1
                if gap < least / 2 or not offered:
                    break
                for i in range(devices):
                    if (
                        np.uint32(places[i] - first) < np.uint32(stop - first)
                        and way * (total - aim) > rated[i] / 2
                        and overshoot(i, t, done, 1 - state, locks[i, 1 - state]) <= ROUNDING
                    ):
                        total += switch(i, clock)
                first = stop
            for i in range(0 if clock else devices):
                now[_FREE_AT, i] = locks[i, int(on[i])]
            _advance(rows, now, excursions)
            for k in kept:
                powers[slots[k], clock], airs[slots[k], clock] = rated[k] * on[k], air[k]
            totals[clock], owed = total, owed - total
        for i in range(devices):
            low, high = band_of(plant, i, t)
            excursions[i] = larger(excursions[i], larger(low - air[i], air[i] - high))
            now[_BEGAN, i] = rows[_PLANNED, i]
            ends[0, i], ends[1, i] = air[i], mass[i]
