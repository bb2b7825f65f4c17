"""The methods by name. An entry here appears in every explorer, curve and command."""

import inspect
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from typing import Any, Literal, NamedTuple, overload

from workbench import checks
from workbench.errors import InputError, UnsuitedMethodError
from workbench.methods.affine import AffineAggregate
from workbench.methods.blend.method import BlendAggregate
from workbench.methods.exact import exact
from workbench.methods.gpolymatroid import gpolymatroid
from workbench.methods.homothet.method import HomothetAggregate
from workbench.methods.layered.method import LayeredAggregate
from workbench.methods.leaky import leaky
from workbench.methods.outer import outer
from workbench.methods.published.ellipsoid import ellipsoid
from workbench.methods.published.homothets import joint_homothet, published_homothet
from workbench.methods.published.vertices import published_vertex
from workbench.methods.published.zonotopes import max_norm_zonotope, published_zonotope
from workbench.methods.sequential import sequential
from workbench.methods.vertex import vertex
from workbench.methods.violations import require_inner
from workbench.methods.zonotope import zonotope
from workbench.model.devices import Devices
from workbench.model.fleet import Fleet
from workbench.sets.aggregate import Aggregate, StoreAggregate
from workbench.sets.grouped import GroupedAggregate
from workbench.sets.set_functions import ClassAggregate, PolymatroidAggregate
from workbench.sets.user_sets import Approximate


def keywords_of(function: Callable[..., Any]) -> tuple[dict[str, Any], bool]:
    """The defaults of what may follow the fleet, by name; and whether any other name may too."""
    try:
        found = list(inspect.signature(function).parameters.values())[1:]
    except (TypeError, ValueError):  # compiled code may not show its signature
        return {}, False
    named = [each for each in found if each.kind in (each.POSITIONAL_OR_KEYWORD, each.KEYWORD_ONLY)]
    return {each.name: each.default for each in named}, any(each.kind == each.VAR_KEYWORD for each in found)


class Method(NamedTuple):
    """`slow` methods' curves are drawn last; those `on_request` run only where they are named.

    A method that has classes takes `usual_classes` of them, unless it is told a number. Its other options are
    the keywords of `build`, or of a user's function. `causal` is None where nobody has said.
    """

    name: str
    build: Callable[..., Aggregate]
    usual_classes: int | None = None
    slow: bool = False
    inner: bool = True
    on_request: bool = False
    user_function: Approximate | None = None
    causal: bool | None = False
    declared_size: Callable[[Any], int] | None = None

    def takes(self, option: str, by_name: bool = False) -> bool:
        """A function with `**options` takes every option, but none `by_name`."""
        named, takes_any = keywords_of(self.user_function or self.build)
        return option in named or (takes_any and not by_name)

    def own_options(self, options: Mapping[str, Any]) -> dict[str, Any]:
        """Those that are for this method, among options for several."""
        return {name: value for name, value in options.items() if self.takes(name)}

    def is_causal(self, classes: int | None) -> bool | None:
        """Whether a device's power follows from the total so far. Several batteries must first share it."""
        return self.causal and (self.user_function is not None or self.class_count(classes) in (None, 1))

    @property
    def has_classes(self) -> bool:
        return self.usual_classes is not None

    def class_count(self, classes: int | None) -> int | None:
        """The number of classes that the method uses when it is asked for `classes`."""
        if self.has_classes and classes is not None:
            return checks.whole_number("classes", classes)
        return self.usual_classes

    def aggregate(self, fleet: Devices, classes: int | None = None, /, **options: Any) -> Aggregate:
        """The method's set, unchecked. A table's `classes` go only to a method that has them.

        An option of that name is the user's own choice, and goes to any function.
        """
        classes = options.get("classes", classes)
        if not isinstance(fleet, Fleet) and self.build is not exact and not self.user_function:
            raise UnsuitedMethodError(
                f"The method {self.name!r} needs devices with one state. Use 'exact', or plan on "
                "houses.one_state(), which is a best fit and not an inner set, and see what "
                "plan.simulate(plant=houses) delivers."
            )
        if self.has_classes:
            options["classes"] = self.class_count(classes)

        def named(devices: Devices) -> Aggregate:
            return self._named(self.build(devices, **options), classes)

        straight = fleet if self.build is exact else fleet.straightened(f"the method {self.name!r}")
        if fleet.limited_groups and self.build is not exact:
            built = self._named(GroupedAggregate(straight, named), classes)
        else:
            built = named(straight)
        built.owner, built.rebuild = fleet, partial(self.checked, classes=classes, options=options)
        return built

    def checked(self, fleet: Devices, classes: int | None, options: Mapping[str, Any]) -> Aggregate:
        """The set, once a user's method has passed the quick check that it is inner."""
        built = self.aggregate(fleet, classes, **options)
        require_inner(built)
        return built

    def _named(self, built: Aggregate, classes: int | None) -> Aggregate:
        built.class_count = self.class_count(classes)
        built.method, built.is_registered = self.name, self.user_function is not None
        built.declared_size = self.declared_size and self.declared_size(built.fleet)
        return built


METHODS = {
    method.name: method
    for method in (
        Method("exact", exact),
        Method("gpolymatroid", gpolymatroid),
        Method("sequential", sequential),
        Method("leaky", leaky, usual_classes=16),
        Method("homothet", HomothetAggregate, usual_classes=1, causal=True),
        Method("zonotope", zonotope, slow=True),
        Method("outer", outer, inner=False),
        Method("layered", LayeredAggregate, usual_classes=16, slow=True, causal=True),
        Method("blend", BlendAggregate, usual_classes=16, slow=True, on_request=True, causal=True),
        Method("affine", AffineAggregate, slow=True, on_request=True),
        Method("vertex", vertex, slow=True, on_request=True),
        Method("published_homothet", published_homothet, slow=True, on_request=True, causal=True),
        Method("joint_homothet", joint_homothet, slow=True, on_request=True),
        Method("published_zonotope", published_zonotope, slow=True, on_request=True),
        Method("max_norm_zonotope", max_norm_zonotope, slow=True, on_request=True),
        Method("published_vertex", published_vertex, slow=True, on_request=True),
        Method("ellipsoid", ellipsoid, slow=True, on_request=True),
    )
}
BUILT_IN = tuple(METHODS)
TABLE_CLASSES = 16  # tables that set methods side by side give them all the same number


def method_names() -> list[str]:
    """The names that `aggregate` accepts.

    Returns
    -------
    list of str

    Examples
    --------
    >>> import workbench as wb
    >>> wb.method_names()[:3]
    ['exact', 'gpolymatroid', 'sequential']
    """
    return list(METHODS)


def usual_methods(inner_only: bool = False) -> list[str]:
    """The methods that run when none are named."""
    return [name for name, one in METHODS.items() if not one.on_request and (one.inner or not inner_only)]


def method_named(name: str, classes: int | None = None) -> Method:
    """The one method that a user asks for. It must have any `classes` that are given."""
    chosen = METHODS[checks.one_of("method", name, METHODS)]
    if classes is not None and not chosen.takes("classes"):
        takers = ", ".join(repr(each) for each, entry in METHODS.items() if entry.has_classes)
        raise InputError(f"The method {name!r} has no classes; only {takers} do.")
    return chosen


def require_taken(options: Iterable[str], methods: Iterable[str]) -> None:
    """An option that none of these methods takes would be dropped in silence."""
    entries = [METHODS[name] for name in methods]
    for option in options:
        if not any(entry.takes(option) for entry in entries):
            known = {name for each in entries for name in keywords_of(each.user_function or each.build)[0]}
            asked = checks.listing([repr(each.name) for each in entries])
            raise InputError(
                f"The option {option!r} is not taken by {asked}; "
                + (f"the options are {checks.listing(sorted(known))}." if known else "there are no options.")
            )


def classes_column(methods: Iterable[str], classes: int | None) -> Any:
    """For a table: how many classes each row's method used, if it has any."""
    import pandas as pd

    return pd.array([METHODS[name].class_count(classes) for name in methods], dtype="Int64")


def require_devices(fleet: Any) -> Devices:
    if not isinstance(fleet, Devices):
        raise InputError(f"fleet is {fleet!r:.60}; build one with Fleet, Fleet.from_tcls or sample_tcls.")
    return fleet


@overload
def aggregate(fleet: Fleet, method: Literal["exact"] = ...) -> StoreAggregate: ...
@overload
def aggregate(
    fleet: Fleet, method: Literal["gpolymatroid", "sequential", "outer"]
) -> PolymatroidAggregate: ...
@overload
def aggregate(fleet: Fleet, method: Literal["leaky"], *, classes: int | None = ...) -> ClassAggregate: ...
@overload
def aggregate(
    fleet: Fleet, method: Literal["homothet"], *, classes: int | None = ...
) -> HomothetAggregate: ...
@overload
def aggregate(fleet: Fleet, method: Literal["layered"], *, classes: int | None = ...) -> LayeredAggregate: ...
@overload
def aggregate(
    fleet: Fleet,
    method: Literal["blend"],
    *,
    classes: int | None = ...,
    probes: Any = ...,
    progress: bool | None = ...,
) -> BlendAggregate: ...
@overload
def aggregate(
    fleet: Devices,
    method: str = ...,
    *,
    classes: int | None = ...,
    vertices: int | None = ...,
    **options: Any,
) -> Aggregate: ...
def aggregate(
    fleet: Devices,
    method: str = "exact",
    *,
    classes: int | None = None,
    vertices: int | None = None,
    **options: Any,
) -> Aggregate:
    """The set of total power profiles that a method finds for a fleet.

    Parameters
    ----------
    fleet : Fleet or Houses
        Houses take only "exact" and registered methods.
    method : str
        "exact"; the paper's "gpolymatroid", and its repairs "sequential" and "leaky"; the virtual
        batteries "layered", "blend" and "homothet"; the rivals "zonotope", "affine" and "vertex"; the bound
        "outer"; the rivals as published, "published_homothet", "joint_homothet", "published_zonotope",
        "max_norm_zonotope", "published_vertex" and "ellipsoid"; or a name given to `register_method`.
    classes : int, optional
        Retention classes for "leaky" (default 16), or batteries for "layered" (16), "blend" (16) and
        "homothet" (1).
    vertices : int, optional
        Sign patterns for "vertex"; by default all up to 8 steps, and then T², or fewer for a large fleet.
    **options
        "blend" takes `probes`, the prices for which it shapes its batteries: rows (M, T), or a dated series
        such as the last weeks'. It also takes `progress`, as the published rivals do. Others are for a
        registered method's function. One that the method does not take is an error.

    Returns
    -------
    Aggregate

    References
    ----------
    Mukhi and Abate, *Aggregate Flexibility of Thermostatically Controlled Loads using Generalized
    Polymatroids*, for "gpolymatroid". The bibliography has the sources of the rivals.

    Examples
    --------
    >>> import workbench as wb
    >>> fleet = wb.sample_tcls(10, horizon=4)
    >>> true, inner = wb.aggregate(fleet), wb.aggregate(fleet, "gpolymatroid")
    >>> inner.max_energy(range(4)) <= true.max_energy(range(4))
    True
    """
    require_devices(fleet)
    chosen = method_named(method, classes)
    if vertices is not None and not chosen.takes("vertices"):
        raise InputError(f"The method {method!r} has no vertices; only 'vertex' does.")
    require_taken(options, [method])
    given = {"classes": classes, "vertices": vertices}
    return chosen.aggregate(fleet, None, **options, **{name: n for name, n in given.items() if n is not None})
