"""Base sets that leak as the devices do, in a few classes of shared retention."""

import numpy as np

from workbench.checks import Array, Indices
from workbench.kernels.bands import inner_bounds
from workbench.model.fleet import Fleet
from workbench.sets.aggregate import Aggregate
from workbench.sets.clustering import clusters
from workbench.sets.set_functions import ClassAggregate, base_stores

_CANDIDATES = 48  # of each kind; a boundary between classes is chosen among these


def _best_cuts(leaks: Array, classes: int) -> Indices:
    """Split sorted values into runs with the least total distance from their medians."""
    count, distinct = len(leaks), np.flatnonzero(np.diff(leaks, prepend=-np.inf))
    if len(distinct) <= classes:
        return np.append(distinct, count)
    if classes > _CANDIDATES:  # so many classes are narrow however they are cut
        return np.append(distinct[np.arange(classes) * len(distinct) // classes], count)
    if len(distinct) > 3 * _CANDIDATES:
        by_count = distinct[np.arange(_CANDIDATES) * len(distinct) // _CANDIDATES]
        by_value = np.searchsorted(leaks, np.linspace(leaks[0], leaks[-1], _CANDIDATES))
        distinct = np.union1d(by_count, by_value)
    cuts, sums = np.append(distinct, count), np.append(0.0, leaks.cumsum())
    first, stop = cuts[:, None], cuts[None, :]
    half = np.abs(stop - first) // 2
    lower_half = sums[np.minimum(first + half, count)] - sums[first]
    spread = np.where(stop > first, sums[stop] - sums[np.maximum(stop - half, 0)] - lower_half, np.inf)
    best, choices = spread[0], []
    for _ in range(classes - 1):
        totals = best[:, None] + spread
        choices.append(totals.argmin(axis=0))
        best = totals.min(axis=0)
    path = [len(cuts) - 1]
    for choice in reversed(choices):
        path.append(choice[path[-1]])
    return cuts[[0, *reversed(path)]]


def class_retentions(a: Array, classes: int) -> Array:
    """Each device's retention: the median `a` of its class. Lossless devices form a class apart.

    A device loses flexibility in proportion to |a - r| / (1 - a), so classes are cut in log(1 - a).
    """
    lossy = np.sort(a[a < 1])
    if np.count_nonzero(np.diff(lossy)) < classes:
        return a
    cuts = _best_cuts(-np.log1p(-lossy), classes)
    medians = lossy[(cuts[:-1] + cuts[1:] - 1) // 2]
    return np.where(a < 1, medians[np.searchsorted(lossy[cuts[1:-1]], a, side="right")], 1.0)


def _shared_retentions(a: Array, classes: int) -> Array:
    """Each device's r, shaped like `a`. Where COPs vary, a class shares the course of its COP too."""
    if a.shape[1] == 1:
        return class_retentions(a[:, 0], classes)[:, None]
    if classes >= len(a):
        return a
    courses = np.divide(a, a[:, :1], out=np.ones(a.shape), where=a[:, :1] > 0)
    features = np.log(courses).cumsum(axis=1)[:, :: max(1, a.shape[1] // 12)]
    group_of = np.where(a[:, 0] < 1, clusters(features, int(np.ceil(np.sqrt(classes)))), -1)
    groups, sizes = np.unique(group_of[group_of >= 0], return_counts=True)
    counts = 1 + np.diff(np.round(sizes.cumsum() * (classes - len(groups)) / sizes.sum()), prepend=0).astype(
        int
    )
    retention = a.copy()
    for group, count in zip(groups, counts, strict=True):
        rows = group_of == group
        retention[rows] = class_retentions(a[rows, 0], count)[:, None] * courses[rows].mean(axis=0)
    return retention


def leaky(fleet: Fleet, classes: int) -> Aggregate:
    retention = _shared_retentions(fleet.stores.a, classes)
    bounds = inner_bounds(fleet.stores, retention)
    return ClassAggregate(fleet, base_stores(fleet.stores, retention, *bounds))
