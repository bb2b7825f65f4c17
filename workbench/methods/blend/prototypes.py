"""Choose the blend's prototypes: pool similar devices, and then reshape the pools by gradient ascent.

Nothing here bears on whether the set is inner.
"""

from collections.abc import Callable

import numpy as np

from workbench.checks import Array
from workbench.kernels.homothet import fit_homothets
from workbench.kernels.stores import MEMORYLESS
from workbench.methods.blend.margins import POWER, STATE, Margins
from workbench.methods.blend.mixing import Mixer, earnings
from workbench.methods.blend.program import optimum
from workbench.sets.clustering import clusters

ROUNDS = 20
POOL = 4  # the fewest devices behind a prototype, so that it is no customer's own
_BATCH, _PROBES = 32, 4  # devices and probes in a round
_JUDGES = 64  # devices that decide whether reshaping has helped
_FIRST_STEP, _LEAK_STEP = 0.035, 0.05  # in the logarithms of the margins, and of the leak
_KNOTS = {1: 1.0, 5: 0.6, 17: 0.3}  # margins bend at so many points in time, by so much of a step
_TOLERANCE = 1e-4  # a rough solution's duals are spread over all faces that nearly bind, which helps


def _leaks(a: Array) -> Array:
    return np.maximum(-np.log(np.maximum(a, MEMORYLESS)).mean(axis=1), 0.0)


def _features(shapes: Margins) -> Array:
    """The leak; the power up and down, overall and early on; and when the device cannot move."""
    power, horizon = shapes.faces[:, POWER], shapes.a.shape[1]
    early = (power[..., : 1 + horizon // 8], power[..., horizon // 8 : 1 + horizon // 3])
    is_stuck = shapes.faces[:, STATE].sum(axis=1) * power.sum(axis=1) < 1e-9
    stuck = [4 * part.mean(axis=1) for part in np.array_split(is_stuck, min(horizon, 12), axis=1)]
    speeds = [np.log(power.mean(axis=2) + 1e-5), *(np.log(part.mean(axis=2) + 0.01) for part in early)]
    return np.column_stack([3 * np.log(_leaks(shapes.a) + 1e-5), *speeds, *stuck])


def _shapes(devices: Margins) -> Margins:
    """Each device, scaled to a mean state margin of 1."""
    return devices._replace(faces=devices.faces / devices.faces[:, STATE].mean(axis=(1, 2))[:, None, None])


def _pooled(devices: Margins, probes: Array) -> Margins:
    """The devices' mean shape; or the margins that all of them have, if far more of that fits."""
    faces = _shapes(devices).faces
    both = Margins(np.tile(devices.a.mean(axis=0), (2, 1)), np.array([faces.mean(axis=0), faces.min(axis=0)]))
    fitted = [fit_homothets(devices.stores(), both.stores(), np.full(len(faces), k))[0].sum() for k in (0, 1)]
    mean, shared = fitted * earnings(both, probes - probes.mean(axis=0))
    return both.select([1 if shared > 1.5 * mean else 0])


def _first_prototypes(devices: Margins, count: int, probes: Array) -> Margins:
    features = _features(_shapes(devices))
    member_of, pools = clusters(features, max(1, min(count, len(features) // POOL))), []
    for cluster in range(member_of.max() + 1):
        is_member = member_of == cluster
        distances = np.linalg.norm(features - features[is_member].mean(axis=0), axis=1)
        nearest = np.lexsort([distances, ~is_member])[: max(POOL, is_member.sum())]
        pools.append(_pooled(devices.select(nearest), probes))
    return Margins(*map(np.vstack, zip(*pools, strict=True)))


def _gains(prototypes: Margins, probes: Array) -> Margins:
    """The derivatives of each prototype's earnings by its retention and by its margins."""
    count, horizon = prototypes.a.shape
    prototype, probe = np.indices((count, len(probes))).reshape(2, -1)
    no_copies = np.empty((len(probe), 0, 4, horizon))
    _, states, duals = optimum(
        prototypes.select(prototype), probes[probe], no_copies, no_copies[..., 0, 0], _TOLERANCE
    )
    by_retention = np.zeros(states.shape)
    by_retention[:, 1:] = (probes[probe] + duals[:, 0] - duals[:, 1])[:, 1:] * states[:, :-1]
    return Margins(
        *(each.reshape(count, len(probes), *each.shape[1:]).mean(axis=1) for each in (by_retention, duals))
    )


def _costs(prototypes: Margins, devices: Margins, scales: Array, duals: Array) -> Margins:
    """The derivatives of what the copies' room costs the devices.

    A device whose retention exceeds a prototype's by d holds the copy's state, plus a fading memory of d
    times its earlier states. So a prototype's state margin is paid for in later steps too.
    """
    later = duals[:, STATE].copy()
    for t in range(later.shape[2] - 2, -1, -1):
        later[..., t] += devices.a[:, t + 1, None] * later[..., t + 1]
    excess = devices.a[:, None, 1:] - prototypes.a[:, 1:]

    def remembered(factor: Array | float) -> Array:
        """Where d is negative, each state margin presses on the opposite face."""
        same, opposite = (
            np.einsum("nkt,nft->kft", scales[..., None] * where * factor, later[..., 1:])
            for where in (excess > 0, excess <= 0)
        )
        return same - opposite[:, ::-1]

    by_retention, by_faces = np.zeros(prototypes.a.shape), np.einsum("nk,nft->kft", scales, duals)
    by_faces[:, STATE, :-1] += remembered(excess)
    by_retention[:, 1:] = -(remembered(1.0) * prototypes.faces[:, STATE, :-1]).sum(axis=1)
    return Margins(by_retention, by_faces)


def _bends(horizon: int) -> Array:
    """(J, T): the ways in which the logarithm of a margin may change over time."""
    return np.array(
        [
            size * np.interp(np.arange(horizon), np.linspace(0, horizon - 1, len(hat)), hat)
            for knots, size in _KNOTS.items()
            for hat in np.eye(min(knots, horizon))
        ]
    )


def _reshaped(prototypes: Margins, devices: Margins, probes: Array, tick: Callable[[], object]) -> Margins:
    """Each round fits a batch of devices, and moves each bend a step the way that their duals point."""
    rng, bends, squares = np.random.default_rng(0), _bends(devices.a.shape[1]), np.zeros(1)
    order = np.resize(rng.permutation(len(devices.a)), (ROUNDS, min(_BATCH, len(devices.a))))
    drawn = np.resize(rng.permutation(len(probes)), (ROUNDS, _PROBES))
    for done in range(ROUNDS):
        batch = devices.select(order[done])
        scales, duals = Mixer.of(prototypes, probes).rough(batch, _TOLERANCE)
        gains, costs = _gains(prototypes, probes[drawn[done]]), _costs(prototypes, batch, scales, duals)
        held, (a, faces) = scales.sum(axis=0), prototypes
        by_bend = ((held[:, None, None] * gains.faces - costs.faces) * faces) @ bends.T
        by_leak = -((held[:, None] * gains.a - costs.a) * a).sum(axis=1) * _leaks(a)
        slopes = np.c_[by_bend.reshape(len(a), -1), by_leak]
        squares = squares + (slopes**2 - squares) / (done + 1)
        steps = (1 - done / ROUNDS) * np.nan_to_num(slopes / (np.sqrt(squares) + 1e-300))
        faces = faces * np.exp(_FIRST_STEP * steps[:, :-1].reshape(by_bend.shape) @ bends)
        prototypes = Margins(a * np.exp(-_leaks(a) * np.expm1(_LEAK_STEP * steps[:, -1]))[:, None], faces)
        tick()
    return prototypes


def choose_prototypes(sample: Margins, count: int, probes: Array, tick: Callable[[], object]) -> Margins:
    """At most `count` prototypes for the devices of the `sample`. `tick` is called after each round."""
    sizes = sample.faces[:, STATE].mean(axis=(1, 2))
    devices = sample.select(sizes > 1e-9 * max(1.0, sizes.max()))
    if not len(devices.a):
        return Margins(sample.a.mean(axis=0, keepdims=True), np.zeros_like(sample.faces[:1]))
    first = _first_prototypes(devices, count, probes)
    judges = devices.select(np.random.default_rng(1).permutation(len(devices.a))[:_JUDGES])
    trials = first, _reshaped(first, devices, probes, tick)
    return max(trials, key=lambda prototypes: Mixer.of(prototypes, probes).saving(judges))
