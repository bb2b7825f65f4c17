"""The Minkowski sum of sets that a user gives as half-spaces or as cvxpy constraints.

Each set is compiled once. A linear one then stays loaded in HiGHS, which starts from its last basis.
"""

import threading
import warnings
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from workbench.checks import Array, Indices
from workbench.errors import EmptySetError, InputError
from workbench.oracles.base import Region

_HIGHS_OPTIONS: dict[str, bool | str | float] = {
    "output_flag": False,
    "presolve": "off",
    "solver": "simplex",
    "small_matrix_value": 1e-12,  # of its row's largest entry
    "primal_feasibility_tolerance": 1e-9,
    "dual_feasibility_tolerance": 1e-9,
}
Solver = Callable[[Array], Array | str]  # from a cost to its optimum, or to a word for what went wrong


class _Rows(NamedTuple):
    """matrix·z ≤ limits, or = in the rows that are `equal`. The `columns` of z are the power."""

    matrix: Any
    limits: Array
    equal: NDArray[np.bool_]
    columns: Indices

    def scaled(self) -> "_Rows":
        """The same set with 1 as each row's largest entry, since solvers' tolerances are absolute."""
        from scipy import sparse

        kept = np.isfinite(self.limits)
        matrix = sparse.csr_array(self.matrix[kept])
        largest = abs(matrix).max(axis=1).toarray().ravel() if kept.any() else np.ones(0)
        largest[largest == 0] = 1.0
        matrix.data = matrix.data / largest.repeat(np.diff(matrix.indptr))
        return _Rows(matrix, self.limits[kept] / largest, self.equal[kept], self.columns)

    def constraints(self, u: Any) -> list[Any]:
        import cvxpy as cp

        is_power = np.array_equal(self.columns, np.arange(self.matrix.shape[1]))
        z = u if is_power else cp.Variable(self.matrix.shape[1])
        found = [] if is_power else [z[self.columns] == u]
        if self.equal.any():
            found.append(self.matrix[self.equal] @ z == self.limits[self.equal])
        if not self.equal.all():
            found.append(self.matrix[~self.equal] @ z <= self.limits[~self.equal])
        return found


def _highs(rows: _Rows, name: str) -> Solver:
    import highspy

    highs, matrix, places = highspy.Highs(), rows.matrix, rows.columns.astype(np.int32)
    free, low = np.full(matrix.shape[1], np.inf), np.where(rows.equal, rows.limits, -np.inf)
    statuses = [highs.setOptionValue(option, value) for option, value in _HIGHS_OPTIONS.items()]
    statuses += [
        highs.addVars(len(free), -free, free),
        highs.addRows(
            len(low), low, rows.limits, matrix.nnz, matrix.indptr[:-1], matrix.indices, matrix.data
        ),
    ]
    if highspy.HighsStatus.kError in statuses:
        raise InputError(f"{name} is refused by HiGHS; look for a limit over 1e20 times its row's entries.")

    def solve(cost: Array) -> Array | str:
        if highs.changeColsCost(len(places), places, cost) == highspy.HighsStatus.kError:
            return "it cannot take this cost"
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
        self._given: Any = given if callable(given) else self._checked(given)
        self._compile()
        # If the set runs on for ever in any direction, then a generic cost or its opposite has no minimum.
        generic = np.random.default_rng(0).normal(size=horizon)
        for cost in (0 * generic, generic, -generic):
            self.cheapest(cost)

    def _checked(self, given: Any) -> _Rows:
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
        rows = sparse.csr_array(rows, dtype=float, copy=True)
        rows.sum_duplicates()
        return self._finite(_Rows(rows, limits, np.zeros(len(limits), dtype=bool), np.arange(self.horizon)))

    def _finite(self, rows: _Rows) -> _Rows:
        if np.isnan(rows.matrix.data).any() or np.isnan(rows.limits).any():
            raise InputError(f"{self.name} has NaN among its numbers.")
        if (
            np.isinf(rows.matrix.data).any()
            or (np.isinf(rows.limits) & (rows.equal | (rows.limits < 0))).any()
        ):
            raise InputError(
                f"{self.name} has an infinity among its numbers; only a missing bound may be one."
            )
        return rows

    def constraints(self, u: Any) -> list[Any]:
        return self._rows.constraints(u) if self.is_linear else self._as_written(u)

    def _as_written(self, u: Any) -> list[Any]:
        import cvxpy as cp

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
        rows, conic = self._from_cvxpy() if callable(self._given) else (self._given, None)
        self._rows, self.is_linear = rows.scaled(), conic is None
        self.size = self._rows.matrix.nnz + len(self._rows.limits)
        self._solve = conic or _highs(self._rows, self.name)

    def _from_cvxpy(self) -> tuple[_Rows, Solver | None]:
        """The compiled rows; and a solver, if they are not all linear."""
        import cvxpy as cp

        # Distinct prices show where the compiled problem keeps each step's power.
        u, price = cp.Variable(self.horizon), cp.Parameter(self.horizon, value=1.0 + np.arange(self.horizon))
        problem = cp.Problem(cp.Minimize(price @ u), self._as_written(u))
        if problem.is_mixed_integer():
            raise InputError(f"{self.name} has integer variables; it must be convex.")
        if any(each.value is None for each in problem.parameters()):
            raise InputError(f"{self.name} has a Parameter with no value.")
        try:
            data = problem.get_problem_data(cp.CLARABEL)[0]
        except ValueError as error:
            raise InputError(f"{self.name} could not be compiled: {error}") from error
        limits, equalities = data["b"], data["dims"].zero
        equal, columns = np.arange(len(limits)) < equalities, np.argsort(data["c"])[-self.horizon :]
        rows = self._finite(_Rows(data["A"].tocsr(), limits, equal, columns))
        return rows, None if equalities + data["dims"].nonneg == len(limits) else _conic(problem, u, price)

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
        self.variable_shape = len(sets), self.horizon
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
