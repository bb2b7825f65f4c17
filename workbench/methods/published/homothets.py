"""The homothet of Zhao, Zhang, Hao and Kalsi (2017), and the joint one of Zhao, Hao and Zhang (2016)."""

import numpy as np

from workbench.checks import Array
from workbench.errors import InfeasibleDeviceError, UnsuitedMethodError
from workbench.kernels.stores import Stores, pack
from workbench.kernels.tube import nominal_power, simulate, tube
from workbench.methods.affine import AffineImage
from workbench.methods.published import shared
from workbench.methods.published.shared import NO_ROOM, Polytope, RuleAggregate
from workbench.model.bare_stores import response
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


def joint_homothet(fleet: Fleet, progress: bool = True) -> RuleAggregate:
    """The largest α with ΣΓᵢ = α·I and γᵢ + Γᵢ·P inside device i. The set is Σγᵢ + α·P."""
    import cvxpy as cp

    name, steps = "joint_homothet", fleet.horizon
    shared.refuse_too_large(
        name, fleet, 32, min(60 * (24 / steps) ** 4, 40_000 / max(steps, 4) ** 2), "affine"
    )
    P, devices = prototype(fleet), list(shared.each_device(name, fleet, progress))
    unit = max(np.mean([device.b.max() for device in devices]), NO_ROOM)  # kW, so that the numbers are near 1
    # Gᵢ and gᵢ are Γᵢ and γᵢ from states to states, where the faces are sparse.
    alpha, maps, constraints = cp.Variable(nonneg=True), [], []
    for device in devices:
        G, g = cp.Variable((steps, steps)), cp.Variable(steps)
        proof = cp.Variable((4 * steps, 4 * steps), nonneg=True)  # of containment, by Farkas' lemma
        constraints += [proof @ P.H == device.H @ G, proof @ P.b / unit + device.H @ g <= device.b / unit]
        maps.append((device.to_power @ G, unit * device.to_power @ g))
    constraints += [
        cp.sum([gain for gain, _ in maps]) == alpha * P.to_power.toarray(),
        alpha <= 1e3 * len(fleet),
    ]
    shared.solve_whole(name, cp.Problem(cp.Maximize(alpha / len(fleet)), constraints), progress)

    to_states = response(np.broadcast_to(P.store.a, P.store.shape)[0])
    gains, shifts = [gain.value @ to_states for gain, _ in maps], [shift.value for _, shift in maps]
    reaches = [P.support(device.A @ gain) for device, gain in zip(devices, gains, strict=True)]
    share = shared.safe_share(name, devices, shifts, reaches)
    parts = [
        AffineImage(device.nominal + share * shift, share * gain, P.store)
        for device, shift, gain in zip(devices, shifts, gains, strict=True)
    ]
    total = Homothet(
        np.sum([part.centre for part in parts], axis=0), share * np.asarray(alpha.value).item(), P.store
    )
    return RuleAggregate(fleet, total, parts)
