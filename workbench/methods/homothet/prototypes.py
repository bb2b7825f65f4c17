"""Choose the classes and prototypes of the homothet method. All stores here are in deviations."""

from itertools import product

import numpy as np

from workbench.checks import Array, Indices
from workbench.kernels.homothet import fit_homothets
from workbench.kernels.oracle import mixed_schedules
from workbench.kernels.stores import Stores, pack
from workbench.kernels.tube import nominal_power
from workbench.sets.clustering import clusters, sample_of

# Weights of log leak, log power up and log power down. Long steps favour the second: the band
# is then crossed in one step, and the power limits hardly matter.
_WEIGHTINGS = ((1.0, 0.6, 1.0), (1.0, 0.05, 0.2))
# Factors on a prototype's power down and up. The fit shrinks the band more than the power, so
# a prototype stronger than the mean usually keeps more.
_STRENGTHS = tuple(product((1.0, 1.12, 1.25), (1.0, 1.2, 1.45)))


def class_sums(table: Array, member_of: Indices) -> Array:
    from scipy.sparse import csc_array

    members = csc_array((np.ones(len(member_of)), member_of, np.arange(len(member_of) + 1)))
    return members @ table


def mean_prototypes(stores: Stores, member_of: Indices, strengths: Array | float = 1.0) -> Stores:
    """The store with each class's mean parameters; `strengths` (K, 2) scale its power limits."""
    counts = np.bincount(member_of)[:, None]
    a, x0, u_min, u_max, x_min, x_max = (class_sums(table, member_of) / counts for table in stores[:6])
    down, up = np.broadcast_to(strengths, (len(counts), 2)).T[:, :, None]
    return pack([a, x0, down * u_min, up * u_max, x_min, x_max], len(counts), stores.horizon)


def scaled(prototypes: Stores, scales: Array | Indices) -> Stores:
    return pack(
        [prototypes.a, 0.0, *(scales[:, None] * table for table in prototypes[2:6])], *prototypes.shape
    )


def _features(stores: Stores) -> Array:
    band = stores.x_max.mean(axis=1) + 1e-9
    up, down = stores.u_max.mean(axis=1) / band, -stores.u_min.mean(axis=1) / band
    return np.log(np.column_stack([1 - stores.a[:, 0], up, down]) + 1e-5)


def _probe_costs(stores: Stores, member_of: Indices, strength: tuple[float, float]) -> Array:
    """What each class pays at a fixed set of random prices: the lower, the more it has kept."""
    prototypes = mean_prototypes(stores, member_of, np.array(strength))
    scales, shifts = fit_homothets(stores, prototypes, member_of)
    batteries = scaled(prototypes, np.bincount(member_of, scales))
    centres = class_sums(nominal_power(shifts), member_of)
    positive = np.random.default_rng(20_240_101).random((2, stores.horizon))
    probes = np.vstack([positive, 1 - positive, positive - 0.5, 0.5 - positive])
    costs = [(centres + mixed_schedules(batteries, prices[None], np.ones(1))) @ prices for prices in probes]
    return np.sum(costs, axis=0)


def choose_prototypes(stores: Stores, classes: int) -> tuple[Indices, Stores]:
    """Each device's class and the classes' prototypes.

    With one class it is the mean of the stores' bounds, which keeps more than the mean of the TCLs'
    parameters.
    """
    devices = stores.shape[0]
    if classes == 1 or classes >= devices:
        member_of = np.arange(devices) % classes
        return member_of, mean_prototypes(stores, member_of)
    sample = sample_of(devices, classes)
    features, sampled, trials = _features(stores), stores.select(sample), []
    for weighting in _WEIGHTINGS:
        member_of = clusters(features * weighting, classes)
        costs = np.array(
            [_probe_costs(sampled, member_of[sample].copy(), strength) for strength in _STRENGTHS]
        )
        # The first of the tied strengths, so that rounding never decides.
        best = (costs <= costs.min(axis=0) + 1e-9 * np.abs(costs).max()).argmax(axis=0)
        trials.append((costs.min(axis=0).sum(), member_of, np.array(_STRENGTHS)[best]))
    _, member_of, strengths = min(trials, key=lambda trial: trial[0])
    return member_of, mean_prototypes(stores, member_of, strengths)
