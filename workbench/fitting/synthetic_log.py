"""A made-up log of a house whose parameters are known."""

import numpy as np
import pandas as pd

from workbench import checks
from workbench.io.grid import align, time_grid
from workbench.io.weather.reader import read_irradiance, read_weather
from workbench.kernels.air_and_mass import holding_power, paths
from workbench.model.tcl_arguments import checked_tcls
from workbench.model.two_states import plant_of

HOUSE = {
    "resistance": 17.0,
    "capacitance": 2.0,
    "mass_resistance": 0.45,
    "mass_capacitance": 16.0,
    "wall_resistance": 7.0,
}
HOUSE |= {"gains": 0.3, "solar_aperture": 3.0, "mass_solar_aperture": 0.0}
_DEVICE = {"cop": 3.0, "rated_power": 3.0, "mode": "heating", "deadband": 0.0, "mass_gains": 0.0}


def synthetic_log(days: int = 21, seed: int = 0, noise: float = 0.05) -> pd.DataFrame:
    """A synthetic log of a heated house with a COP of 3, in Greensboro's measured January weather.

    Parameters
    ----------
    days : int
        Its length. The steps are 15 minutes.
    seed : int
        Of the set-points, which change every 3 hours, and of the noise.
    noise : float
        The standard deviation of the indoor readings, °C.

    Returns
    -------
    DataFrame
        `temperature` and `ambient` in °C, `power` in kW and `sun` in W/m², on a DatetimeIndex.
        `attrs["house"]` has the true parameters.

    Examples
    --------
    >>> import workbench as wb
    >>> log = wb.synthetic_log(days=2)
    >>> log.shape, log.attrs["house"]["capacitance"]
    ((192, 4), 2.0)
    """
    times = time_grid("2024-01-08", 24 * checks.whole_number("days", days), "15min", "UTC-5")
    rng = np.random.default_rng(checks.whole_number("seed", seed, minimum=0))
    ambient, sun = (align(read(), times) for read in (read_weather, read_irradiance))
    setpoint = rng.uniform(18.5, 22, 8 * days).repeat(12)[None]
    rooms = checked_tcls(
        HOUSE | _DEVICE | {"ambient": ambient, "irradiance": sun, "setpoint": setpoint}, None, None
    )[0]
    plant = plant_of(rooms, 0.25)
    power = holding_power(plant, setpoint, setpoint.shape)
    air = np.append(rooms.start, paths(plant, power)[0, 0, :-1]) + rng.normal(0, 1, len(times)) * noise
    at_stamps = np.interp(np.arange(len(times)), np.arange(len(times)) + 0.5, ambient)
    log = pd.DataFrame(
        {"temperature": air, "ambient": at_stamps, "power": power[0], "sun": sun.to_numpy()}, times
    )
    log.attrs = {"source": "synthetic", "house": dict(HOUSE)}
    return log
