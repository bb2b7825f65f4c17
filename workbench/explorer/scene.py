"""Everything that the explorer shows at one setting, apart from the error curves."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from workbench.checks import Array
from workbench.errors import EmptySetError, UnsuitedMethodError
from workbench.explorer.curves import explorer_costs
from workbench.explorer.settings import Settings, sampled_fleet, shown_fleet, shown_set
from workbench.geometry.hull import Hull, hull
from workbench.geometry.shadow import shadow
from workbench.methods.gpolymatroid import paper_bounds
from workbench.methods.table import METHODS, aggregate
from workbench.model.fleet import Fleet
from workbench.regions.base import Region
from workbench.sets.power_set import DRAWING_TOLERANCE
from workbench.sets.set_functions import PolymatroidAggregate
from workbench.studies.approximation import percent_error


@dataclass(frozen=True)
class Picture:
    """One method's shadows, and its cost error in %. With two steps, `solid` is the polygon laid flat."""

    polygon: Hull
    solid: Hull
    error: float


@dataclass
class Scene:
    """`bounds` are (2, T): y_min and y_max in kWh above the nominal path. `notes` explain what is odd."""

    settings: Settings
    pictures: dict[str, Picture] = field(default_factory=dict)
    bounds: dict[str, Array] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    most_power: float = 1.0
    bounds_of: str = ""  # whose bounds they are, if not those of the sets on view
    empty_from: int | None = None  # the first horizon without the paper's set

    def share(self, method: str, shape: str) -> float:
        """The method's area ("polygon") or volume ("solid") as a % of the true set's; NaN if that is flat."""
        own, true = (getattr(self.pictures[name], shape).volume for name in (method, "exact"))
        return 100 * own / true if true > 0 else np.nan

    @property
    def looks_small(self) -> bool:
        true = self.pictures.get("exact")
        return true is not None and bool(
            0 < np.ptp(true.polygon.vertices, axis=0).max() < 0.12 * self.most_power
        )


def _shadows(region: Region, axes: list[int]) -> tuple[Hull, Hull]:
    cheapest = region.projected(axes)
    if len(axes) == 2:
        polygon = shadow(cheapest, 2, 1e-6)
        return polygon, hull(np.pad(polygon.vertices, ((0, 0), (0, 1))))
    solid = shadow(cheapest, 3, DRAWING_TOLERANCE)
    return hull(solid.vertices[:, :2]), solid


def _crossing(scene: Scene, shown: Fleet, error: EmptySetError) -> slice:
    """Note why the paper's set is empty.

    Returns the device that shows it, since the fleet's summed bounds may not.
    """
    y_min, y_max = paper_bounds(shown)
    crossed = (y_min > y_max + 1e-9)[error.devices]
    first = np.where(crossed.any(axis=1), crossed.argmax(axis=1), shown.horizon)
    device, step = error.devices[int(first.argmin())], int(first.min())
    whose = f" for {len(error.devices)} of {len(shown)} devices" if len(shown) > 1 else ""
    scene.empty_from, scene.bounds_of = step + 1, f" of device {device + 1}" * (len(shown) > 1)
    why = f"y_min{scene.bounds_of} overtakes y_max at t\xa0=\xa0{step + 1}"
    if not crossed.any():
        scene.empty_from, why = error.step + 1, f"no power{scene.bounds_of} keeps within both bounds"
    scene.notes.append(f"The paper's set is empty{whose}: {why}.")
    return slice(device, device + 1)


def _above_nominal(fleet: Fleet, rows: slice, bounds: dict[str, Any]) -> dict[str, Array]:
    nominal = fleet.nominal_power()[rows].sum(axis=0).cumsum()
    return {
        name: (np.array([edge[rows].sum(axis=0) for edge in pair]) - nominal) * fleet.dt
        for name, pair in bounds.items()
    }


def _remarks(scene: Scene) -> list[str]:
    true, remarks = scene.pictures["exact"], []
    dimension = len(scene.settings.axes)
    flat = [METHODS[name].style.label for name, seen in scene.pictures.items() if seen.solid.rank < dimension]
    if scene.settings.deadband == 0:
        remarks.append("With no deadband there is just one schedule, so every set is a single point.")
    elif true.solid.rank < dimension:
        remarks.append("The true set is flat on these steps, so shares of its size are not defined.")
    elif flat:
        remarks.append(f"Flat on these steps, so of no volume: {', '.join(flat)}.")
    if np.isnan(true.error):
        remarks.append(
            "The devices can stay off throughout, so the optimum costs 0 and the error is undefined."
        )
    return remarks


def build_scene(settings: Settings) -> Scene:
    scene = Scene(settings, most_power=settings.rated_power * (settings.devices if settings.summed else 1))
    fleet, remark = sampled_fleet(settings, settings.horizon)
    scene.notes += [remark] if remark else []
    if fleet is None:
        return scene
    shown = shown_fleet(settings, fleet)
    scene.most_power = float(shown.u_max[:, 0].sum())
    true_range, rows = aggregate(shown, "outer"), slice(None)
    bounds = {"exact": (true_range.y_min, true_range.y_max)}
    for method in dict.fromkeys(["exact", *settings.methods]):
        try:
            built, region = shown_set(settings, fleet, method)
        except (EmptySetError, UnsuitedMethodError) as error:
            if method == "gpolymatroid" and isinstance(
                error, EmptySetError
            ):  # drawn where they cross: that is the lesson
                rows, bounds[method] = _crossing(scene, shown, error), paper_bounds(shown)
            else:
                scene.notes.append(str(error))
            continue
        costs = explorer_costs(settings, region)
        if method == "exact":
            exact_costs = costs
        scene.pictures[method] = Picture(*_shadows(region, settings.axes), percent_error(costs, exact_costs))
        if isinstance(built, PolymatroidAggregate) and METHODS[method].inner:
            bounds[method] = built.y_min, built.y_max
    scene.bounds = _above_nominal(shown, rows, bounds)
    scene.notes += _remarks(scene)
    return scene
