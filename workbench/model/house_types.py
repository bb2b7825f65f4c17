"""A synthetic population of houses."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from workbench import checks
from workbench.model.houses import Houses, check_memory
from workbench.model.populations import DESIGN_LIFT, uniform_draws, usual_steps

# The 10th percentile, median and 90th percentile of Sperber, Frey and Bertsch's 27 German house types.
_SPREAD = {
    "resistance": (7.7, 17.4, 30.3),
    "mass_resistance": (0.28, 0.45, 0.88),
    "wall_resistance": (2.0, 6.9, 15.9),
    "capacitance": (1.4, 2.0, 2.7),
    "mass_capacitance": (11.5, 15.6, 26.8),
}
_COP = 3.5


def sample_houses(
    n: int = 100,
    horizon: int | None = None,
    dt: float | None = None,
    seed: int = 0,
    *,
    ambient: ArrayLike = 5.0,
    cop: ArrayLike = _COP,
    gains: ArrayLike = 0.0,
    on_infeasible: str = "raise",
    end: str = "free",
) -> Houses:
    """Synthetic heated houses with thermal mass, within the range of German house types.

    Parameters
    ----------
    n, horizon, dt, seed : int, int, float, int
        Houses, steps, hours in a step, and the random seed. The steps are those of the dated
        arguments, or else 96 of 0.25 h.
    ambient, cop, gains, on_infeasible, end
        As in `Fleet.from_tcls`: °C, no unit, kW, and the two policies.

    Returns
    -------
    Houses

    Examples
    --------
    >>> import workbench as wb
    >>> wb.sample_houses(5, horizon=24, dt=1.0, ambient=0).shape
    (5, 24)
    """
    steps = usual_steps(horizon, dt, ambient, cop, gains)
    check_memory(checks.whole_number("n", n), checks.whole_number("horizon", steps["horizon"] or 1))
    *draws, strength, setpoint, deadband, start = uniform_draws(n, seed, len(_SPREAD) + 4)
    houses: dict[str, Any] = {
        name: np.exp(np.interp(draw, (-1, 0, 1), np.log(spread)))
        for (name, spread), draw in zip(_SPREAD.items(), draws, strict=True)
    }
    conductance = 1 / houses["resistance"] + 1 / (houses["mass_resistance"] + houses["wall_resistance"])
    houses |= {
        "rated_power": (1.3 + 0.2 * strength) * DESIGN_LIFT * conductance / _COP,
        "setpoint": 20.5 + setpoint,
    }
    houses["deadband"] = 2 + 0.5 * deadband
    houses["initial_temperature"] = houses["setpoint"] + 0.1 * start * houses["deadband"]
    houses |= steps | {"ambient": ambient, "cop": cop, "gains": gains}
    return Houses(**houses, mode="heating", on_infeasible=on_infeasible, end=end)
