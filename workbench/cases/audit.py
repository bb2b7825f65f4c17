"""What a plan achieves, in the words of the command, the report and the upload widget."""

import numpy as np

from workbench.cases.inputs import Case
from workbench.checks import Array
from workbench.dispatch.plan import Goal, Plan
from workbench.errors import EmptySetError
from workbench.methods.table import METHODS, aggregate
from workbench.simulation.delivery import Delivery
from workbench.studies.scoring import rounding

_IDLE = 1e-9  # kW for each device


def amount(value: float) -> str:
    value = round(value, 9) + 0.0
    return f"{value:,.2f}" if abs(value) >= 1 or not value else f"{value:.3g}"


def money(case: Case) -> str:
    return f" {case.currency}".rstrip() if case.sources["Prices"] != "synthetic" else " at synthetic prices"


def is_idle(case: Case, baseline: Array) -> bool:
    return bool(np.abs(baseline).max() <= _IDLE * len(case.fleet))


def _drawn(plan: Plan) -> Array:
    """The plan's kW, without the trace that an interior-point solver leaves where the answer is 0."""
    return np.where(np.abs(plan.power) < 1e-6 * plan.fleet.u_max[:, 0].sum(), 0.0, plan.power)


def band_violations(plan: Plan) -> tuple[float, float]:
    """The worst °C by which simulated devices leave their own bands, and their bands after floating
    or relaxing.
    """
    worst = np.zeros(2)
    for rows in plan.fleet._batches():
        part = plan.fleet[rows]
        path, tcls = part.temperatures(plan.device_power[rows]), part._tcls
        asked = np.abs(path - tcls.setpoint) - tcls.deadband / 2
        worst = np.maximum(worst, [asked.max(), np.maximum(tcls.low - path, path - tcls.high).max()])
    return float(worst[0]), float(worst[1])


def honest_plan(plan: Plan, classes: int | None) -> Plan:
    """The same method's plan for the same goal, if every device must end as its baseline does."""
    fleet = plan.fleet._with_baseline_end()
    try:
        return METHODS[plan.method].aggregate(fleet, classes)._pursue(plan._goal)
    except EmptySetError:
        return aggregate(fleet)._pursue(plan._goal)


def _saving(case: Case, plan: Plan, honest: Plan, baseline: Array) -> str:
    price, unit = Goal("cost", case.prices), money(case)
    cost, repaid, usual = (
        price.objective(power, case.fleet.dt) for power in (_drawn(plan), _drawn(honest), baseline)
    )
    if is_idle(case, baseline):
        earned = (
            f" Drawing power anyway comes to {amount(cost)}{unit}."
            if abs(cost) > rounding(case.fleet, price)
            else ""
        )
        return (
            f"none: the devices are idle in this weather, and need no power to hold their set-points.{earned}"
        )
    share = f", {(usual - repaid) / usual:.1%}" if usual > 0 else ""
    saving = f"{amount(usual - repaid)}{unit}{share} against holding the set-point ({amount(usual)})"
    if not case.has_free_end:
        return f"{saving}, with nothing borrowed from the next period"
    return (
        f"{saving}; this plan's free end adds {amount(repaid - cost)} borrowed from the next period "
        "(--end baseline avoids that)"
    )


def results(case: Case, plan: Plan, honest: Plan, baseline: Array) -> dict[str, str]:
    """The plan's headline figures, beside those of holding the set-points."""
    dt, goal = case.fleet.dt, case.goal
    figures = {
        "Method": plan.method,
        "Cost": amount(float(case.prices @ _drawn(plan)) * dt) + money(case),
        "Saving": _saving(case, plan, honest, baseline),
        "Peak": f"{amount(_drawn(plan).max())} kW (holding the set-point: {amount(baseline.max())} kW)",
    }
    if goal.kind != "cost":
        label, scale = (
            ("Peak with base load", 1) if goal.kind == "peak" else ("RMS miss", len(baseline) ** -0.5)
        )
        figures[label] = (
            f"{amount(scale * plan.objective)} kW (holding the set-point: "
            f"{amount(scale * goal.objective(baseline, dt))} kW), proven within {scale * plan.gap:.2g} kW "
            "of the best"
        )
    asked, kept = (f"{value:.6f}".rstrip("0").rstrip(".") + " °C" for value in band_violations(plan))
    moved = "floated" if any(each.action == "float" for each in case.fleet._history) else "relaxed"
    figures["Worst band violation"] = asked + (
        "" if asked == kept else f" ({kept} outside the {moved} bands)"
    )
    return figures


def delivered(case: Case, run: Delivery, lockout: str) -> dict[str, str]:
    facts = {f"Switching, {name}": text for name, text in run._figures().items()}
    borrowed = "; its saving includes the borrowed part" * case.has_free_end
    return {
        "Switching": f"with a lock-out of {lockout}, on a plan that leaves a margin for it{borrowed}"
    } | facts
