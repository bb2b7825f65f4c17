"""The Python that rebuilds a view of the explorer."""

from typing import Any

from workbench.explorer.definitions import definitions
from workbench.explorer.scene import Scene
from workbench.explorer.settings import Settings
from workbench.methods.table import METHODS
from workbench.plots.palette import style_of


def _arguments(values: dict[str, Any]) -> str:
    return "".join(
        f", {name}={'own_fleet' if name == 'fleet' else repr(value)}" for name, value in values.items()
    )


def _changed(settings: Settings) -> dict[str, Any]:
    changed = {name: value for name, value in vars(settings).items() if value != getattr(Settings(), name)}
    return changed | {"horizon": settings.horizon, "methods": settings.methods}


def _figure_call(settings: Settings, view: dict[str, Any]) -> str:
    chosen = {name: value for name, value in view.items() if value and (name, value) != ("panel", "all")}
    return f"figure = wb.view_figure({_arguments(chosen | _changed(settings))[2:]})"


def _set_lines(scene: Scene) -> list[str]:
    """How to build the sets of the synthetic fleet without the explorer."""
    settings = scene.settings
    non_empty = [name for name in settings.methods if name in scene.pictures]
    if settings.fleet is not None or not non_empty:
        return []
    sample = {name: getattr(settings, name) for name in ("horizon", "dt", "seed", "spread")}
    weather = {"ambient": settings.ambient, "on_infeasible": "drop"}
    lines = [
        f"fleet = wb.sample_tcls({settings.devices}{_arguments(sample | settings.means | weather)})",
        "sets = {",
    ]
    for name in non_empty:
        source = "fleet" if settings.summed or METHODS[name].has_classes else "fleet[0]"
        lines += [f"    {name!r}: wb.aggregate({source}, {name!r}{_arguments(settings.options(name))}),"]
    which = _arguments({} if settings.summed else {"device": 0})
    return [
        *lines,
        "}",
        f"polygons = {{name: agg.shadow({settings.axes[:2]}{which}) for name, agg in sets.items()}}",
    ]


def python_lines(scene: Scene, view: dict[str, Any]) -> str:
    """The sets on view, their print figure, and the explorer on them, for the notebook that shows them."""
    settings = scene.settings
    own = [] if settings.fleet is None else ["# own_fleet is the fleet that you gave to explore."]
    drawn = [_figure_call(settings, view)] if scene.pictures and settings.methods else []
    reopen = f"wb.explore({_arguments(_changed(settings))[2:]})"
    return "\n".join(["import workbench as wb", "", *own, *_set_lines(scene), *drawn, reopen])


def redrawing_script(scene: Scene, view: dict[str, Any], name: str) -> str:
    """A script that needs nothing else: it holds the user's own methods and fleet."""
    settings = scene.settings
    own = {method: METHODS[method] for method in settings.methods if METHODS[method].user_function}
    values = {f"approximate_{method}": entry.user_function for method, entry in own.items()}
    registered = [
        f"wb.register_method({method!r}, approximate_{method}, label={style_of(method).label!r})"
        for method, entry in own.items()
    ]
    # A registered method's look depends on how many came before it, and the script has only those on view.
    view = view | {"looks": {method: style_of(method)[2:] for method in own}}
    lines = definitions(values | ({} if settings.fleet is None else {"own_fleet": settings.fleet}))
    lines += ["import workbench as wb", "", *registered, _figure_call(settings, view)]
    lines += [f'figure.save("{name}-redrawn")  # .pdf, .png and .csv', ""]
    # The sets come last, so that their names cannot replace any that a user's method needs.
    return "\n".join([*lines, *([] if own else _set_lines(scene)), ""])
