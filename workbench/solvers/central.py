"""Tracking, or a program, handed whole to a general solver: for the small sets that are not sums of stores.

The solver is not trusted: its answer is moved inside the set, and the oracle proves the bound.
"""

import warnings
from typing import Any

import numpy as np

from workbench.checks import Array
from workbench.oracles.base import Region
from workbench.solvers.program import Program
from workbench.solvers.solution import Solution
from workbench.solvers.tracking import certified_distance


class SolverFailed(Exception):
    """The general solver gave no answer. The message is its reason."""


def _solve(objective: Any, constraints: list[Any], tolerance: float) -> None:
    import cvxpy as cp

    problem = cp.Problem(cp.Minimize(objective), constraints)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Solution may be inaccurate")  # the oracle measures how much
        try:
            problem.solve(cp.CLARABEL, tol_gap_abs=tolerance, tol_gap_rel=tolerance, tol_feas=tolerance)
        except cp.SolverError as error:
            raise SolverFailed(str(error)) from error
    if problem.status not in cp.settings.SOLUTION_PRESENT:
        raise SolverFailed(f"Clarabel ended with the status {problem.status!r}.")


def nearest_point_at_once(region: Region, signal: Array, precise: bool) -> Solution:
    """The sum of squares solves reliably; the norm is `precise` for a signal on the boundary."""
    import cvxpy as cp

    variables, total, constraints = region.model()
    residual = cp.Variable(region.horizon)
    link = total - signal == residual
    objective = cp.norm(residual) if precise else cp.sum_squares(residual) / (abs(signal).mean() or 1.0)
    _solve(objective, [*constraints, link], 1e-12 if precise else 1e-9)
    return certified_distance(region, signal, region.repaired(variables.value), link.dual_value)


def best_point_at_once(region: Region, program: Program, precise: bool) -> Solution:
    import cvxpy as cp

    variables, total, constraints = region.model()
    rows, level, scale = program.rows, cp.Variable(), program.weight + np.abs(program.cost).max() or 1.0
    excess, objective = cp.multiply(rows.signs, total[rows.steps]) - rows.bounds, program.cost @ total
    if program.weight:
        excess, objective = excess - level * rows.soft.astype(float), objective + program.weight * level
    if program.target is not None:
        squared = np.flatnonzero(~np.isnan(program.target))
        objective += cp.sum_squares(total[squared] - program.target[squared]) / 2
    within = excess <= 0
    _solve(objective / scale, [*constraints, within], 1e-12 if precise else 1e-8)
    found, misses = region.repaired(variables.value), program.misses(total.value)
    return program.certified(region, found, scale * within.dual_value, misses)
