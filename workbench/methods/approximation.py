"""The paper's approximation error, (J_approx - J_exact) / J_exact, at random prices."""

import numpy as np

from workbench import checks
from workbench.checks import Array
from workbench.errors import InputError
from workbench.oracles.base import Region

_MOST_PRICES = 20_000_000


def random_prices(seed: int, draws: int, horizon: int) -> Array:
    """Uniform in [0, 1], and independent of the fleet with that seed. Longer horizons extend them."""
    if checks.whole_number("draws", draws) * horizon > _MOST_PRICES:
        raise InputError(
            f"draws is {draws:,}; over {horizon:,} steps the limit is {_MOST_PRICES // horizon:,}."
        )
    return np.random.default_rng([seed, 1]).random((horizon, draws)).T


def least_costs(region: Region, prices: Array) -> Array:
    return (region.cheapest(prices) * prices).sum(axis=1)


def percent_error(costs: Array, exact_costs: Array) -> float:
    """The mean error in %. NaN where the optimum costs nothing, since the ratio then means nothing."""
    if not (exact_costs > 1e-9).all():
        return np.nan
    return round(100 * float(np.mean(costs / exact_costs - 1)), 10) + 0.0  # an exact method shows 0, not -0
