"""The largest ellipsoid that linear rules can split, after Zhen and den Hertog (2018)."""

import numpy as np

from workbench.methods.published import shared
from workbench.methods.published.shared import RuleAggregate
from workbench.model.fleet import Fleet
from workbench.oracles.ellipsoid import Ellipsoid


def ellipsoid(fleet: Fleet, progress: bool = True) -> RuleAggregate:
    """The largest log det E, with E = ΣEᵢ symmetric and ‖Eᵢᵀa‖ + a·cᵢ ≤ b on each face of device i.

    A flat set has no volume, so E acts only in the directions that are free.
    """
    import cvxpy as cp

    name, steps = "ellipsoid", fleet.horizon
    shared.refuse_too_large(
        name, fleet, 32, min(200 * (24 / steps) ** 4, 100_000 / max(steps, 6) ** 2), "affine"
    )
    devices = list(shared.each_device(name, fleet, progress))
    free, unit = shared.free_directions(devices), np.mean([device.b.max() for device in devices])
    shapes, shifts = [np.zeros((steps, steps))] * len(fleet), [np.zeros(steps)] * len(fleet)
    if rank := free.shape[1]:
        E, maps, constraints = cp.Variable((rank, rank), symmetric=True), {}, []
        for row, (faces, limits, to_power) in enumerate(device.unpinned() for device in devices):
            if size := faces.shape[1]:
                X, x = cp.Variable((size, rank)), cp.Variable(size)  # Eᵢ and cᵢ, in the device's free states
                constraints.append(cp.norm(faces @ X, axis=1) + faces @ x <= limits / unit)
                maps[row] = to_power @ X, to_power @ x
        constraints.append(free.T @ cp.sum([shape for shape, _ in maps.values()]) / len(fleet) == E)
        shared.solve_whole(name, cp.Problem(cp.Maximize(cp.log_det(E)), constraints), progress, is_large=True)
        for row, (shape, shift) in maps.items():
            shapes[row], shifts[row] = unit * shape.value @ free.T, unit * shift.value

    reaches = [
        np.linalg.norm(device.A @ shape, axis=1) for device, shape in zip(devices, shapes, strict=True)
    ]
    share = shared.safe_share(name, devices, shifts, reaches)
    parts = [
        Ellipsoid(device.nominal + share * shift, share * shape)
        for device, shift, shape in zip(devices, shifts, shapes, strict=True)
    ]
    total = Ellipsoid(np.sum([part.centre for part in parts], axis=0), share * np.sum(shapes, axis=0))
    return RuleAggregate(fleet, total, parts)
