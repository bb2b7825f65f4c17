"""Choose the batteries of `layered`, and each device's layers.

Nothing here bears on whether the set is inner.
"""

from typing import NamedTuple

import numpy as np

from workbench.checks import Array, Indices
from workbench.kernels import chords, layers, packing
from workbench.kernels.runtime import map_chunks
from workbench.methods.layered.shapes import Layers, Shapes, floors, merged, own_shapes, ratio
from workbench.regions.batteries import Batteries
from workbench.sets.clustering import clusters

_SEED = 20_240_101
_LEAST_SHARE = 0.003  # a thinner layer could narrow a battery's chords by more than it adds
_SAMPLE, _GENERATIONS = 384, 20
_SEARCH_STEPS = 150  # over a longer horizon the search has fewer generations


def probe_prices(horizon: int, dt: float) -> Array:
    """Fixed synthetic prices: rough ones, and hourly ones with a daily shape. Some go below zero."""
    rng, hour_of = np.random.default_rng(_SEED), (np.arange(horizon) * dt).astype(int)
    hours, hour_of = np.unique(hour_of, return_inverse=True)
    half_day, day = (np.sin(2 * np.pi * (hours / period + rng.random((10, 1)))) for period in (12, 24))
    smooth = 1 + rng.uniform(0.1, 0.7, (10, 1)) * (half_day + 0.6 * day + 0.3 * rng.normal(size=day.shape))
    probes = np.vstack([0.6 * rng.random((7, horizon)), smooth[:, hour_of]])
    probes[[0, -1]] = 0.3 * (probes[[0, -1]] - [[0.3], [1.0]])
    return probes


def _best_states(batteries: Batteries, probes: Array) -> Array:
    rules, retention = batteries.rules()[0], np.array(batteries.retention)
    return np.array([chords.cheapest_states(rules, retention, prices) for prices in probes])


def _earnings(shapes: Shapes, probes: Array) -> Array:
    """(K, 2·T): what a unit of p and of q earns at each step, by following each battery at the probes."""
    charge = ratio(_best_states(shapes.tables(), probes), shapes.widths[:, layers.WIDTH])
    paid, spared = (
        (probes[:, None] * charge).sum(axis=0),
        (probes[:, None, 1:] * charge[:, :, :-1]).sum(axis=0),
    )
    return np.hstack([-paid, np.zeros((len(paid), 1)), spared])


def _worth(shapes: Shapes, probes: Array) -> float:
    return float((_earnings(shapes, probes) * shapes.widths.reshape(len(shapes.widths), -1)).sum())


def _rounded(table: Array) -> Array:
    """So that the processor's last digit does not steer the search."""
    return np.minimum(table, 1e30).astype(np.float32).astype(np.float64, order="C")


class _Rated(NamedTuple):
    """Candidate batteries as `rooms`, with what each is worth to some devices and demands of them."""

    rooms: Array
    values: Array
    demands: Array


def _rated(rooms: Array, shapes: Shapes, earnings: Array, groups: Indices) -> tuple[Array, Array]:
    values = rooms[:, :2].reshape(len(rooms), -1) @ earnings.T
    return _rounded(values), _rounded(layers.demands(rooms, shapes.chords, groups))


def _speeds(rooms: Array) -> Array:
    """(N, 2, T): the share of its band that a device can cross in a step, up and down."""
    return ratio(rooms[:, 2:] - floors(rooms), rooms[:, :2].mean(axis=1, keepdims=True))


def _step_groups(sample: Array) -> Indices:
    """Steps whose room is pooled.

    The first few are left out, since start temperatures make devices unlike.
    """
    horizon = sample.shape[2]
    skipped = min(5, horizon // 4)
    places = np.arange(horizon - skipped) / (horizon - skipped)
    if horizon <= 16:
        groups = np.unique((4 * np.sqrt(places)).astype(int), return_inverse=True)[1]
    else:  # the half in which the fleet is slow to discharge, and the rest
        groups = (2 * places).astype(int)[
            _speeds(sample)[:, 1, skipped:].mean(axis=0).round(6).argsort(kind="stable").argsort()
        ]
    return np.append(np.full(skipped, -1), groups)


def _unit_sized(rooms: Array) -> Array:
    return ratio(rooms, rooms[:, :1].mean(axis=2, keepdims=True))


def _search(sample: Array, first: Array, count: int, probes: Array, groups: Indices) -> Array:
    """The rooms of `count` batteries, bred from the `first` candidates to be worth most to the sample."""
    rng = np.random.default_rng(_SEED)

    def varied(rooms: Array, spread: float) -> Array:
        factors, least = np.exp(spread * rng.normal(size=(len(rooms), 2, 1))), floors(rooms)
        return np.concatenate(
            [rooms[:, :2], np.minimum(least + factors * (rooms[:, 2:] - least), rooms[:, :2])], axis=1
        )

    drawn = sample[rng.permutation(len(sample))[: max(24, count)]]
    new, best, kept = np.concatenate([drawn, varied(drawn, 0.25), first]), -np.inf, None
    effort = (
        (0.5 + 0.5 * len(sample) / _SAMPLE) * min(1, _SEARCH_STEPS / sample.shape[2]) * min(1, 16 / count)
    )
    generations = round(_GENERATIONS * effort)
    for generation in range(generations + 1):
        shapes = own_shapes(new)
        pool = _Rated(new, *_rated(sample, shapes, _earnings(shapes, probes), groups))
        if kept is not None:
            pool = _Rated(
                *(np.concatenate(pair, axis=axis) for *pair, axis in zip(kept, pool, (0, 1, 1), strict=True))
            )
        columns, worth = packing.thin_out(pool.values, pool.demands, count)
        if kept is None or worth > best:
            best, kept = (
                worth,
                _Rated(pool.rooms[columns], pool.values.take(columns, 1), pool.demands.take(columns, 1)),
            )
        if generation % 3 == 2:  # towards some device, which changes the leak and the course of the day
            new = 0.7 * _unit_sized(kept.rooms) + 0.3 * _unit_sized(sample[rng.choice(len(sample), count)])
        else:
            new = varied(kept.rooms, 0.15 * (1 - 0.6 * generation / max(generations, 1)))
    assert kept is not None
    return kept.rooms


def _layers(rooms: Array, shapes: Shapes, probes: Array, groups: Indices) -> Layers:
    earnings, most = _earnings(shapes, probes), min(len(shapes.chords), 2 * groups.max() + 3)

    def split(first: int, stop: int) -> Layers:
        shares = packing.best_shares(*_rated(rooms[first:stop], shapes, earnings, groups))
        shares = np.where(shares > _LEAST_SHARE, shares, 0.0) / np.maximum(
            shares.sum(axis=1, keepdims=True), 1.0
        )
        order = np.argsort(-shares, axis=1, kind="stable")[:, :most]
        return Layers(order, np.take_along_axis(shares, order, axis=1))

    parts = map_chunks(split, len(rooms), rooms.shape[2])
    return Layers(*(np.ascontiguousarray(np.vstack(tables)) for tables in zip(*parts, strict=True)))


def choose(rooms: Array, count: int, dt: float) -> tuple[Layers, Shapes]:
    """Whichever is worth more at the probe prices: layers, or clusters of whole devices."""
    devices, _, horizon = rooms.shape
    if count >= devices:
        return Layers.whole(np.arange(devices)), own_shapes(rooms)
    marks = rooms[:, :, min(2, horizon - 1) :: max(1, horizon // 16)].copy()
    whole = Layers.whole(clusters(np.log(0.02 + _speeds(marks)).reshape(devices, -1), count))
    clustered, probes = merged(rooms, whole, count), probe_prices(horizon, dt)
    sample = rooms[np.linspace(0, devices - 1, min(devices, 128 + devices // 8, _SAMPLE)).astype(int)]
    groups = _step_groups(sample)
    shapes = own_shapes(_search(sample, clustered.rooms(), count, probes, groups))
    split = _layers(rooms, shapes, probes, groups)
    for _ in range(2):  # the second time, room that a battery could not use goes to the device's other layers
        shapes = merged(rooms, split, count, shapes.chords)
    return (
        (split, shapes)
        if _worth(shapes, probes) > (1 + 1e-9) * _worth(clustered, probes)
        else (whole, clustered)
    )
