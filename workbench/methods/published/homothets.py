"""The homothet of Zhao, Zhang, Hao and Kalsi (2017), and the joint one of Zhao, Hao and Zhang (2016)."""

import numpy as np

from workbench.checks import Array
from workbench.errors import InfeasibleDeviceError, UnsuitedMethodError
from workbench.kernels.stores import Stores, pack
from workbench.kernels.tube import nominal_power, simulate, tube
from workbench.methods.affine import AffineImage
from workbench.methods.published import shared
from workbench.methods.published.shared import NO_ROOM, Polytope, RuleAggregate
from workbench.model.feasibility import require_feasible
from workbench.model.fleet import Fleet
from workbench.oracles.homothet import Homothet


def prototype(fleet: Fleet) -> Polytope:
    """The store with the mean of the devices' raw bounds. Where one is infinite, the tube's edge stands in.

    Devices that leak differently can have a mean that is empty. It is then taken around their baselines.
    """
    stores, (low, high) = fleet.stores, tube(fleet.stores)
    x_min = np.where(np.isfinite(stores.x_min), stores.x_min, low)
    x_max = np.where(np.isfinite(stores.x_max), stores.x_max, high)

    def mean_of(*tables: Array) -> Stores:
        return pack([table.mean(axis=0) for table in (stores.a, *tables)], 1, fleet.horizon)

    try:
        return Polytope.of(require_feasible(mean_of(stores.x0, stores.u_min, stores.u_max, x_min, x_max), ""))
    except InfeasibleDeviceError:
        power = fleet.baseline_power()
        state = simulate(stores.a, stores.x0, power)
        return Polytope.of(
            mean_of(0 * stores.x0, stores.u_min - power, stores.u_max - power, x_min - state, x_max - state)
        )


def _largest_copy(device: Polytope, P: Polytope) -> tuple[float, Array]:
    """The largest β with β·P + t inside the device, and the t in the middle of those that fit."""
    from scipy.optimize import linprog

    reach, steps = P.support(device.A), len(device.nominal)
    if reach.max() < NO_ROOM:
        return 0.0, np.zeros(steps)
    rows = np.column_stack([reach, device.H.toarray()])
    found = linprog(
        -np.eye(1, steps + 1)[0],
        rows,
        device.b,
        bounds=(None, None),
        options={"primal_feasibility_tolerance": 1e-9},
    )
    if found.status:
        raise UnsuitedMethodError(f"HiGHS could not fit a homothet to a device: {found.message}")
    # What β·P leaves of each bound is again a store, whose schedules are the shifts that fit.
    scale = max(found.x[0] * (1 - 1e-8), 0.0)
    up, down, above, below = np.split(device.b - scale * reach, 4)
    return scale, nominal_power(pack([device.store.a, 0.0, -down, up, -below, above], 1, steps))[0]


def published_homothet(fleet: Fleet, progress: bool = True) -> RuleAggregate:
    """Each device takes the largest copy of the prototype. Scales and shifts add up."""
    name = "published_homothet"
    shared.refuse_too_large(name, fleet, 1000, 50_000 / (1 + (fleet.horizon / 50) ** 2), "homothet")
    P, parts = prototype(fleet), []
    for device in shared.each_device(name, fleet, progress):
        scale, shift = _largest_copy(device, P)
        parts.append(Homothet(device.nominal + shift, scale, P.store))
    total = Homothet(
        np.sum([part.centre for part in parts], axis=0), sum(part.scale for part in parts), P.store
    )
    return RuleAggregate(fleet, total, parts)


def _joint_maps(
    devices: list[Polytope], P: Polytope, progress: bool
) -> tuple[float, list[Array], list[Array]]:
    """α, each Γᵢ and each γᵢ."""
    import cvxpy as cp

    steps, (P_faces, P_limits, P_to_power) = len(P.nominal), P.unpinned()
    gains, shifts = [np.zeros((steps, steps))] * len(devices), [np.zeros(steps)] * len(devices)
    if not P_faces.shape[1] or all(device.pinned.all() for device in devices):
        return 0.0, gains, shifts
    unit = np.mean([device.b.max() for device in devices])  # kW, so that the numbers are near 1
    alpha, maps, constraints = cp.Variable(), {}, []
    for row, (faces, limits, to_power) in enumerate(device.unpinned() for device in devices):
        if size := faces.shape[1]:
            G, g = cp.Variable((size, P_faces.shape[1])), cp.Variable(size)  # Γᵢ and γᵢ, in free states
            proof = cp.Variable((len(limits), len(P_limits)), nonneg=True)  # of containment: Farkas' lemma
            constraints += [
                proof @ P_faces == faces @ G,
                proof @ P_limits / unit + faces @ g <= limits / unit,
            ]
            maps[row] = to_power @ G, to_power @ g
    free = shared.free_directions([P, *devices]).T
    constraints.append(free @ cp.sum([gain for gain, _ in maps.values()]) == alpha * (free @ P_to_power))
    problem = cp.Problem(cp.Maximize(alpha / len(devices)), constraints)
    shared.solve_whole("joint_homothet", problem, progress, is_large=len(devices) * steps**4 > 700_000)
    for row, (gain, shift) in maps.items():
        gains[row], shifts[row] = gain.value @ np.linalg.pinv(P_to_power), unit * shift.value
    return max(np.asarray(alpha.value).item(), 0.0), gains, shifts


def joint_homothet(fleet: Fleet, progress: bool = True) -> RuleAggregate:
    """The largest α with ΣΓᵢ = α·I and γᵢ + Γᵢ·P inside device i. The set is Σγᵢ + α·P.

    Of equally good answers, an interior-point solver gives one from their middle.
    """
    name, steps = "joint_homothet", fleet.horizon
    shared.refuse_too_large(
        name, fleet, 32, min(30 * (24 / steps) ** 4, 40_000 / max(steps, 4) ** 2), "affine"
    )
    P, devices = prototype(fleet), list(shared.each_device(name, fleet, progress))
    alpha, gains, shifts = _joint_maps(devices, P, progress)
    reaches = [P.support(device.A @ gain) for device, gain in zip(devices, gains, strict=True)]
    share = shared.safe_share(name, devices, shifts, reaches)
    parts = [
        AffineImage(device.nominal + share * shift, share * gain, P.store)
        for device, shift, gain in zip(devices, shifts, gains, strict=True)
    ]
    total = Homothet(np.sum([part.centre for part in parts], axis=0), share * alpha, P.store)
    return RuleAggregate(fleet, total, parts)
