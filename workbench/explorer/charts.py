"""Cumulative bounds over time, and error against horizon."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from workbench.checks import Array
from workbench.plots.display import Spec, axis, layout, line, listed, notice
from workbench.plots.palette import GREY, Style, translucent

ERROR_TICKS = (-100, -10, 0, 1, 10, 100, 1000)
HORIZON_TICKS = (2, 4, 8, 16, 24, 48, 96)
_WORST_DRAWN = 1000.0


def error_height(percent: Any) -> Array:
    """Linear near zero and logarithmic beyond, so that one fixed axis holds 0.3 % and 300 %."""
    return np.arcsinh(np.minimum(np.asarray(percent, dtype=float), _WORST_DRAWN) * 0.8)


def _upright(x: float, span: Any) -> Spec:
    return line(Style("now", "now", GREY), listed([x, x]), span, 1, hoverinfo="skip")


def cumulative_bounds(
    bands: list[tuple[Style, Array]],
    horizon: int,
    reach: float,
    note: str = "",
    marked: float = np.nan,
    whose: str = "",
) -> Spec:
    """`bands` are (2, T) in kWh, or (2, 0) for one that is not shown. The axis spans ±`reach`."""
    data = [_upright(marked, [-reach, reach])]
    for style, band in bands:
        steps = np.arange(band.shape[1] + 1) if band.size else np.empty(0)
        low, high = np.pad(band, ((0, 0), (1, 0))) if band.size else band
        shade = {"fill": "tonexty", "fillcolor": translucent(style.colour, 0.07)}
        data += [
            line(style._replace(dash="dot"), steps, low, 2, meta=style.name),
            line(style._replace(dash="solid"), steps, high, 2, meta=style.name, **shade),
        ]
    frame = layout(
        f"<b>Bounds{whose}</b>: y<sub>max</sub> solid, y<sub>min</sub> dotted",
        xaxis=axis("step t", range=[0, horizon], dtick=1 if horizon <= 6 else 2 ** int(np.log2(horizon / 3))),
        yaxis=axis("energy above nominal (kWh)", range=[-reach, reach]),
        annotations=[notice(note)],
    )
    return {"data": data, "layout": frame}


def error_curves(
    curves: Sequence[tuple[Style, Mapping[int, float]]],
    horizon: int,
    current: Sequence[float],
    ending: tuple[Style, int, float] | None = None,
    pending: Sequence[str] = (),
    note: str = "",
) -> Spec:
    """`current` has each curve's value at `horizon`. `ending` is the first empty horizon of one curve."""
    hover = {"hovertemplate": "T = %{x}: %{customdata:.3g} %"}
    span = error_height([-100, _WORST_DRAWN]) + np.array([-0.1, 0.9])
    data = [_upright(horizon, [span[0], span[1] - 0.9])]  # short of the label
    for style, errors in curves:
        values = listed(list(errors.values()))
        data.append(
            line(
                style, listed(list(errors)), error_height(values), customdata=values, meta=style.name, **hover
            )
        )
    for (style, _), error in zip(curves, current, strict=True):
        dot = {"mode": "markers", "marker": {"color": style.colour, "size": 7}, "meta": style.name} | hover
        data.append(line(style, [horizon], error_height([error]), customdata=listed([error]), **dot))
    style, first_empty, last_error = ending or (Style("none", "", GREY), 2, np.nan)
    last, top = max(first_empty - 1, 2), span[1] - 1.0
    end = {
        "mode": "lines+markers",
        "marker": {"color": style.colour, "size": [10, 0], "symbol": "x"},
        "hoverinfo": "skip",
    }
    heights = [error_height(np.nan_to_num(last_error)), top] if ending else [np.nan] * 2
    data.append(line(style._replace(dash="dot"), [last, last], heights, 1, cliponaxis=False, **end))
    label = notice(f"paper's set empty from T = {first_empty}" if ending else "")
    label |= {"y": 1, "yanchor": "top", "font": {"color": style.colour, "size": 11}}
    label["xanchor"] = "left" if last <= 8 else "center" if last <= 24 else "right"
    label["x"] = {"left": 0.01, "center": 0.5, "right": 1}[label["xanchor"]]
    waiting = {"x": 1, "y": 0, "xanchor": "right", "yanchor": "bottom", "font": {"color": GREY}}
    names = ", ".join(pending) if len(pending) < 3 else "curves"
    ticks = [str(tick).replace("-", "−") for tick in ERROR_TICKS[:-1]] + [f"≥{ERROR_TICKS[-1]}"]
    frame = layout(
        "<b>Cost error</b> against horizon",
        xaxis=axis(
            "horizon T (steps)", type="log", range=np.log10([1.9, 102]).tolist(), tickvals=HORIZON_TICKS
        ),
        yaxis=axis(
            "error (%)", range=span.tolist(), tickvals=error_height(ERROR_TICKS).tolist(), ticktext=ticks
        ),
        annotations=[notice(note), label, notice(f"<i>computing {names}…</i>" if pending else "") | waiting],
    )
    return {"data": data, "layout": frame}
