"""The largest ellipsoid that linear rules can split, after Zhen and den Hertog (2018)."""

from typing import Any

import numpy as np

from workbench.checks import Array
from workbench.methods.published import shared
from workbench.methods.published.shared import NO_ROOM, Polytope, RuleAggregate
from workbench.model.fleet import Fleet
from workbench.oracles.ellipsoid import Ellipsoid


def _is_pinned(device: Polytope) -> Any:
    """The faces that no schedule leaves, as a vehicle's power while it is away."""
    up, down, above, below = np.split(device.b, 4)
    return np.concatenate([up + down, up + down, above + below, above + below]) < NO_ROOM


def _free_directions(devices: list[Polytope]) -> Array:
    """An orthonormal basis (T, r) of the directions in which the total can move."""
    from scipy.linalg import null_space

    steps = len(devices[0].nominal)
    bases = [null_space(np.vstack([each.A[_is_pinned(each)], np.zeros(steps)]), 1e-9) for each in devices]
    axes, lengths, _ = np.linalg.svd(np.hstack([*bases, np.zeros((steps, steps))]), full_matrices=False)
    return np.eye(steps) if lengths.min() > 1e-6 else axes[:, lengths > 1e-6]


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
    free, unit = _free_directions(devices), np.mean([device.b.max() for device in devices])
    shapes, shifts = [np.zeros((steps, steps))] * len(fleet), [np.zeros(steps)] * len(fleet)
    if rank := free.shape[1]:
        E, maps, constraints = cp.Variable((rank, rank), symmetric=True), [], []
        for device in devices:
            X, x = (
                cp.Variable((steps, rank)),
                cp.Variable(steps),
            )  # Eᵢ and cᵢ as states, whose faces are sparse
            pinned, H = _is_pinned(device), device.H
            if pinned.any():
                constraints += [H[pinned] @ X == 0, H[pinned] @ x == 0]
            if not pinned.all():
                constraints += [cp.norm(H[~pinned] @ X, axis=1) + H[~pinned] @ x <= device.b[~pinned] / unit]
            maps.append((device.to_power @ X, device.to_power @ x))
        constraints.append(cp.sum([shape for shape, _ in maps]) / len(fleet) == free @ E)
        shared.solve_whole(name, cp.Problem(cp.Maximize(cp.log_det(E)), constraints), progress)
        shapes, shifts = (
            [unit * shape.value @ free.T for shape, _ in maps],
            [unit * shift.value for _, shift in maps],
        )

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
