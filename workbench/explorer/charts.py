"""Cumulative bounds over time, and error against horizon."""

from collections.abc import Mapping, Sequence

import numpy as np

from workbench.checks import Array
from workbench.plots.display import Spec, axis, layout, line, listed, notice
from workbench.plots.palette import ALERT, GREY, Style, translucent

HORIZON_TICKS = (2, 4, 8, 16, 24, 48, 96, 192, 384)
Curves = Sequence[tuple[Style, Mapping[int, float]]]
_EMPTY = Style("empty", "empty", ALERT)
_LEAST_TOP = 0.1  # % on the error axis
OUTLIER = {"percent": 300, "factor": 5}  # an error above both this, and so many times the next one
_FIRST_FITTED = 4  # over fewer steps the optimum costs almost nothing, and errors can be huge


def step_axis(horizon: int) -> Spec:
    """An axis for values at the end of each step, which begin with the start at -1."""
    steps = list(range(0, horizon, 1 if horizon <= 6 else 2 ** int(np.log2(horizon / 3))))
    ticks = {"tickvals": steps, "ticktext": list(map(str, steps))}
    if horizon <= 6:
        ticks = {"tickvals": [-1, *steps], "ticktext": ["start", *map(str, steps)]}
    return axis("end of step t", range=[-1, horizon - 1 + 0.03 * horizon], **ticks)


def crossing(band: Array, step: int) -> tuple[float, float]:
    """Where the edges (2, T) meet on their way to `step`, or that step's middle if they do not."""
    before, after = np.pad(band, ((0, 0), (1, 0)))[:, step : step + 2].T
    was_open, is_open = before[1] - before[0], after[1] - after[0]
    share = max(was_open, 0) / (was_open - is_open) if is_open < min(was_open, 0) else 1.0
    return step - 1 + share, float((before + share * (after - before)).mean())


def open_part(band: Array, empty_at: int | None) -> Array:
    """The outline (2, V) of the region between the edges, up to their crossing."""
    kept = band if empty_at is None else band[:, :empty_at]
    steps, (low, high) = np.arange(-1, kept.shape[1]), np.pad(kept, ((0, 0), (1, 0)))
    tip = [] if empty_at is None else [crossing(band, empty_at)]
    return np.array([*zip(steps, low, strict=True), *tip, *zip(steps[::-1], high[::-1], strict=True)]).T


def cumulative_bounds(
    bands: Sequence[tuple[Style, Array, int | None]],
    horizon: int,
    limits: Sequence[float],
    title: str,
    quantity: str,
    note: str = "",
) -> Spec:
    """`bands` are (2, T), or (2, 0) for one that is not shown, each with its first empty step if any."""
    data, hatched, mark = [], np.empty((2, 0)), np.empty((2, 0))
    label = notice("")
    for style, band, empty_at in bands:
        edges = np.pad(band, ((0, 0), (1, 0))) if band.size else band
        steps, outline = np.arange(-1, edges.shape[1] - 1), open_part(band, empty_at) if band.size else band
        shade = {"fill": "toself", "fillcolor": translucent(style.colour, 0.1), "hoverinfo": "skip"}
        data += [
            line(style, outline[0], outline[1], 0, meta=style.name, **shade),
            line(style._replace(dash="dot"), steps, edges[0], 2, meta=style.name),
            line(style._replace(dash="solid"), steps, edges[1], 2, meta=style.name),
        ]
        if band.size and empty_at is not None:
            x, y = crossing(band, empty_at)
            hatched, mark = (
                np.array([[x, x, 2 * horizon, 2 * horizon], [*limits, *limits[::-1]]]),
                np.c_[[x, y]],
            )
            label = notice(f"paper's set <b>empty</b> from step {empty_at}") | {"font": {"color": ALERT}}
            label |= {"name": style.name, "x": 1, "y": 1, "xanchor": "right", "yanchor": "top"}
    stripes = {
        "shape": "/",
        "fgcolor": translucent(ALERT, 0.35),
        "bgcolor": "rgba(0,0,0,0)",
        "solidity": 0.12,
    }
    quiet: Spec = {"hoverinfo": "skip", "meta": "gpolymatroid"}  # the one method whose bounds cross
    cross = {"color": ALERT, "size": 13, "symbol": "x"}
    data += [
        line(_EMPTY, hatched[0], hatched[1], 0, fill="toself", fillpattern=stripes, **quiet),
        line(_EMPTY, mark[0], mark[1], mode="markers", marker=cross, **quiet),
    ]
    frame = layout(
        title,
        xaxis=step_axis(horizon),
        yaxis=axis(quantity, range=list(limits)),
        annotations=[notice(note), label],
    )
    return {"data": data, "layout": frame}


def error_limits(curves: Curves, current: Sequence[float]) -> list[float]:
    """Round limits in % that hold the `current` errors and the curves, but for their shortest horizons.

    A method that is far above the others is left off the scale, or it would flatten them.
    """
    longest = max([0, *(horizon for _, errors in curves for horizon in errors)])
    fitted = [
        np.nan_to_num([now, *(error for T, error in errors.items() if min(_FIRST_FITTED, longest) <= T)])
        for (_, errors), now in zip(curves, current, strict=True)
    ]
    low, high = min([0.0, *map(min, fitted)]), _LEAST_TOP
    for peak in sorted(map(max, fitted)):
        if high > _LEAST_TOP and peak > max(OUTLIER["percent"], OUTLIER["factor"] * high):
            break
        high = max(high, peak)
    unit = 10 ** np.floor(np.log10(high - low)) / 2
    return [float(unit * np.floor(low / unit + 1e-6)), float(unit * np.ceil(high / unit))]


def off_scale(errors: Mapping[int, float], top: float) -> dict[int, float]:
    return {horizon: error for horizon, error in errors.items() if error > top}


def error_curves(
    curves: Curves,
    horizon: int,
    longest: int,
    current: Sequence[float],
    limits: Sequence[float],
    ending: tuple[Style, int, float] | None = None,
    pending: Sequence[str] = (),
    note: str = "",
) -> Spec:
    """`current` has each curve's value at `horizon`. `ending` is the first empty horizon of one curve."""
    hover = {"hovertemplate": "T = %{x}: %{customdata:.3g} %"}
    (low, high), height = limits, limits[1] - limits[0]
    data = [line(Style("now", "now", GREY), [horizon] * 2, [low, high], 1, hoverinfo="skip")]
    for (style, errors), error in zip(curves, current, strict=True):
        values, horizons = listed(list(errors.values())), listed(list(errors))
        # An error beyond the axis is drawn as a triangle at its top.
        triangles = {
            "color": style.colour,
            "symbol": "triangle-up",
            "size": np.where(values > high, 10.0, 0.0),
        }
        curve = {"mode": "lines+markers", "marker": triangles | {"opacity": 1}, "customdata": values}
        dot = {"mode": "markers", "marker": {"color": style.colour, "size": 8}, "customdata": listed([error])}
        data += [
            line(style, horizons, np.minimum(values, high), meta=style.name, **curve | hover),
            line(style, [horizon], np.minimum([error], high), meta=style.name, **dot | hover),
        ]
    style, first_empty, last_error = ending or (Style("none", "", GREY), 2, np.nan)
    last, cross = max(first_empty - 1, 2), {"color": style.colour, "size": 11, "symbol": "x"}
    mark: Spec = {"mode": "markers", "marker": cross, "hoverinfo": "skip"} | (
        {"meta": style.name} if ending else {}
    )
    data.append(line(style, [last], np.minimum([last_error], high), **mark))
    beyond = any(off_scale(errors, high) for _, errors in curves)
    remarks = [f"✕ paper's set empty from T = {first_empty}"] if ending else []
    corner = {"x": 1, "xanchor": "right", "y": 1, "yanchor": "top"}
    names = ", ".join(pending) if len(pending) < 3 else "curves"
    waiting = corner | {"y": 0.04, "yanchor": "bottom", "font": {"color": GREY}}
    frame = layout(
        "<b>Extra cost</b> " + ("(▲ is off the scale)" if beyond else "over the true optimum"),
        xaxis=axis(
            "horizon T (steps)",
            type="log",
            range=np.log10([1.85, 1.08 * max(longest, 4)]).tolist(),
            tickvals=HORIZON_TICKS,
        ),
        yaxis=axis("error (%)", range=[low - 0.04 * height, high + 0.14 * height]),
        annotations=[
            notice(note),
            notice("".join(remarks)) | corner | {"font": {"color": style.colour}, "name": style.name},
            notice(f"<i>computing {names}…</i>" if pending else "") | waiting,
        ],
    )
    return {"data": data, "layout": frame}
