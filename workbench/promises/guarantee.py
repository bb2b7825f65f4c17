"""Set-points under which a cap and the cheap edge of every band hold, whatever the errors within bounds."""

from dataclasses import replace

import numpy as np

from workbench import checks
from workbench.checks import Array
from workbench.errors import AdjustedFleetWarning, UnsuitedMethodError, warn
from workbench.model.feasibility import Failure, infeasible_error
from workbench.model.fleet import Fleet
from workbench.model.uncertainty import Uncertainty
from workbench.promises.ceiling import Ceiling, CeilingSum
from workbench.promises.question import Question
from workbench.solvers.limited import LimitError
from workbench.solvers.solution import Solution
from workbench.solvers.true_set import by_device, grouped_region

_NOTICED, _ROUNDING = 1e-7, 1e-5  # °C; and °C or kW


class NoGuaranteeError(UnsuitedMethodError):
    """The proof does not reach this case."""

    def __init__(self, cause: str) -> None:
        super().__init__(
            f"There is no guarantee {cause}. Give a confidence below 1, such as confidence=0.95."
        )


def _provable(question: Question) -> Fleet:
    fleet, limits = question.fleet, question.goal.limits
    if not isinstance(fleet, Fleet):
        raise NoGuaranteeError("for houses with two states, whose mass may be colder than planned")
    if question.event and question.event.sign < 0:
        raise NoGuaranteeError("for absorbing, since a house that is warmer than planned may draw nothing")
    floors = [(group.low, fleet.u_min[group.rows]) for group in fleet.limited_groups]
    floors += [(limits.low - limits.base_load, fleet.u_min)] if limits else []
    if any((floor > least.sum(axis=0)).any() for floor, least in floors):
        raise NoGuaranteeError("for min_power, since a house that is warmer than planned may draw nothing")
    if not question.event and (question.goal.series < 0).any() and not fleet.is_thermal.all():
        raise NoGuaranteeError("at negative prices for a fleet that mixes TCLs with other devices")
    return fleet


def _name_the_weak(fleet: Fleet, short: Array) -> None:
    """They are an error, unless the fleet was told to relax a device that is too weak."""
    failures = [
        Failure(
            row,
            int(np.argmax(own > _NOTICED)),
            f"is too weak for its worst case: up to {own.max():.3g} °C short even at full power",
            own.max(),
            1,
        )
        for row, own in enumerate(short)
        if own.max() > _NOTICED
    ]
    may_relax = np.broadcast_to(
        np.isin(fleet.given.get("on_infeasible", np.zeros((1, 1)))[:, 0], ["float", "relax"]), len(fleet)
    )
    if strict := [each for each in failures if not may_relax[each.device]]:
        advice = "Leave them out, give a confidence below 1, or build the fleet with on_infeasible='float'."
        raise infeasible_error(strict, fleet.names.given, fleet.times, advice)
    if failures:
        warn(
            "Too weak for their worst case: "
            f"{checks.listing([fleet.device_name(each.device) for each in failures])}. "
            f"The kW are still guaranteed, but these rooms may fall up to {short.max():.3g} °C short.",
            AdjustedFleetWarning,
        )


def _best_path(question: Question, ceiling: Ceiling) -> tuple[Array, Solution]:
    fleet, event = question.fleet, question.event
    ceiling.hold_until(question.told)
    if not event or np.isfinite(event.rebound) or fleet.limited_groups or not fleet.is_thermal.all():
        region = grouped_region(fleet, ceiling.sums())
        found = question.solution(region)
        return by_device(region, found.variables(), CeilingSum.path), found
    # Nothing ties the devices together outside the window, so only its steps need the solver.
    first = max(event.window.start - 1, 0)
    steps, window = (
        slice(first, event.window.stop),
        range(event.window.start - first, event.window.stop - first),
    )
    short = ceiling.sums(steps)(np.arange(len(fleet)))
    found = question._replace(event=event._replace(baseline=event.baseline[steps], window=window)).figure(
        short
    )
    path = ceiling.low.copy()
    path[:, steps] = short.path(found.variables())
    return ceiling.path_around(event.window, ceiling.most(path)[:, event.window]), found


def guaranteed(question: Question, method: str, doubt: Uncertainty) -> tuple[Array, Array, Solution]:
    """The °C (N, T) to send, the most kW (N, T) that each device can then draw, and their solution."""
    fleet = _provable(question)
    ceiling = Ceiling(fleet, doubt)
    _name_the_weak(fleet, ceiling.relax())
    if question.event:
        question = question._replace(event=question.event._replace(calm=ceiling.usual_total()))
    else:  # at a negative price the worst case is to draw nothing
        question = question._replace(
            goal=question.goal._replace(series=np.maximum(question.goal.series, 0.0))
        )
    try:
        if worst := ceiling.worst_fleet():
            built = question.set_of(worst)
            found = built.solved(question.solution)
            states = worst.states(built.split(found.variables()))
            path = np.where(ceiling.is_tcl, ceiling.sign * worst.scale.temperatures(states), states)
        elif method == "exact":
            path, found = _best_path(question, ceiling)
        else:
            raise NoGuaranteeError(
                f"with {method!r} here, since the worst case is not another fleet. That needs no doubt "
                "of the capacitance, no backup heater, and cold weather or no doubt of the resistance. "
                "'exact' has one"
            )
    except LimitError as error:
        raise LimitError(
            f"Nothing can be guaranteed within these limits. In the worst case: {error}"
        ) from None
    most = ceiling.most(path)
    if max((ceiling.low - path).max(), (most - ceiling.rating).max()) > _ROUNDING:
        raise NoGuaranteeError(f"with {method!r}, whose plan the worst house cannot follow; see check_method")
    objective = float(question.objectives(most.sum(axis=0)[None])[0])
    found = replace(found, power=most.sum(axis=0), objective=objective)
    return np.where(ceiling.is_tcl, ceiling.sign * path, np.nan), most, found
