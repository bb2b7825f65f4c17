"""A plan whose figure is promised, with what the promise costs."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from workbench import checks
from workbench.checks import Array
from workbench.errors import InputError
from workbench.model.uncertainty import checked_uncertainty
from workbench.plans.plan import Plan
from workbench.plots import schedules
from workbench.plots.palette import ALERT, Style
from workbench.promises.confident import RISK, Orders, confident, forecast_power
from workbench.promises.guarantee import guaranteed
from workbench.promises.question import Question

_CEILING = Style("ceiling", "most in any world", ALERT, "dot")


class Promise(Plan):
    """A plan for a model that may be wrong. Send its `setpoints`; `power` is what they give if it is right.

    Attributes
    ----------
    objective : float
        The kW that are promised, or the cost that is not exceeded.
    assumed, price_of_doubt : float
        The objective for a perfect model, and by how much the promise is worse.
    most_power : array (T,) or None
        For a guarantee, the most kW that the fleet can draw in any world.
    verdict : str
        The promise in words, with its statistical margin.
    """

    def __init__(self, question: Question, doubt: Any, confidence: Any) -> None:
        self.uncertainty, self.confidence = (
            checked_uncertainty(doubt),
            checks.positive_number("confidence", confidence),
        )
        if self.confidence > 1:
            raise InputError(f"confidence is {confidence:g}; give a share up to 1, such as 0.95.")
        built, sign = question.set_of(question.fleet), -1 if question.event else 1
        self.assumed = sign * built.solved(question.figure).objective
        self.most_power: Array | None = None
        if self.confidence == 1:
            orders = Orders(*guaranteed(question, built.method, doubt))
            self.most_power, reach = orders.found.power, "for every house and weather within the bounds"
        else:
            orders, worlds = confident(question, built.method, doubt, self.confidence)
            reach = (
                f"in at least {100 * self.confidence:g} % of worlds. It held in "
                f"{100 * np.mean(worlds <= orders.found.objective):.1f} % of {len(worlds):,} fresh ones, "
                "which leaves "
                f"a chance below {100 * RISK:g} % that they flatter it"
            )
        power, goal = forecast_power(question.fleet, orders), question.goal
        found = replace(orders.found, power=power.sum(axis=0), variables=partial(np.asarray, power))
        goal = question.event.goal(-found.objective) if question.event else goal
        super().__init__(question.fleet, question.timeline, built.method, goal, found, np.asarray)
        self.setpoints, self.class_count, self.is_best = orders.setpoints, built.class_count, False
        self.objective = sign * found.objective
        if self.confidence == 1:
            # A guaranteed plan serves a perfect model too, so this removes only rounding.
            self.assumed = sign * min(sign * self.assumed, found.objective)
        self.price_of_doubt = sign * (self.objective - self.assumed)
        self.verdict = self._in_words(reach)

    def _in_words(self, reach: str) -> str:
        if self.goal.kind == "cost":
            limits = ", and every limit is kept," if self.goal.limits or self.fleet.limited_groups else ""
            return f"The cost is at most {self.objective:,.4g}{limits} {reach}."
        if self.objective > 1e-6:
            return f"The fleet can {self.goal.kind} {self.objective:,.4g} kW {reach}."
        side = "above" if self.goal.kind == "shed" else "below"
        return (
            f"Nothing can be promised, except to stay within {abs(self.objective):,.4g} kW {side} the "
            f"forecast baseline, {reach}."
        )

    def _usual_lines(self) -> list[schedules.Line]:
        ceiling = [] if self.most_power is None else [schedules.Line(_CEILING, self.most_power)]
        return super()._usual_lines() + ceiling

    def _facts(self) -> tuple[str, dict[str, str]]:
        unit = "" if self.goal.kind == "cost" else " kW"
        return "Promise", super()._facts()[1] | {
            "uncertainty": str(self.uncertainty),
            "verdict": self.verdict.removesuffix("."),
            "with a perfect model": (
                f"{self.assumed:,.6g}{unit}, so the promise costs {self.price_of_doubt:,.4g}{unit}"
            ),
        }


def refuse_lone_confidence(confidence: Any) -> None:
    if confidence != 1:
        raise InputError("confidence has no meaning without uncertainty=, such as Uncertainty(ambient=2).")
