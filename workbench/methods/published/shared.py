"""What the published methods share: the devices' polytopes, the solver, and the limits on size."""

import threading
import warnings
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from workbench.checks import Array
from workbench.errors import UnsuitedMethodError
from workbench.kernels.stores import Stores
from workbench.kernels.tube import deviations, follow, simulate, tightened
from workbench.model.bare_stores import response
from workbench.model.fleet import Fleet
from workbench.oracles.base import Region
from workbench.oracles.store_sum import StoreSum
from workbench.sets.aggregate import Aggregate

NO_ROOM = 1e-7  # kW: less room than this is rounding
BAR = {"delay": 1.0, "leave": False}  # a quick build shows no bar


class Polytope(NamedTuple):
    """One store around its `nominal` schedule: power v and states x = a·x + v, with A·v ≤ b.

    Every bound is attained, so none is infinite. `to_power` is the sparse matrix from states to power.
    """

    nominal: Array
    store: Stores
    A: Array
    b: Array
    to_power: Any

    @classmethod
    def of(cls, stores: Stores, device: int = 0) -> "Polytope":
        from scipy import sparse

        nominal, store = deviations(tightened(stores.select([device])))
        a, eye = np.broadcast_to(store.a, store.shape)[0], np.eye(store.horizon)
        rows = np.vstack([eye, -eye, response(a), -response(a)])
        limits = np.hstack([store.u_max, -store.u_min, store.x_max, -store.x_min])[0].clip(min=0)
        return cls(nominal[0], store, rows, limits, sparse.csr_array(eye - a[:, None] * np.eye(len(a), k=-1)))

    @property
    def H(self) -> Any:
        """The same faces for states, H·x ≤ b. Unlike A, it is sparse."""
        from scipy import sparse

        eye = sparse.eye_array(len(self.nominal))
        return sparse.vstack([self.to_power, -self.to_power, eye, -eye], format="csr")

    @property
    def pinned(self) -> Any:
        """The faces that no schedule leaves, as a vehicle's power while it is away."""
        up, down, above, below = np.split(self.b, 4)
        return np.concatenate([up + down, up + down, above + below, above + below]) < NO_ROOM

    def free_states(self) -> Array:
        """An orthonormal basis (T, r) of the directions in which the states can move."""
        from scipy.linalg import null_space

        return (
            null_space(self.H[self.pinned].toarray(), 1e-9)
            if self.pinned.any()
            else np.eye(len(self.nominal))
        )

    def unpinned(self) -> tuple[Any, Array, Array]:
        """The set as faces·z ≤ limits, with the interior that a solver needs; and z's matrix to power."""
        from scipy import sparse

        free = self.free_states()
        return sparse.csr_array(self.H[~self.pinned] @ free), self.b[~self.pinned], self.to_power @ free

    def support(self, directions: Array) -> Array:
        """h(f), the greatest f·v, for each row f."""
        return (StoreSum(self.store).cheapest(-directions) * directions).sum(axis=1)


def free_directions(devices: list[Polytope]) -> Array:
    """An orthonormal basis (T, r) of the directions in which the sum of these sets can move."""
    steps = len(devices[0].nominal)
    bases = [each.to_power @ each.free_states() for each in devices]
    axes, lengths, _ = np.linalg.svd(np.hstack([*bases, np.zeros((steps, steps))]), full_matrices=False)
    return np.eye(steps) if lengths.min() > 1e-6 else axes[:, lengths > 1e-6]


def refuse_too_large(method: str, fleet: Fleet, most_steps: int, most_devices: float, instead: str) -> None:
    """`most_devices` is what takes some minutes over the fleet's steps."""
    if fleet.horizon > most_steps or len(fleet) > max(most_devices, 2):
        limit = f"{most_steps} steps"
        if fleet.horizon <= most_steps:
            limit = f"{max(int(most_devices), 2):,} devices over {fleet.horizon} steps"
        raise UnsuitedMethodError(
            f"{method!r} cannot finish {len(fleet):,} devices over {fleet.horizon} steps; its limit is "
            f"{limit}. Use longer steps or fewer devices, or {instead!r}."
        )


def each_device(method: str, fleet: Fleet, progress: bool) -> Iterable[Polytope]:
    from tqdm.auto import tqdm

    devices = tqdm(range(len(fleet)), method, unit="device", disable=not progress, **BAR)
    return (Polytope.of(fleet.stores, device) for device in devices)


def solve_whole(method: str, problem: Any, progress: bool, is_large: bool) -> None:
    """Solve one cvxpy program for the whole fleet. Its progress is unknown, so the time is shown."""
    import cvxpy as cp
    from tqdm.auto import tqdm

    done, text = threading.Event(), f"{method}: solving one program for the fleet, {{elapsed}}"

    def tick() -> None:
        with tqdm(bar_format=text, disable=not progress, **BAR) as bar:
            while not done.wait(1.0):
                bar.update()

    factoriser = "faer" if is_large else "qdldl"  # each is several times quicker where it is used
    clock = threading.Thread(target=tick)
    clock.start()
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Solution may be inaccurate")  # the caller checks the answer
            try:
                problem.solve(cp.CLARABEL, direct_solve_method=factoriser, max_threads=1)
            except cp.SolverError:  # it can stall on a thin set; shorter steps keep it off the boundary
                problem.solve(
                    cp.CLARABEL, warm_start=False, direct_solve_method=factoriser, max_step_fraction=0.8
                )
    except cp.SolverError as error:
        raise UnsuitedMethodError(f"Clarabel could not solve the program of {method!r}: {error}") from None
    finally:
        done.set()
        clock.join()
    if problem.status not in (cp.OPTIMAL, cp.OPTIMAL_INACCURATE):
        raise UnsuitedMethodError(f"Clarabel could not solve the program of {method!r}: {problem.status}.")


def safe_share(method: str, devices: list[Polytope], centres: list[Array], reaches: list[Array]) -> float:
    """The share of a solver's answer that keeps every face: A·centre + reach ≤ b, to within rounding.

    The nominal schedule is inside each device, so shrinking towards it removes what the solver left outside.
    """
    share = 1.0
    for device, centre, reach in zip(devices, centres, reaches, strict=True):
        used, room = device.A @ centre + reach, device.b + NO_ROOM
        share = min(share, float((room / np.maximum(used, room)).min()))
    if share < 0.99:
        raise UnsuitedMethodError(f"Clarabel solved the program of {method!r} too inexactly for this fleet.")
    return share


class RuleAggregate(Aggregate):
    """The set and each device's `part` are images of the same variables, and the parts add up to the set."""

    def __init__(self, fleet: Fleet, region: Region, parts: list[Any]) -> None:
        super().__init__(fleet, region)
        self._parts = parts

    def split(self, variables: Array) -> Array:
        stores, power = self.fleet.stores, np.array([part.total(variables) for part in self._parts])
        return follow(stores, simulate(stores.a, stores.x0, power))  # which removes the solver's rounding

    def device_region(self, device: int) -> Region:
        return self._parts[device]

    def device_model(self, power: Any) -> list[Any]:
        variables, _, constraints = self.region.model()
        return [*constraints, *(power[k] == part.total(variables) for k, part in enumerate(self._parts))]
