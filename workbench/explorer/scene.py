"""Everything that the explorer shows at one setting, apart from the error curves."""

from collections.abc import Collection
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from workbench.checks import Array
from workbench.errors import EmptySetError, UnsuitedMethodError
from workbench.explorer.curves import Curve, explorer_costs, method_error
from workbench.explorer.settings import Settings, fleet_for, shown_fleet, shown_set
from workbench.geometry.hull import Hull, hull
from workbench.geometry.shadow import shadow
from workbench.methods.gpolymatroid import longest_horizons, paper_bounds
from workbench.methods.table import METHODS, aggregate
from workbench.methods.violations import NotInnerError
from workbench.model.fleet import Fleet
from workbench.oracles.base import Region
from workbench.plots.palette import style_of
from workbench.plots.shadows import DRAWING_TOLERANCE
from workbench.sets.aggregate import Aggregate
from workbench.sets.set_functions import PolymatroidAggregate


@dataclass(frozen=True)
class Picture:
    """One method's shadows, and its cost error in %. With two steps, `solid` is the polygon laid flat.

    `flaw` says how a user's method was found not to be inner. It then has no error.
    """

    polygon: Hull
    solid: Hull
    error: float
    flaw: str = ""


@dataclass
class Scene:
    """`bounds` are (2, T): y_min and y_max in kWh above the nominal path."""

    settings: Settings
    fleet: Fleet | None = None
    pictures: dict[str, Picture] = field(default_factory=dict)
    absent: dict[str, str] = field(default_factory=dict)  # a word on why a method has no picture
    bounds: dict[str, Array] = field(default_factory=dict)
    fleet_remark: str = ""  # on devices that could not be taken as they are
    reasons: dict[str, str] = field(default_factory=dict)  # why a method has no picture, or is not inner
    power_range: tuple[float, float] = (0.0, 1.0)  # kW, from the power limits alone
    exact_costs: Array = field(default_factory=lambda: np.empty(0))
    bounds_of: str = ""  # whose bounds they are, if not those of the sets on view
    empty_at: int | None = None  # the first step at which the paper's set is empty

    def share(self, method: str, shape: str) -> float:
        """The method's shadow's area ("polygon") or volume ("solid") as a % of the true set's shadow's."""
        own, true = (getattr(self.pictures[name], shape).volume for name in (method, "exact"))
        return 100 * own / true if true > 0 else np.nan

    @property
    def notes(self) -> list[str]:
        """Sentences on what is odd about the fleet and the ticked methods."""
        reasons = [self.reasons.get(name, "") for name in self.settings.methods]
        return [note for note in (self.fleet_remark, *reasons, *_remarks(self)) if note]

    @property
    def looks_small(self) -> bool:
        true = self.pictures.get("exact")
        return true is not None and bool(
            0 < np.ptp(true.polygon.vertices, axis=0).max() < 0.12 * np.ptp(self.power_range)
        )

    def add(self, method: str, found: "Picture | Exception") -> None:
        """Show a method's picture, or say why it has none."""
        if isinstance(found, Exception):
            is_empty, is_unsuited = (isinstance(found, kind) for kind in (EmptySetError, UnsuitedMethodError))
            self.absent[method] = "empty" if is_empty else "does not apply" if is_unsuited else "failed"
            self.reasons[method] = str(found) if method in str(found) else f"{method}: {found}"
            return
        self.absent.pop(method, None)
        self.pictures[method] = found
        self.reasons[method] = found.flaw

    def flag(self, curves: dict[str, Curve]) -> None:
        """A method that is not inner at another horizon is not inner."""
        for method, curve in curves.items():
            if curve.flaw and method in self.pictures and not self.pictures[method].flaw:
                self.add(method, replace(self.pictures[method], error=np.nan, flaw=curve.flaw))


def _shadows(region: Region, axes: list[int]) -> tuple[Hull, Hull]:
    cheapest = region.projected(axes)
    if len(axes) == 2:
        polygon = shadow(cheapest, 2, max(1e-6, region.precision))
        return polygon, hull(np.pad(polygon.vertices, ((0, 0), (0, 1))))
    solid = shadow(cheapest, 3, max(DRAWING_TOLERANCE, region.precision))
    return hull(solid.vertices[:, :2]), solid


def _picture(scene: Scene, built: Aggregate, region: Region) -> Picture:
    shadows = _shadows(region, scene.settings.axes)
    try:
        return Picture(*shadows, method_error(scene.settings, built, region, scene.exact_costs))
    except NotInnerError as flaw:
        return Picture(*shadows, np.nan, str(flaw))


def picture_of(scene: Scene, method: str) -> Picture:
    """A method's picture for a scene that has its true set."""
    assert scene.fleet is not None
    return _picture(scene, *shown_set(scene.settings, scene.fleet, method))


def _crossing(scene: Scene, shown: Fleet, error: EmptySetError) -> slice:
    """Note why the paper's set is empty, for the device and step that its error names.

    Returns that device, since the fleet's summed bounds may not cross.
    """
    y_min, y_max = paper_bounds(shown)
    device, step = int(longest_horizons(shown).argmin()), error.step
    whose = f" for {len(error.devices)} of {len(shown)} devices" if len(shown) > 1 else ""
    scene.empty_at, scene.bounds_of = step, f" of device {shown.ids[device]}" if len(shown) > 1 else ""
    why = (
        f"y_min{scene.bounds_of} overtakes y_max"
        if y_min[device, step] > y_max[device, step]
        else f"no power{scene.bounds_of} can keep within both bounds"
    )
    scene.absent["gpolymatroid"] = "empty"
    scene.reasons["gpolymatroid"] = f"The paper's set is empty{whose}: {why} at step\xa0{step}."
    return slice(device, device + 1)


def _above_nominal(fleet: Fleet, rows: slice, bounds: dict[str, Any]) -> dict[str, Array]:
    nominal = fleet.nominal_power()[rows].sum(axis=0).cumsum()
    return {
        name: (np.array([edge[rows].sum(axis=0) for edge in pair]) - nominal) * fleet.dt
        for name, pair in bounds.items()
    }


def _remarks(scene: Scene) -> list[str]:
    if "exact" not in scene.pictures:
        return []
    true, remarks = scene.pictures["exact"], []
    dimension = len(scene.settings.axes)
    flat = [
        style_of(name).label
        for name, seen in scene.pictures.items()
        if seen.solid.rank < dimension and name in scene.settings.methods
    ]
    if scene.settings.deadband == 0:
        remarks.append("With no deadband there is just one schedule, so every set is a single point.")
    elif true.solid.rank < dimension:
        remarks.append("The true set is flat on these steps, so shares of its size are not defined.")
    elif flat:
        remarks.append(f"Flat on these steps, so of no volume: {', '.join(flat)}.")
    if np.isnan(true.error):
        remarks.append("The cheapest schedule costs nothing, or earns money, so the error is undefined.")
    return remarks


def build_scene(settings: Settings, later: Collection[str] = ()) -> Scene:
    """The scene, without the methods that are to be added `later`."""
    fleet, remark = fleet_for(settings, settings.horizon)
    scene = Scene(settings, fleet, fleet_remark=remark)
    if fleet is None:
        scene.power_range = (0.0, settings.rated_power * (settings.devices if settings.summed else 1))
        return scene
    shown = shown_fleet(settings, fleet)
    least, most = float(shown.u_min.sum(axis=0).min()), float(shown.u_max.sum(axis=0).max())
    scene.power_range = (least, most if most > least else least + 1)
    true_range, rows = aggregate(shown, "outer"), slice(None)
    bounds = {"exact": (true_range.y_min, true_range.y_max)}
    scene.exact_costs = explorer_costs(settings, shown_set(settings, fleet, "exact")[1])
    for method in dict.fromkeys(["exact", *settings.methods]):
        try:
            if method in later:
                scene.absent[method] = "computing…"
            else:
                built, region = shown_set(settings, fleet, method)
                scene.add(method, _picture(scene, built, region))
                if isinstance(built, PolymatroidAggregate) and METHODS[method].inner:
                    bounds[method] = built.y_min, built.y_max
        except (EmptySetError, UnsuitedMethodError) as error:
            if method == "gpolymatroid" and isinstance(error, EmptySetError):
                rows, bounds[method] = _crossing(scene, shown, error), paper_bounds(shown)
            else:
                scene.add(method, error)
    scene.bounds = _above_nominal(shown, rows, bounds)
    return scene
