"""The explorer's curves: each method's cost error by horizon."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field

from workbench.checks import Array
from workbench.errors import EmptySetError, WorkbenchError
from workbench.explorer.settings import Settings, fleet_for, shown_set
from workbench.methods.approximation import least_costs, percent_error, random_prices
from workbench.methods.table import METHODS
from workbench.methods.violations import NotInnerError, require_inner
from workbench.oracles.base import Region
from workbench.sets.aggregate import Aggregate

HORIZONS = (2, 3, 4, 6, 8, 12, 16, 24, 32, 48, 64, 96, 192, 384)
_EXPLORER_DRAWS = 8


def explorer_costs(settings: Settings, region: Region) -> Array:
    return least_costs(region, random_prices(settings.seed, _EXPLORER_DRAWS, region.horizon))


def method_error(settings: Settings, built: Aggregate, region: Region, exact_costs: Array) -> float:
    """The error in %. A user's method that is found not to be inner has none, and raises NotInnerError."""
    require_inner(built)
    costs = explorer_costs(settings, region)
    if METHODS[built.method].user_function and (costs < exact_costs - 1e-4 * (1 + abs(exact_costs))).any():
        raise NotInnerError(f"The method {built.method!r} is not inner: it costs less than the true optimum.")
    return percent_error(costs, exact_costs)


@dataclass
class Curve:
    """Error by horizon. `empty_from` is the first horizon at which the method leaves nothing.

    `flaw` says how it was found not to be inner.
    """

    percents: dict[int, float] = field(default_factory=dict)
    empty_from: int | None = None
    flaw: str = ""


def error_curves(
    settings: Settings, methods: Iterable[str], stop_if_stale: Callable[[], None] = lambda: None
) -> dict[str, Curve]:
    """Each method's curve. `stop_if_stale` is called often, and may raise to abandon the work."""
    curves = {method: Curve() for method in methods}

    def measure(horizon: int, wanted: list[str]) -> None:
        if (fleet := fleet_for(settings, horizon)[0]) is None:
            return
        exact = explorer_costs(settings, shown_set(settings, fleet, "exact")[1])
        for method in wanted:
            stop_if_stale()
            curve = curves[method]
            try:
                built, region = shown_set(settings, fleet, method)
                curve.percents[horizon] = method_error(settings, built, region, exact)
            except NotInnerError as flaw:
                curves[method] = Curve(flaw=f"Over {horizon} steps: {flaw}")
            except EmptySetError as error:
                curve.empty_from = error.step + 1
                if HORIZONS[0] <= error.step < horizon and error.step not in curve.percents:
                    measure(error.step, [method])  # so that the curve reaches its very end
            except WorkbenchError:  # at this horizon it fails; the scene there says why
                continue

    for horizon in [*(T for T in HORIZONS if settings.longest > T), settings.longest]:
        if wanted := [
            method for method, curve in curves.items() if curve.empty_from is None and not curve.flaw
        ]:
            measure(horizon, wanted)
    return curves
