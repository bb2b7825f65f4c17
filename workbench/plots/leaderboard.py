"""A leaderboard's table as CSV, LaTeX and a print figure."""

from collections.abc import Mapping, Sequence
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
    "real_days": [("shifting", "shifting_lost_percent")],
}
_KEYS = {
    "batteries": "; published figures are diamonds and in brackets",
    "real_days": "; the shifting saving lost is in brackets",
}
_PAGE_ROWS, _MOST_FLOATS, _MOST_PANELS = 64, 12, 4
_LATEX = str.maketrans(
    {mark: f"\\{mark}" for mark in "&%$#_{}"}
    | {"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", "\\": r"\textbackslash{}"}
    | {"~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}
)


def rank_of(row: pd.Series) -> str:
    if pd.isna(row["rank"]):
        return ""
    return f"{row['rank']}=" if row["tied"] else str(row["rank"])


def inner_of(row: pd.Series) -> str:
    if not row["inner"]:
        return "no"
    return "" if pd.isna(row["proof"]) else row["proof"]


def causal_of(row: pd.Series) -> str:
    if pd.isna(row["causal"]):
        return "unknown"
    return "yes" if row["causal"] else "no"


def _number(value: float, form: str) -> str:
    return "" if pd.isna(value) else format(value, form)


def _escaped(text: str) -> str:
    return text.translate(_LATEX)


def _cells(row: pd.Series, styles: dict[str, Style]) -> dict[str, str]:
    spread = "{error_percent:.1f} ({error_ci_low:.1f} to {error_ci_high:.1f})"
    columns = [("summed", "summed_percent"), *_BESIDE.get(row["suite"], ())]
    columns += [("track", "track_lost_percent"), ("peak", "peak_lost_percent")]
    size = _number(row["size"], ",")
    return {
        "method": styles[row["method"]].label,
        "rank": rank_of(row),
        "error": spread.format(**row) if row["status"] == "ok" else row["status"],
        **{name: _number(row[column], ".2f" if name == "published" else ".1f") for name, column in columns},
        "size": f"{size}*" if size and row["size_counted"] else size,
        "time (ms)": _number(1000 * row["seconds"], ".2g" if row["seconds"] < 0.01 else ",.0f"),
        "inner": inner_of(row),
        "causal": causal_of(row),
    }


def _one_table(rows: pd.DataFrame, styles: dict[str, Style], title: str) -> str:
    def line(cells: Any) -> str:
        return " & ".join(map(_escaped, cells)) + r" \\"

    headings = list(_cells(rows.iloc[0], styles))
    caption = (
        f"{title.removesuffix('.')}. The error is the {rows['score'].iloc[0]} in %, with its 95 % interval "
        "from resampling the fleets. Summed is that score of the summed costs. "
        "Track and peak are the % of the achievable gain "
        "that is lost. A rank with = cannot be told from another by the intervals. A size with * was counted "
        "from the set's rows, and not declared."
    )
    if "published" in headings:
        caption += (
            " Published figures are that study's; beside homothet and zonotope, those of their originals."
        )
    lines = [r"\begin{table*}", rf"\caption{{{_escaped(caption)}}}", r"\centering\scriptsize"]
    lines += [rf"\begin{{tabular}}{{l{'r' * (len(headings) - 1)}}}", r"\toprule", line(headings)]
    for case, own in rows.groupby("case", sort=False):
        name = _escaped(str(case)).replace("×", r"$\times$")
        lines += [r"\midrule", rf"\multicolumn{{{len(headings)}}}{{l}}{{\emph{{{name}}}}} \\"]
        lines += [line(_cells(row, styles).values()) for _, row in own.iterrows()]
    return "\n".join([*lines, r"\bottomrule", r"\end{tabular}", r"\end{table*}", ""])


def latex(table: pd.DataFrame, styles: dict[str, Style], titles: dict[str, str]) -> str:
    """Tables for each suite, with as many cases in each as fit a page. They need the booktabs package."""
    tables = []
    for suite, rows in table.groupby("suite", sort=False):
        pages = pd.factorize(rows["case"])[0] // max(_PAGE_ROWS // (rows["method"].nunique() + 1), 1)
        tables += [_one_table(page, styles, titles[suite]) for _, page in rows.groupby(pages)]
    between = "\\clearpage\n" if len(tables) > _MOST_FLOATS else "\n"
    return "% Needs \\usepackage{booktabs}.\n" + between.join(tables)


def _panel(axes: Any, rows: pd.DataFrame, styles: dict[str, Style]) -> None:
    for place, (_, row) in enumerate(rows.iterrows()):
        if row["status"] != "ok":
            colour = ALERT if row["status"] == "not inner" else GREY
            axes.text(0, place, f" {row['status']}", va="center", color=colour, style="italic", fontsize=7.5)
            continue
        error, high = row["error_percent"], max(row["error_ci_high"], row["error_percent"])
        axes.barh(place, error, 0.62, color=styles[row["method"]].colour)
        axes.plot([row["error_ci_low"], row["error_ci_high"]], [place] * 2, color="black", linewidth=0.7)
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
    axes.set_xlim(left=min(rows["error_ci_low"].fillna(0).min(), 0))


def figure(table: pd.DataFrame, styles: dict[str, Style], titles: dict[str, str]) -> Figure:
    """A row of panels for each suite, a panel for each case, and a bar for each method."""
    suites = table.groupby("suite", sort=False)
    heights = [0.95 + 0.16 * own["method"].nunique() for _, own in suites]
    made = Figure((PAGE, sum(heights)), layout="constrained")
    strips = made.subfigures(len(suites), squeeze=False, height_ratios=heights)[:, 0]
    for strip, (suite, own) in zip(strips, suites, strict=True):
        cases = own.groupby("case", sort=False)
        panels = strip.subplots(1, len(cases), sharey=True, squeeze=False)[0]
        for axes, (_, rows) in zip(panels, cases, strict=True):
            _panel(axes, rows, styles)
        labels = [literal(styles[row["method"]].label) for _, row in rows.iterrows()]
        panels[0].set_yticks(range(len(labels)), labels)
        key = _KEYS.get(suite, "")
        strip.suptitle(
            f"{titles[suite]} (lines are 95 % intervals{key})", fontsize="medium", x=0.01, ha="left"
        )
    return made


def write_leaderboard(
    table: pd.DataFrame,
    styles: dict[str, Style],
    titles: dict[str, str],
    cases: Mapping[str, Sequence[str]],
    folder: Path,
) -> None:
    """The figure has the first few `cases` of each suite."""
    is_drawn = [case in cases[suite][:_MOST_PANELS] for suite, case in table[["suite", "case"]].to_numpy()]
    with print_settings():
        drawn = figure(table[is_drawn], styles, titles)
    with staged(folder) as stage:
        write_csv([table], stage / "leaderboard.csv", "%.7g")
        (stage / "leaderboard.tex").write_text(latex(table, styles, titles), encoding="utf-8")
        for kind in ("pdf", "png"):
            (stage / f"leaderboard.{kind}").write_bytes(render(drawn, kind))
