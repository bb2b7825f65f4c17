"""What a plan achieves, in the words of the command, the report and the upload widget."""

import numpy as np

from workbench.checks import Array
from workbench.model.limits import Limits
from workbench.oracles.savings import energy_owed, set_back_total, worth
from workbench.own_data.inputs import Case
from workbench.plans.plan import Goal, Plan
from workbench.simulation.delivery import Delivery
from workbench.studies.scoring import Yardsticks, rounding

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
    for rows in plan.fleet.batches():
        part = plan.fleet[rows]
        path, tcls = part.temperatures(plan.device_power[rows]), part.tcls
        asked = np.abs(path - tcls.setpoint) - tcls.deadband / 2
        worst = np.maximum(worst, [asked.max(), np.maximum(tcls.low - path, path - tcls.high).max()])
    return float(worst[0]), float(worst[1])


def saving_lines(usual: float, cost: float, lent: float | None, shifted: float, unit: str) -> tuple[str, str]:
    """The saving and its two parts.

    `usual` is the baseline's cost, `lent` what a free end borrows, and `shifted` the shifting saving.
    """
    saved = usual - cost - (lent or 0.0)
    share = f", {saved / usual:.1%}" if usual > 1e-6 else ""
    saving = f"{amount(saved)}{unit}{share} against holding the set-point ({amount(usual)})"
    if lent is None:
        saving += ", with nothing borrowed from the next period"
    else:
        saving += (
            f"; the free end adds {amount(lent)} borrowed from the next period (--end baseline avoids that)"
        )
    if saved - shifted <= 1e-9 * abs(usual):
        return saving, "all of it; a thermostat at the cheap edge of its band saves nothing"
    rest = f"a thermostat at the cheap edge of its band saves {amount(saved - shifted)} with no plan"
    return saving, f"{amount(shifted)}{unit}; {rest}"


def _savings(case: Case, plan: Plan, repaying: Plan | None, baseline: Array) -> dict[str, str]:
    price, unit, dt = Goal("cost", case.prices, case.goal.limits), money(case), case.fleet.dt
    cost = price.objective(_drawn(plan), dt)
    if is_idle(case, baseline):
        words = "none: the devices are idle in this weather, and need no power to hold their set-points."
        if abs(cost) > rounding(case.fleet, price):
            words += f" Drawing power anyway comes to {amount(cost)}{unit}."
        return {"Saving": words}
    if repaying is None:
        lent = worth(energy_owed(plan.fleet, plan.device_power), case.prices)
    else:
        lent = price.objective(_drawn(repaying), dt) - cost
    usual, fixed = Yardsticks(baseline, set_back_total(plan.fleet.with_baseline_end())).objectives(price, dt)
    lines = saving_lines(usual, cost, lent if case.has_free_end else None, fixed - cost - lent, unit)
    return dict(zip(("Saving", "Of it by shifting"), lines, strict=True))


def _limit_lines(case: Case, limits: Limits, plan: Plan, baseline: Array) -> dict[str, str]:
    own, usual, unit = limits.base_load + plan.power, limits.base_load + baseline, money(case)
    lines = {}
    if limits.base_load.any():
        lines["Peak with base load"] = (
            f"{amount(own.max())} kW (holding the set-point: {amount(usual.max())} kW)"
        )
    if limits.peak_charge:
        lines["Peak charge"] = (
            f"{amount(limits.charge(plan.power))}{unit}, which the cost and the saving include"
        )
    if np.isfinite(limits[:2]).any():
        step = int(np.abs(plan.limit_prices).argmax())
        dearest = round(abs(plan.limit_prices[step]), 6)
        priced = f"their highest price is {amount(dearest)} per kWh, at {case.fleet.timeline.named(step)}"
        broken = "; holding the set-point would break them" * bool(
            ((usual > limits.high) | (usual < limits.low)).any()
        )
        lines["Limits"] = f"kept; {priced if dearest else 'they cost nothing'}{broken}"
    return lines | {"Proven gap": f"{plan.gap:.2g}{unit}"}


def results(case: Case, plan: Plan, repaying: Plan | None, baseline: Array) -> dict[str, str]:
    """The plan's headline figures. `repaying` is its twin that borrows nothing, if the method has one."""
    dt, goal = case.fleet.dt, case.goal
    figures = {
        "Method": plan.method,
        "Cost": amount(Goal("cost", case.prices, goal.limits).objective(_drawn(plan), dt)) + money(case),
        **_savings(case, plan, repaying, baseline),
        "Peak": f"{amount(_drawn(plan).max())} kW (holding the set-point: {amount(baseline.max())} kW)",
    }
    if goal.limits:
        figures |= _limit_lines(case, goal.limits, plan, baseline)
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
    moved = "floated" if any(each.action == "float" for each in case.fleet.history) else "relaxed"
    figures["Worst band violation"] = asked + (
        "" if asked == kept else f" ({kept} outside the {moved} bands)"
    )
    return figures


def delivered(case: Case, run: Delivery, lockout: str) -> dict[str, str]:
    facts = {f"Switching, {name}": text for name, text in run.key_figures().items()}
    return {"Switching": f"with a lock-out of {lockout}, on a plan that leaves a margin for it"} | facts
