"""The Minkowski sum of sets that a user gives as half-spaces or as cvxpy constraints.

Each set is compiled once. A linear one then stays loaded in HiGHS, which starts from its last basis.
"""

import threading
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np

from workbench.checks import Array
from workbench.errors import EmptySetError, InputError
from workbench.oracles.base import Region

_HIGHS_OPTIONS: dict[str, bool | str | float] = {
    "output_flag": False,
    "presolve": "off",
    "solver": "simplex",
    "primal_feasibility_tolerance": 1e-9,
    "dual_feasibility_tolerance": 1e-9,
}
Solver = Callable[[Array], Array | str]  # from a cost to its optimum, or to a word for what went wrong


def _highs(rows: Any, low: Array, high: Array, columns: Any) -> Solver:
    """For low ≤ rows·z ≤ high, where `columns` of z are the power."""
    import highspy

    highs, places, free = highspy.Highs(), np.asarray(columns, dtype=np.int32), np.full(rows.shape[1], np.inf)
    for option, value in _HIGHS_OPTIONS.items():
        highs.setOptionValue(option, value)
    highs.addVars(len(free), -free, free)
    highs.addRows(len(low), low, high, rows.nnz, rows.indptr[:-1], rows.indices, rows.data)

    def solve(cost: Array) -> Array | str:
        highs.changeColsCost(len(places), places, cost)
        highs.run()
        if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:  # a stale basis is the usual cause
            highs.clearSolver()
            highs.run()
        if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            return highs.modelStatusToString(highs.getModelStatus()).lower()
        return np.array(highs.getSolution().col_value)[places]

    return solve


def _conic(problem: Any, u: Any, price: Any) -> Solver:
    import cvxpy as cp

    def solve(cost: Array) -> Array | str:
        price.value = cost
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Solution may be inaccurate")
            try:
                problem.solve(cp.CLARABEL)
            except cp.SolverError as error:
                return str(error)
        return u.value if problem.status in (cp.OPTIMAL, cp.OPTIMAL_INACCURATE) else problem.status

    return solve


class ConvexSet:
    """`given` is (A, b), or a function from a cvxpy variable to constraints. `name` is for errors."""

    def __init__(self, given: Any, horizon: int, name: str, device: int | None = None) -> None:
        self.horizon, self.name, self._devices = horizon, name, [] if device is None else [device]
        self._given = given if callable(given) else self._checked(given)
        self._compile()
        # If the set runs on for ever in any direction, then a generic cost or its opposite has no minimum.
        generic = np.random.default_rng(0).normal(size=horizon)
        for cost in (0 * generic, generic, -generic):
            self.cheapest(cost)

    def _checked(self, given: Any) -> tuple[Any, Array]:
        from scipy import sparse

        try:
            rows, limits = given
            rows = rows if sparse.issparse(rows) else np.asarray(rows, dtype=float)
            limits = np.asarray(limits, dtype=float)
        except (TypeError, ValueError):
            raise InputError(
                f"{self.name} is {given!r:.60}; give a tuple (A, b), or a function from a cvxpy variable to "
                "a list of constraints."
            ) from None
        if rows.ndim != 2 or rows.shape[1] != self.horizon or limits.shape != rows.shape[:1]:
            raise InputError(
                f"{self.name} has A of shape {rows.shape} and b of shape {limits.shape}; they must be "
                f"(M, {self.horizon}) and (M,)."
            )
        rows = sparse.csr_array(rows, dtype=float)
        if not np.isfinite(rows.data).all() or not (limits > -np.inf).all():
            raise InputError(f"{self.name} has NaN or an infinity in A or b; only b may be +inf.")
        return rows[np.isfinite(limits)], limits[np.isfinite(limits)]

    def constraints(self, u: Any) -> list[Any]:
        import cvxpy as cp

        if not callable(self._given):
            return [self._given[0] @ u <= self._given[1]]
        try:
            found = self._given(u)
            found = [found] if isinstance(found, cp.Constraint) else list(found)
        except Exception as error:
            raise InputError(f"{self.name} raised {type(error).__name__}: {error}") from error
        for each in found:
            if not isinstance(each, cp.Constraint) or not each.is_dcp():
                raise InputError(f"{self.name} has {each!s:.60}, which is not a convex cvxpy constraint.")
        return found

    def _compile(self) -> None:
        self._lock = threading.Lock()  # the explorer asks from more than one thread
        if not callable(self._given):
            rows, limits = self._given
            self.is_linear, self.size = True, rows.nnz + len(limits)
            self._solve = _highs(rows, np.full(len(limits), -np.inf), limits, range(self.horizon))
            return
        import cvxpy as cp

        # Distinct prices show where the compiled problem keeps each step's power.
        u, price = cp.Variable(self.horizon), cp.Parameter(self.horizon, value=1.0 + np.arange(self.horizon))
        problem = cp.Problem(cp.Minimize(price @ u), self.constraints(u))
        if problem.is_mixed_integer():
            raise InputError(f"{self.name} has integer variables; it must be convex.")
        data = problem.get_problem_data(cp.CLARABEL)[0]
        rows, limits, equalities = data["A"].tocsr(), data["b"], data["dims"].zero
        self.is_linear, self.size = equalities + data["dims"].nonneg == len(limits), rows.nnz + len(limits)
        if self.is_linear:
            low = np.where(np.arange(len(limits)) < equalities, limits, -np.inf)
            self._solve = _highs(rows, low, limits, np.argsort(data["c"])[-self.horizon :])
        else:
            self._solve = _conic(problem, u, price)

    def cheapest(self, cost: Array) -> Array:
        with self._lock:
            found = self._solve(cost / (np.abs(cost).max() or 1.0))
        if not isinstance(found, str):
            return found
        if "infeasible" in found and not cost.any():
            raise EmptySetError(f"{self.name} is empty: no schedule meets its constraints.", self._devices)
        if "unbounded" in found:
            raise InputError(f"{self.name} is unbounded; add the device's power limits to it.")
        raise InputError(f"{self.name} could not be optimised over; the solver says: {found}")

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name not in ("_solve", "_lock")}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self._compile()


class ConvexSum(Region):
    """Variables are a point of each set, (K, T)."""

    def __init__(self, sets: list[ConvexSet]) -> None:
        self.sets, self.horizon = sets, sets[0].horizon
        self.variable_count = len(sets) * self.horizon
        self.is_linear = all(each.is_linear for each in sets)
        self.precision = 1e-8 if self.is_linear else 1e-3  # a curved set has corners without end

    def best_variables(self, cost: Array) -> Array:
        return np.array([each.cheapest(cost) for each in self.sets])

    def total(self, variables: Array) -> Array:
        return variables.sum(axis=0)

    def model(self) -> tuple[Any, Any, list[Any]]:
        import cvxpy as cp

        points = [cp.Variable(self.horizon) for _ in self.sets]
        stacked = cp.vstack(points)
        constraints = [one for each, u in zip(self.sets, points, strict=True) for one in each.constraints(u)]
        return stacked, cp.sum(stacked, axis=0), constraints

    def repaired(self, variables: Array) -> Array:
        """Nothing cheap is known about these sets, so a point holds to the solver's tolerance."""
        return variables

    @property
    def size(self) -> int:
        return sum(each.size for each in self.sets)
