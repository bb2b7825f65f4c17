"""A backtest of a user's files, and its picture."""

from __future__ import annotations

from html import escape
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from workbench.errors import InputError
from workbench.io.grid import spoken, step_edges
from workbench.io.writing import write_csv
from workbench.methods.table import METHODS, TABLE_CLASSES
from workbench.own_data.audit import amount, saving_lines
from workbench.own_data.inputs import Inputs, example_prices, noted, read_sources
from workbench.own_data.report import replacing_results, report_page
from workbench.plots.display import Spec, as_figure, axis, layout, line
from workbench.plots.palette import ALERT, style_of
from workbench.savings import Savings
from workbench.studies.backtest import backtest
from workbench.studies.calendar import day_grids

if TYPE_CHECKING:
    import plotly.graph_objects as go

_WEEKDAYS = ["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"]


def _picture(table: pd.DataFrame) -> Spec:
    table = table.assign(saving=table["saving"] - table.get("borrowed", 0.0))
    savings = table.pivot_table("saving", "date", "method", sort=False).sort_index()
    days, unit = pd.DatetimeIndex(savings.index), escape(table.attrs.get("currency", ""))
    edges = days.append(days[-1:] + pd.Timedelta(days=1)).strftime("%Y-%m-%d").tolist()
    data = []
    for column, note, width in (("saving", "", 2.2), ("shifting_saving", ", by shifting", 1.2)):
        if column in table:
            for name, saved in table.pivot_table(column, "date", "method", sort=False).sort_index().items():
                style = style_of(name)
                style = style._replace(label=style.label + note, dash="dot" if note else style.dash)
                data.append(line(style, edges, np.append(0, saved.cumsum()), width, yaxis="y2"))
    monday = days[0] - pd.Timedelta(days=days[0].day_of_week)
    week = (days - monday).days // 7
    values, dates = np.full((2, 7, week[-1] + 1), None)
    values[days.day_of_week, week], dates[days.day_of_week, week] = (
        savings.iloc[:, 0].round(4).tolist(),
        days.strftime("%a %d %b %Y"),
    )
    weeks = pd.date_range(monday, periods=week[-1] + 2, freq="7D").strftime("%Y-%m-%d").tolist()
    calendar = {
        "type": "heatmap",
        "x": weeks,
        "y": _WEEKDAYS,
        "z": values.tolist(),
        "text": dates.tolist(),
        "xgap": 1,
        "ygap": 1,
    }
    least, most = min(savings.iloc[:, 0].min(), 0.0), max(savings.iloc[:, 0].quantile(0.98), 1e-9)
    zero = float(-least / (most - least))
    calendar |= {
        "zmin": float(least),
        "zmax": float(most),
        "colorscale": ([[0, ALERT]] if zero else []) + [[zero, "#E8EEF4"], [1, "#0072B2"]],
    }
    calendar |= {"hovertemplate": "%{text}: %{z:.3g}<extra></extra>", "hoverongaps": False}
    calendar["colorbar"] = {
        "len": 0.36,
        "y": 0,
        "yanchor": "bottom",
        "thickness": 10,
        "title": {"text": f"{unit or 'saving'} a day", "side": "right"},
    }
    frame = layout(
        "",
        showlegend=True,
        legend={"orientation": "h", "y": 1.01, "yanchor": "bottom", "x": 0},
        margin={"l": 70, "r": 16, "t": 30, "b": 46},
        xaxis=axis("", type="date"),
        yaxis=axis(
            escape(style_of(savings.columns[0]).label),
            domain=[0, 0.32],
            autorange="reversed",
            showgrid=False,
            dtick=1,
        ),
        yaxis2=axis(f"cumulative saving ({unit})" if unit else "cumulative saving", domain=[0.38, 1]),
    )
    return {"data": [*data, calendar], "layout": frame}


def plot_backtest(table: pd.DataFrame) -> go.Figure:
    """Each method's cumulative saving, above a calendar of the first method's daily saving.

    What a free end borrows is taken out. A dotted line has the part that comes from shifting.

    Parameters
    ----------
    table : DataFrame
        As `backtest` gives it.

    Returns
    -------
    plotly Figure

    Examples
    --------
    >>> import workbench as wb
    >>> house = dict(resistance=5, capacitance=20, rated_power=3, cop=3, setpoint=20, deadband=2)
    >>> year, house["mode"] = wb.example_year(), "heating"
    >>> days = wb.backtest(house, year["ambient"], year["price"], "2024-01-15", 3, progress=False)
    >>> figure = wb.plot_backtest(days)
    """
    if not isinstance(table, pd.DataFrame) or not {"date", "method", "saving"} <= set(table) or table.empty:
        raise InputError("table must have the columns date, method and saving, as backtest gives them.")
    return as_figure(_picture(table.assign(date=pd.to_datetime(table["date"]))))


def run_days(
    inputs: Inputs, days: int, methods: list[str], classes: int | None, folder: Path, notes: list[str]
) -> dict[str, str]:
    """Write days.csv and report.html. Returns the inputs and the headline figures."""
    with noted(notes):
        found = read_sources(inputs, days)
        grids = day_grids(found.times[0], days, inputs.step)
        prices = pd.concat(map(example_prices, grids)) if found.prices is None else found.prices
        table = backtest(
            pd.DataFrame(found.devices),
            found.weather,
            prices,
            found.times[0],
            days,
            methods,
            step=inputs.step,
            timezone=found.times.tz,
            irradiance=found.sun,
            classes=classes or TABLE_CLASSES,
            on_infeasible=inputs.on_infeasible or "float",
            end=inputs.end or "baseline",
            base_load=found.signal,
            group_limits=inputs.group_limits,
            **inputs.limits,
        )
    unit = " at synthetic prices" if found.prices is None else f" {table.attrs['currency']}".rstrip()
    sources = found.described("Base load") | {
        "From": f"{found.times[0]:%Y-%m-%d %H:%M} ({found.times.tz}), {days:,} days in steps of "
        + spoken(step_edges(found.times)[1] - found.times[0])
    }
    figures = {}
    for name, rows in table.groupby("method", sort=False):
        total, empty = rows.sum(numeric_only=True), (rows["status"] != "ok").sum()
        cost, usual, borrowed, shifted = total[["cost", "baseline_cost", "borrowed", "shifting_saving"]]
        season = Savings(cost, usual, shifted + cost + borrowed, borrowed)
        figures[f"Cost, {name}"] = amount(cost) + unit
        if METHODS[name].has_classes:
            figures[f"Cost, {name}"] += f", with K = {rows['classes'].iloc[0]}"
        if empty:
            figures[f"Cost, {name}"] += f"; it had no set on {empty} days"
        lines = saving_lines(season, inputs.end == "free", unit)
        figures[f"Saving, {name}"], figures[f"Of it by shifting, {name}"] = lines
        if inputs.end != "free" and days > 1:
            edge = total["cheap_edge_saving"]
            figures[f"Beyond a thermostat left at the cheap edge, {name}"] = (
                f"{amount(total['saving'] - max(edge, 0.0))}{unit}; one that does not come back each "
                f"midnight saves {amount(edge)}"
            )
        if "total_peak_kw" in rows:
            figures[f"Peak with base load, {name}"] = f"{amount(rows['total_peak_kw'].max())} kW"
    page = report_page(
        figures, sources, notes, [_picture(table)], "Each day starts where the last one ended."
    )
    with replacing_results(folder) as stage:
        write_csv([table], stage / "days.csv")
        (stage / "report.html").write_text(page, encoding="utf-8")
    return sources | figures
