"""What a point of the 2D view means: a schedule that reaches it, and the temperatures that follow."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from workbench.checks import Array
from workbench.explorer.charts import step_axis
from workbench.explorer.scene import Scene
from workbench.explorer.settings import shown_fleet
from workbench.geometry.shadow import shadow
from workbench.methods.table import aggregate
from workbench.model.fleet import Fleet
from workbench.plots import schedules
from workbench.plots.display import Spec, axis, layout, line, listed
from workbench.plots.palette import ALERT, GREY, Style, style_of, translucent

SCHEDULE = Style("schedule", "this schedule", "#44617B")
_NEAR = 1e-3  # of the polygon's width


class Witness(NamedTuple):
    """`power` (N, T) is feasible, and its total is as near to `point` on the two `steps` as can be."""

    fleet: Fleet
    steps: list[int]
    point: Array
    power: Array
    is_reached: bool


def find_witness(scene: Scene, point: Sequence[float]) -> Witness:
    """Mix the baseline with the schedules behind the true polygon's corners, using as little of those as
    will do.
    """
    from scipy.optimize import nnls

    assert scene.fleet is not None
    fleet, steps = shown_fleet(scene.settings, scene.fleet), scene.settings.axes[:2]
    region, asked = aggregate(fleet).region, []

    def cheapest(directions: Array) -> Array:
        costs = np.zeros((len(directions), fleet.horizon))
        costs[:, steps] = directions
        asked.append(costs)
        return region.cheapest(costs)[:, steps]

    width = max(np.ptp(shadow(cheapest, 2, _NEAR / 4).vertices), 1e-9)
    costs, baseline = np.vstack(asked), fleet.baseline_power()
    corners = np.vstack([baseline.sum(axis=0), region.cheapest(costs)])[:, steps]
    adds_to_one, prefers_baseline = np.full(len(corners), 1e4), 1e-4 * np.eye(len(corners))[1:]
    rows = np.vstack([(corners - point).T / width, adds_to_one, prefers_baseline])
    weights = nnls(rows, np.r_[0, 0, 1e4, np.zeros(len(costs))], maxiter=30 * len(corners))[0]
    weights /= weights.sum()
    power, used = weights[0] * baseline, weights[1:] > 0
    if used.any():
        power += region.mixed_variables(costs[used], weights[1:][used])
    missed = np.linalg.norm(power.sum(axis=0)[steps] - point)
    return Witness(fleet, steps, np.array(point, dtype=float), power, bool(missed <= _NEAR * width))


def marker(witness: Witness | None) -> Spec:
    """The clicked point, joined to the nearest one that can be reached."""
    ends = (
        np.empty((2, 0))
        if witness is None
        else np.c_[witness.point, witness.power.sum(axis=0)[witness.steps]]
    )
    colour = SCHEDULE.colour if witness is None or witness.is_reached else ALERT
    dots = {
        "color": [colour, SCHEDULE.colour],
        "size": 11,
        "symbol": ["x" if colour == ALERT else "circle", "circle"],
    }
    style = SCHEDULE._replace(colour=colour, dash="dot")
    return line(style, ends[0], ends[1], mode="lines+markers", marker=dots, hoverinfo="skip")


def schedule_figure(witness: Witness) -> Spec:
    steps, total = np.arange(witness.fleet.horizon), witness.power.sum(axis=0)
    look = {"color": SCHEDULE.colour, "opacity": np.where(np.isin(steps, witness.steps), 1.0, 0.3)}
    data = [
        {"type": "bar", "name": "kW", "x": listed(steps), "y": total, "marker": look},
        line(schedules.BASELINE, steps, witness.fleet.baseline_total(), shape="hvh"),
    ]
    frame = layout(
        "<b>A schedule</b> (dotted: no control)",
        xaxis=axis("step t", dtick=max(1, len(steps) // 8)),
        yaxis=axis("power (kW)"),
        uirevision="witness",
    )
    return {"data": data, "layout": frame}


class Paths(NamedTuple):
    """Some devices' `values` (n, T + 1) from the start on, and the `band` (2, T + 1) if they have one."""

    subject: str
    quantity: str
    values: Array
    band: Array | None = None
    edge_names: tuple[str, ...] = ()  # for the values 0 and 1


def sample_paths(witness: Witness) -> Paths:
    """One room in °C. Several have bands of their own, so each is given by its place in its band."""
    fleet, is_thermal = witness.fleet, witness.fleet.is_thermal
    rows = schedules.sample_rows(np.flatnonzero(is_thermal | ~is_thermal.any()), fleet.horizon)
    sample, power = fleet[rows], witness.power[rows]
    if not is_thermal.any():
        energy = np.c_[sample.x0, sample.states(power)] * fleet.dt
        return Paths(f"<b>Stored energy</b> of {len(rows)} devices", "kWh", energy)
    paths = np.hstack([np.broadcast_to(sample.tcls.start, (len(rows), 1)), sample.temperatures(power)])
    low, high = (np.hstack([edge[:, :1], edge]) for edge in sample.temperature_band())
    if len(rows) == 1:
        return Paths("<b>The room</b> and its band", "temperature (°C)", paths, np.vstack([low, high]))
    places, band = (paths - low) / np.maximum(high - low, 1e-9), np.outer([0, 1], np.ones(low.shape[1]))
    return Paths(
        f"<b>Temperatures</b> of {len(rows)} rooms", "place in its band", places, band, ("cold", "warm")
    )


def temperature_figure(witness: Witness) -> Spec:
    paths, horizon, data = sample_paths(witness), witness.fleet.horizon, []
    count, quantity = len(paths.values), axis(paths.quantity)
    if paths.edge_names:
        quantity |= {"tickvals": [0, 1], "ticktext": [f"{name}<br>edge" for name in paths.edge_names]}
    if paths.band is not None:
        steps, band = np.arange(-1, horizon), Style("band", "band", GREY, "dash")
        shade: Spec = {"fill": "tonexty", "fillcolor": translucent(GREY, 0.12)}
        data += [line(band, steps, paths.band[0], 1), line(band, steps, paths.band[1], 1, **shade)]
    gapped = np.c_[paths.values, np.full(count, np.nan)]
    style = SCHEDULE._replace(colour=translucent(SCHEDULE.colour, 1 if count < 4 else 0.45))
    data.append(line(style, np.tile(np.arange(-1, horizon + 1), count), gapped, 1.5))
    frame = layout(paths.subject, xaxis=step_axis(horizon), yaxis=quantity, uirevision="witness")
    return {"data": data, "layout": frame}


def witness_text(scene: Scene, witness: Witness) -> str:
    wanted = " and ".join(
        f"{kw:,.{1 if abs(kw) < 100 else 0}f} kW in step {step}"
        for kw, step in zip(witness.point, witness.steps, strict=True)
    )
    if not witness.is_reached:
        return f"No schedule draws {wanted} within the devices' limits. The nearest that can is shown."
    rivals = [name for name in scene.settings.methods if name != "exact"]
    drawn = {name: scene.pictures[name].polygon for name in rivals if name in scene.pictures}
    lacking = [
        style_of(name).label
        for name, polygon in drawn.items()
        if (polygon.normals @ witness.point > polygon.offsets + 1e-6).any()
    ]
    lacking += [
        f"{style_of(name).label}, which is empty" for name in rivals if scene.absent.get(name) == "empty"
    ]
    text = f"This schedule draws {wanted}, and every device keeps its limits."
    if lacking:
        return f"{text} It is given up by: {'; '.join(lacking)}."
    return f"{text} Every set that is drawn offers such a point." if drawn else text
