"""What a plan achieves, in the words of the command, the report and the upload widget."""

import numpy as np

from workbench.checks import Array
from workbench.model.limits import Limits
from workbench.own_data.inputs import Case
from workbench.plans.plan import Goal, Plan, with_classes
from workbench.savings import Account, Savings, Yardsticks
from workbench.simulation.delivery import Delivery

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


def saving_lines(found: Savings, has_free_end: bool, unit: str) -> tuple[str, str]:
    """The net saving, and the part of it that comes from shifting."""
    usual, saved, shifted = found.baseline_cost, found.net_saving, found.shifting_saving
    share = f", {saved / usual:.1%}" if usual > max(1e-6, abs(saved) / 10) else ""  # not of next to nothing
    saving = f"{amount(saved)}{unit}{share} against holding the set-point ({amount(usual)})"
    if has_free_end:
        saving += (
            f"; that is net, and the free end adds {amount(found.borrowed)} borrowed from the next period "
            "(--end baseline avoids that)"
        )
    else:
        saving += ", with nothing borrowed from the next period"
    if saved - shifted <= 1e-9 * abs(usual):
        return saving, "all of it; a thermostat at the cheap edge of its band saves nothing"
    rest = f"a thermostat at the cheap edge of its band saves {amount(saved - shifted)} with no plan"
    return saving, f"{amount(shifted)}{unit}; {rest}"


def _savings(case: Case, plan: Plan, baseline: Array) -> dict[str, str]:
    price = plan.goal if plan.goal.kind == "cost" else Goal("cost", case.prices)
    account, unit = Account(Yardsticks(plan.fleet), price), money(case)
    if is_idle(case, baseline):
        words = "none: the devices are idle in this weather, and need no power to hold their set-points."
        if abs(cost := price.objective(_drawn(plan), case.fleet.dt)) > account.noise:
            words += f" Drawing power anyway comes to {amount(cost)}{unit}."
        return {"Saving": words}
    lines = saving_lines(plan.accounted(account), case.has_free_end, unit)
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
        lines["Limits"] = f"kept; {priced if dearest else 'they cost nothing'}"
        if ((usual > limits.high) | (usual < limits.low)).any():
            lines["Limits"] += "; holding the set-point would break them"
    return lines | {"Proven gap": f"{plan.gap:.2g}{unit}"}


def results(case: Case, plan: Plan, baseline: Array) -> dict[str, str]:
    """The plan's headline figures."""
    dt, goal = case.fleet.dt, case.goal
    figures = {
        "Method": with_classes(plan.method, plan.class_count),
        "Cost": amount(Goal("cost", case.prices, goal.limits).objective(_drawn(plan), dt)) + money(case),
        **_savings(case, plan, baseline),
        "Peak": f"{amount(_drawn(plan).max())} kW (holding the set-point: {amount(baseline.max())} kW)",
    }
    if goal.limits:
        figures |= _limit_lines(case, goal.limits, plan, baseline)
    for group in plan.fleet.limited_groups:
        power, price = plan.group_power[group.name], plan.group_prices[group.name].abs().max()
        figures[f"Group {group.name}"] = f"limit kept, at {amount(power.min())} to {amount(power.max())} kW"
        if goal.kind == "cost":
            figures[f"Group {group.name}"] += f"; its highest price is {amount(round(price, 6))} per kWh"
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
