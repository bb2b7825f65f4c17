"""The Python that rebuilds a view of the explorer."""

from typing import Any

from workbench.explorer.scene import Scene
from workbench.explorer.settings import Settings
from workbench.methods.table import METHODS

_USUAL_VIEW = {"panel": "all", "camera": None, "zoom": False}


def _arguments(values: dict[str, Any]) -> str:
    return "".join(f", {name}={value!r}" for name, value in values.items())


def _changed(settings: Settings) -> dict[str, Any]:
    changed = {name: value for name, value in vars(settings).items() if value != getattr(Settings(), name)}
    return changed | {"methods": settings.methods}


def _figure_call(settings: Settings, view: dict[str, Any]) -> str:
    chosen = {name: value for name, value in view.items() if value != _USUAL_VIEW[name]}
    return f"figure = wb.view_figure({_arguments(chosen | _changed(settings))[2:]})"


def _set_lines(scene: Scene) -> list[str]:
    settings, lines = scene.settings, ["import workbench as wb", ""]
    sample = {name: getattr(settings, name) for name in ("horizon", "dt", "seed", "spread")}
    weather = {"ambient": settings.ambient, "on_infeasible": "drop"}
    if non_empty := [name for name in settings.methods if name in scene.pictures]:
        lines += [
            f"fleet = wb.sample_tcls({settings.devices}{_arguments(sample | settings.means | weather)})",
            "sets = {",
        ]
        for name in non_empty:
            source = "fleet" if settings.summed or METHODS[name].has_classes else "fleet[0]"
            lines += [f"    {name!r}: wb.aggregate({source}, {name!r}{_arguments(settings.options(name))}),"]
        which = _arguments({} if settings.summed else {"device": 0})
        lines += [
            "}",
            f"polygons = {{name: agg.shadow({settings.axes[:2]}{which}) for name, agg in sets.items()}}",
        ]
    return lines


def python_lines(scene: Scene, view: dict[str, Any]) -> str:
    """The sets on view, their print figure, and the explorer on them."""
    drawn = [_figure_call(scene.settings, view)] if scene.pictures and scene.settings.methods else []
    return "\n".join([*_set_lines(scene), *drawn, f"wb.explore({_arguments(_changed(scene.settings))[2:]})"])


def redrawing_script(scene: Scene, view: dict[str, Any], name: str) -> str:
    lines = [*_set_lines(scene), _figure_call(scene.settings, view)]
    return "\n".join([*lines, f'figure.save("{name}-redrawn")  # .pdf, .png and .csv', ""])
