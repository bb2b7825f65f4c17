"""Choose the batteries of `layered`, and each device's layers.

Nothing here bears on whether the set is inner.
"""

from typing import NamedTuple

import numpy as np

from workbench.checks import Array, Indices
from workbench.kernels import chords, layers, packing
from workbench.kernels.layers import DOWN, UP, Tubes
from workbench.kernels.runtime import map_chunks
from workbench.methods.layered.shapes import (
    Layers,
    Shapes,
    joined,
    least_headroom,
    merged,
    own_shapes,
    ratio,
    selected,
)
from workbench.methods.probes import probe_prices
from workbench.oracles.batteries import Batteries
from workbench.sets.clustering import clusters

_SEED = 20_240_101
_LEAST_SHARE = 0.003  # a thinner layer could narrow a battery's chords by more than it adds
_SAMPLE, _GENERATIONS = 384, 20
_SEARCH_STEPS = 150  # over a longer horizon the search has fewer generations


def _best_states(batteries: Batteries, probes: Array) -> Array:
    rules, retention = batteries.rules()[0], np.array(batteries.retention)
    return np.array([chords.cheapest_states(rules, retention, prices) for prices in probes])


def _earnings(shapes: Shapes, probes: Array) -> Array:
    """(K, 2·T): what a unit of p and of q earns at each step, by following each battery at the probes."""
    charge = ratio(_best_states(shapes.tables(), probes), shapes.span[:, UP])
    paid, spared = (
        (probes[:, None] * charge).sum(axis=0),
        (probes[:, None, 1:] * charge[:, :, :-1]).sum(axis=0),
    )
    return np.hstack([-paid, np.zeros((len(paid), 1)), spared])


def _worth(shapes: Shapes, probes: Array) -> float:
    return float((_earnings(shapes, probes) * shapes.span.reshape(len(shapes.span), -1)).sum())


def _rounded(table: Array) -> Array:
    """So that the processor's last digit does not steer the search."""
    return np.minimum(table, 1e30).astype(np.float32).astype(np.float64, order="C")


class _Candidates(NamedTuple):
    """Batteries, with what each is worth to the sampled devices (N, K) and demands of them (N, K, rows)."""

    tubes: Tubes
    values: Array
    demands: Array

    def plus(self, other: "_Candidates") -> "_Candidates":
        values, demands = np.hstack([self.values, other.values]), np.hstack([self.demands, other.demands])
        return _Candidates(joined(self.tubes, other.tubes), values, demands)

    def only(self, kept: Indices) -> "_Candidates":
        return _Candidates(selected(self.tubes, kept), self.values.take(kept, 1), self.demands.take(kept, 1))


def _rated(tubes: Tubes, shapes: Shapes, earnings: Array, groups: Indices) -> tuple[Array, Array]:
    values = tubes.span.reshape(len(tubes.span), -1) @ earnings.T
    return _rounded(values), _rounded(layers.demands(tubes, shapes.chords, groups))


def _speeds(tubes: Tubes) -> Array:
    """(N, 2, T): the share of its band that a device can cross in a step, up and down."""
    return ratio(tubes.headroom - least_headroom(tubes), tubes.span.mean(axis=1, keepdims=True))


def _step_groups(sample: Tubes) -> Indices:
    """Steps whose headroom is pooled.

    The first few are left out, since start temperatures make devices unlike.
    """
    horizon = sample.span.shape[2]
    skipped = min(5, horizon // 4)
    places = np.arange(horizon - skipped) / (horizon - skipped)
    if horizon <= 16:
        groups = np.unique((4 * np.sqrt(places)).astype(int), return_inverse=True)[1]
    else:  # the half in which the fleet is slow to discharge, and the rest
        speeds = _speeds(sample)[:, DOWN, skipped:].mean(axis=0).round(6)
        groups = (2 * places).astype(int)[speeds.argsort(kind="stable").argsort()]
    return np.append(np.full(skipped, -1), groups)


def _blended(first: Tubes, second: Tubes) -> Tubes:
    """Seven parts of the first to three of the second, each scaled to a mean width of 1."""
    one, other = (tubes.span[:, [UP]].mean(axis=2, keepdims=True) for tubes in (first, second))
    return Tubes(*(0.7 * ratio(a, one) + 0.3 * ratio(b, other) for a, b in zip(first, second, strict=True)))


def _search(sample: Tubes, first: Tubes, count: int, probes: Array, groups: Indices) -> Tubes:
    """`count` batteries, bred from the `first` candidates to be worth most to the sample."""
    rng, (devices, _, horizon) = np.random.default_rng(_SEED), sample.span.shape

    def varied(tubes: Tubes, spread: float) -> Tubes:
        factors, least = np.exp(spread * rng.normal(size=(len(tubes.span), 2, 1))), least_headroom(tubes)
        return Tubes(tubes.span, np.minimum(least + factors * (tubes.headroom - least), tubes.span))

    drawn = selected(sample, rng.permutation(devices)[: max(24, count)])
    new, best, kept = joined(drawn, varied(drawn, 0.25), first), -np.inf, None
    effort = (0.5 + 0.5 * devices / _SAMPLE) * min(1, _SEARCH_STEPS / horizon) * min(1, 16 / count)
    generations = round(_GENERATIONS * effort)
    for generation in range(generations + 1):
        shapes = own_shapes(new)
        pool = _Candidates(new, *_rated(sample, shapes, _earnings(shapes, probes), groups))
        pool = pool if kept is None else kept.plus(pool)
        columns, worth = packing.thin_out(pool.values, pool.demands, count)
        if kept is None or worth > best:
            best, kept = worth, pool.only(columns)
        if generation % 3 == 2:  # towards some device, which changes the leak and the course of the day
            new = _blended(kept.tubes, selected(sample, rng.choice(devices, count)))
        else:
            new = varied(kept.tubes, 0.15 * (1 - 0.6 * generation / max(generations, 1)))
    assert kept is not None
    return kept.tubes


def _layers(tubes: Tubes, shapes: Shapes, probes: Array, groups: Indices) -> Layers:
    earnings, most = _earnings(shapes, probes), min(len(shapes.span), 2 * groups.max() + 3)

    def split(first: int, stop: int) -> Layers:
        shares = packing.best_shares(*_rated(selected(tubes, slice(first, stop)), shapes, earnings, groups))
        total = np.maximum(shares.sum(axis=1, keepdims=True), 1.0)
        shares = np.where(shares > _LEAST_SHARE, shares, 0.0) / total
        order = np.argsort(-shares, axis=1, kind="stable")[:, :most]
        return Layers(order, np.take_along_axis(shares, order, axis=1))

    chunks = map_chunks(split, len(tubes.span), len(groups))
    return Layers(*(np.ascontiguousarray(np.vstack(tables)) for tables in zip(*chunks, strict=True)))


def choose(tubes: Tubes, count: int, dt: float) -> tuple[Layers, Shapes]:
    """Whichever is worth more at the probe prices: layers, or clusters of whole devices."""
    devices, _, horizon = tubes.span.shape
    if count >= devices:
        return Layers.whole(np.arange(devices)), own_shapes(tubes)
    some_steps = selected(tubes, np.s_[:, :, min(2, horizon - 1) :: max(1, horizon // 16)])
    whole = Layers.whole(clusters(np.log(0.02 + _speeds(some_steps)).reshape(devices, -1), count))
    clustered, probes = merged(tubes, whole, count), probe_prices(horizon, dt)
    sample_size = min(devices, 128 + devices // 8, _SAMPLE)
    sample = selected(tubes, np.linspace(0, devices - 1, sample_size).astype(int))
    groups = _step_groups(sample)
    shapes = own_shapes(_search(sample, clustered.tubes(), count, probes, groups))
    split = _layers(tubes, shapes, probes, groups)
    for _ in range(2):  # the second time, headroom that a battery could not use goes to the other layers
        shapes = merged(tubes, split, count, shapes.chords)
    if _worth(shapes, probes) > (1 + 1e-9) * _worth(clustered, probes):
        return split, shapes
    return whole, clustered
