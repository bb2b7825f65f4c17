"""The print figures by name. A new one is a file here with a RECIPE, and a line in NAMES."""

from collections.abc import Mapping
from importlib import import_module
from typing import Any

from workbench import checks
from workbench.errors import InputError
from workbench.figures.recipe import Recipe, Run, method_list
from workbench.methods.table import METHODS
from workbench.plots.palette import relabelled
from workbench.plots.print_figure import PrintFigure
from workbench.plots.print_style import print_settings

NAMES = (
    "fig1_inner_approximation",
    "fig2_lemma_2",
    "fig3_error_by_horizon",
    "fig4_tracking",
    "fig5_where_the_set_empties",
    "fig6_full_day",
    "fig7_error_by_classes",
    "fig8_day_tracking",
    "fig9_time_and_size",
    "fig10_offers",
    "fig11_switching",
    "fig12_best_gpolymatroid",
    "fig13_capacity",
    "fig14_promises",
)
CATALOGUE: dict[str, Recipe] = {name: import_module(f"workbench.figures.{name}").RECIPE for name in NAMES}
_FIRST_NINE = NAMES[:9]  # parts of their names were enough in 0.1.0, and still are


def number_of(name: str) -> int:
    return int(name.partition("_")[0].removeprefix("fig"))


def full_name(name: str | int) -> str:
    """The catalogue's name for a figure's number, or for part of its name."""
    text = str(name).lower()
    matches = [
        full for full in NAMES if (full.startswith(f"fig{text}_") if text.isdecimal() else text in full)
    ]
    matches = [full for full in matches if full in _FIRST_NINE] or matches
    if len(matches) != 1:
        problem = "matches several figures" if matches else "is not a figure"
        raise InputError(f"{name!r} {problem}; choose from {', '.join(matches or NAMES)}.")
    return matches[0]


def build(name: str, run: Run, parameters: dict[str, Any]) -> PrintFigure:
    recipe = CATALOGUE[name]
    checks.whole_number("seed", run.seed, minimum=0)
    run = Run(run.seed, run.client, options=run.options)
    table = recipe.compute(run, **parameters).reset_index(drop=True)
    if table.empty:
        raise InputError(
            f"{name} has nothing to draw at these parameters; use shorter steps or more devices. "
            + " ".join(run.notes)
        )
    with print_settings():
        return PrintFigure(
            recipe.draw(table), table, " ".join([recipe.caption(table, parameters), *run.notes])
        )


def figure(
    name: str | int, *, seed: int = 0, labels: Mapping[str, str] | None = None, **parameters: Any
) -> PrintFigure:
    """One print figure, with any of its parameters changed: `figure(1, a=0.9)`.

    Parameters
    ----------
    name : int or str
        A figure's number, or part of its name.
    seed : int
        Of the first synthetic fleet.
    labels : dict, optional
        Your own words for some methods, in the legend and the caption: {"leaky": "Proposed"}.
    **parameters
        Those listed below. `dt` and `hours` are in hours, and horizons in steps. `methods` names any
        built-in or registered methods, and those that have classes all get `classes`. `fleet` takes your own
        devices, or a function that samples them, as in `sweep`. Any other name is an option of the methods.

    Returns
    -------
    PrintFigure
        With `figure` (matplotlib), `data`, `caption` and `save(stem)`.

    Examples
    --------
    >>> import workbench as wb
    >>> drawn = wb.figure(3, methods=["gpolymatroid", "leaky"], fleet=wb.sample_tcls(5, 6), fleets=2)
    >>> sorted(set(drawn.data["method"]))
    ['gpolymatroid', 'leaky']

    Figures
    -------
    """
    defaults = CATALOGUE[full_name(name)].parameters
    chosen = {key: parameters.get(key, value) for key, value in defaults.items()}
    options = {key: value for key, value in parameters.items() if key not in defaults}
    methods = method_list(chosen["methods"]) if "methods" in chosen else []
    for option in options:
        if not any(METHODS[method].takes(option) for method in methods):
            raise InputError(
                f"Unknown parameter {option!r}; choose from {', '.join(map(repr, defaults))}, or give an "
                "option that one of the figure's methods takes."
            )
    with relabelled(labels):
        return build(full_name(name), Run(seed, options=options), chosen)


figure.__doc__ = (figure.__doc__ or "").rstrip(" ") + "".join(
    f"    {number_of(name)}. {recipe.title} ({name})\n        "
    f"{', '.join(f'{k}={v}' for k, v in recipe.parameters.items())}\n"
    for name, recipe in CATALOGUE.items()
)
