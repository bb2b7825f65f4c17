"""The methods by name. An entry here appears in every explorer, curve and command."""

from collections.abc import Callable, Iterable
from typing import Any, Literal, NamedTuple, overload

from workbench import checks
from workbench.errors import InputError, UnsuitedMethodError
from workbench.methods.affine import AffineAggregate
from workbench.methods.exact import exact
from workbench.methods.gpolymatroid import gpolymatroid
from workbench.methods.homothet.method import HomothetAggregate
from workbench.methods.layered.method import LayeredAggregate
from workbench.methods.leaky import leaky
from workbench.methods.outer import outer
from workbench.methods.sequential import sequential
from workbench.methods.vertex import VertexAggregate
from workbench.methods.zonotope import ZonotopeAggregate
from workbench.model.devices import Devices
from workbench.model.fleet import Fleet
from workbench.sets.aggregate import Aggregate, StoreAggregate
from workbench.sets.set_functions import ClassAggregate, PolymatroidAggregate
from workbench.sets.user_sets import Approximate


class Method(NamedTuple):
    """`slow` methods' curves are drawn last; those `on_request` run only where they are named.

    A method that has classes takes `usual_classes` of them, unless it is told a number.
    """

    name: str
    build: Callable[..., Aggregate]
    usual_classes: int | None = None
    slow: bool = False
    inner: bool = True
    on_request: bool = False
    user_function: Approximate | None = None

    @property
    def has_classes(self) -> bool:
        return self.usual_classes is not None

    def class_count(self, classes: int | None) -> int | None:
        """The number of classes that the method uses when it is asked for `classes`."""
        if self.has_classes and classes is not None:
            return checks.whole_number("classes", classes)
        return self.usual_classes

    def aggregate(self, fleet: Devices, classes: int | None = None, **options: Any) -> Aggregate:
        """The method's set, unchecked. `classes` goes only to a method that has them."""
        if not isinstance(fleet, Fleet) and self.build is not exact and not self.user_function:
            raise UnsuitedMethodError(
                f"The method {self.name!r} needs devices with one state. Use 'exact', or plan on "
                "houses.one_state(), which is a best fit and not an inner set, and see what "
                "plan.simulate(plant=houses) delivers."
            )
        if self.has_classes:
            options["classes"] = self.class_count(classes)
        built = self.build(fleet, **options)
        built.class_count = self.class_count(classes)
        built.method, built.is_registered = self.name, self.user_function is not None
        return built


METHODS = {
    method.name: method
    for method in (
        Method("exact", exact),
        Method("gpolymatroid", gpolymatroid),
        Method("sequential", sequential),
        Method("leaky", leaky, usual_classes=16),
        Method("homothet", HomothetAggregate, usual_classes=1),
        Method("zonotope", ZonotopeAggregate, slow=True),
        Method("outer", outer, inner=False),
        Method("layered", LayeredAggregate, usual_classes=16, slow=True),
        Method("affine", AffineAggregate, slow=True, on_request=True),
        Method("vertex", VertexAggregate, slow=True, on_request=True),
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
    if classes is not None and not chosen.has_classes:
        takers = ", ".join(repr(each) for each, entry in METHODS.items() if entry.has_classes)
        raise InputError(f"The method {name!r} has no classes; only {takers} do.")
    return chosen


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
    fleet: Devices, method: str = ..., *, classes: int | None = ..., vertices: int | None = ...
) -> Aggregate: ...
def aggregate(
    fleet: Devices, method: str = "exact", *, classes: int | None = None, vertices: int | None = None
) -> Aggregate:
    """The set of total power profiles that a method finds for a fleet.

    Parameters
    ----------
    fleet : Fleet or Houses
        Houses take only "exact" and registered methods.
    method : str
        "exact"; the paper's "gpolymatroid", and its repairs "sequential" and "leaky"; the virtual
        batteries "layered" and "homothet"; the rivals "zonotope", "affine" and "vertex"; the bound
        "outer"; or a name given to `register_method`.
    classes : int, optional
        Retention classes for "leaky" (default 16), or batteries for "layered" (16) and "homothet" (1).
    vertices : int, optional
        Sign patterns for "vertex"; by default T², or fewer for a large fleet.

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
    if vertices is not None and chosen.build is not VertexAggregate:
        raise InputError(f"The method {method!r} has no vertices; only 'vertex' does.")
    options = {} if vertices is None else {"vertices": checks.whole_number("vertices", vertices)}
    return chosen.aggregate(fleet, classes, **options)
