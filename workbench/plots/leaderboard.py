"""A leaderboard's table as CSV, LaTeX and a print figure."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from workbench.io.writing import staged, write_csv
from workbench.plots.palette import ALERT, GREY, Style
from workbench.plots.print_style import PAGE, literal, print_settings, render

_BESIDE = {
    "batteries": [("published", "published_percent")],
    "real_days": [("shifting saving lost", "shifting_lost_percent")],
}
_KEYS = {
    "batteries": "; published figures are diamonds and in brackets",
    "real_days": "; the shifting saving lost is in brackets",
}
_LATEX = str.maketrans(
    {mark: f"\\{mark}" for mark in "&%$#_{}"}
    | {"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", "\\": r"\textbackslash{}"}
    | {"~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}
)


def _label(row: pd.Series, styles: dict[str, Style]) -> str:
    return styles[row["method"]].label + ("" if pd.isna(row["classes"]) else f", K = {row['classes']}")


def _number(value: float, form: str) -> str:
    return "" if pd.isna(value) else format(value, form)


def _escaped(text: str) -> str:
    return text.translate(_LATEX)


def latex(table: pd.DataFrame, styles: dict[str, Style], titles: dict[str, str]) -> str:
    """A table for each suite. They need the booktabs package."""
    tables = []
    for suite, rows in table.groupby("suite", sort=False):
        spread = "{error_percent:.1f} ({error_low:.1f} to {error_high:.1f})"
        cells = [
            {
                "case": row["case"].replace("×", "x"),
                "method": _label(row, styles),
                "error (%)": spread.format(**row) if row["status"] == "ok" else row["status"],
                **{f"{name} (%)": _number(row[column], ".1f") for name, column in _BESIDE.get(suite, ())},
                "size": _number(row["size"], ","),
                "time (s)": _number(row["seconds"], ".2g"),
                "inner": "no" if not row["inner"] else "yes" if row["status"] == "ok" else "",
            }
            for _, row in rows.iterrows()
        ]
        caption = f"{titles[suite]}. The error is the {rows['score'].iloc[0]}, with its range over seeds."
        shown = pd.DataFrame(cells)
        shown["case"] = shown["case"].mask(shown["case"].duplicated(), "")
        columns = "ll" + "r" * (shown.shape[1] - 2)
        tables.append(
            shown.map(_escaped)
            .rename(columns=_escaped)
            .to_latex(index=False, caption=_escaped(caption), column_format=columns)
        )
    return "% Needs \\usepackage{booktabs}.\n" + "\n".join(tables)


def _panel(axes: Any, rows: pd.DataFrame, styles: dict[str, Style]) -> None:
    for place, (_, row) in enumerate(rows.iterrows()):
        if row["status"] != "ok":
            colour = ALERT if row["status"] == "not inner" else GREY
            axes.text(0, place, f" {row['status']}", va="center", color=colour, style="italic", fontsize=7.5)
            continue
        error, high = row["error_percent"], max(row["error_high"], row["error_percent"])
        axes.barh(place, error, 0.62, color=styles[row["method"]].colour)
        axes.plot([row["error_low"], row["error_high"]], [place] * 2, color="black", linewidth=0.7)
        published = row.get("published_percent", np.nan)
        axes.plot(published, place, "D", color="black", markerfacecolor="white")
        beside = [row[column] for _, column in _BESIDE.get(row["suite"], ())]
        axes.annotate(
            f"{error:.1f}" + "".join(f" ({value:.1f})" for value in beside if not np.isnan(value)),
            (np.nanmax([high, published, 0]), place),
            (5, 0),
            textcoords="offset points",
            va="center",
            fontsize=7.5,
        )
    axes.margins(x=0.6 if rows["suite"].iloc[0] in _BESIDE else 0.3)
    axes.set(title=rows["case"].iloc[0], ylim=(len(rows) - 0.4, -0.6), xlabel=f"{rows['score'].iloc[0]} (%)")
    axes.set_xlim(left=min(rows["error_low"].fillna(0).min(), 0))


def figure(table: pd.DataFrame, styles: dict[str, Style], titles: dict[str, str]) -> Figure:
    """A row of panels for each suite, a panel for each case, and a bar for each method."""
    suites = table.groupby("suite", sort=False)
    made = Figure((PAGE, len(suites) * (0.95 + 0.16 * len(styles))), layout="constrained")
    for strip, (suite, own) in zip(made.subfigures(len(suites), squeeze=False)[:, 0], suites, strict=True):
        cases = own.groupby("case", sort=False)
        panels = strip.subplots(1, len(cases), sharey=True, squeeze=False)[0]
        for axes, (_, rows) in zip(panels, cases, strict=True):
            _panel(axes, rows, styles)
        labels = [literal(_label(row, styles)) for _, row in rows.iterrows()]
        panels[0].set_yticks(range(len(labels)), labels)
        key = _KEYS.get(suite, "")
        strip.suptitle(f"{titles[suite]} (lines span the seeds{key})", fontsize="medium", x=0.01, ha="left")
    return made


def write_leaderboard(
    table: pd.DataFrame, styles: dict[str, Style], titles: dict[str, str], folder: Path
) -> None:
    with print_settings():
        drawn = figure(table, styles, titles)
    with staged(folder) as stage:
        write_csv([table], stage / "leaderboard.csv", "%.7g")
        (stage / "leaderboard.tex").write_text(latex(table, styles, titles), encoding="utf-8")
        for kind in ("pdf", "png"):
            (stage / f"leaderboard.{kind}").write_bytes(render(drawn, kind))
