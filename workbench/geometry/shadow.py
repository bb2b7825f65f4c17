"""The projection of a set on a few steps, found from its oracle alone."""

from collections.abc import Callable
from functools import cache
from itertools import permutations, product

import numpy as np

from workbench.checks import Array
from workbench.geometry.hull import Hull, hull


@cache
def _first_directions(dimension: int) -> Array:
    """One direction for each signed order of the steps: together they find a g-polymatroid's corners."""
    orders = np.array(list(permutations(np.sqrt([1.0, 7.0, 23.0])[:dimension])))
    return (np.array(list(product((-1.0, 1.0), repeat=dimension)))[:, None] * orders).reshape(-1, dimension)


def shadow(cheapest: Callable[[Array], Array], dimension: int, tol: float) -> Hull:
    """Grow a hull until no facet is further than `tol` × its width from the set's boundary.

    Every vertex belongs to the set, so the result never overstates it.
    """
    current = hull(cheapest(_first_directions(dimension)))
    confirmed: set[bytes] = set()
    for _ in range(200):  # a guard against rounding; each round at least halves the error
        allowed = tol * np.ptp(current.vertices, axis=0).max() + 1e-11 * np.abs(current.vertices).max()
        keys = (current.normals.round(9) + 0.0).view(f"V{8 * dimension}").ravel().tolist()
        facets = list({key: k for k, key in enumerate(keys) if key not in confirmed}.values())
        if not facets:
            break
        confirmed.update(keys)
        normals = current.normals[facets]
        found = cheapest(-normals)
        beyond = np.einsum("ij,ij->i", normals, found) > current.offsets[facets] + allowed
        if not beyond.any():
            break
        current = hull(np.vstack([current.vertices, found[beyond]]))
    return current
