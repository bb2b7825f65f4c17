"""What a saving is held against: the cheaper of two fixed settings, and the heat left for the next period."""

import numpy as np

from workbench.checks import Array
from workbench.kernels.tube import power_along
from workbench.model.devices import Devices
from workbench.model.fleet import Fleet
from workbench.model.houses import Houses
from workbench.oracles.house_sum import HouseSum


def set_back_power(fleet: Devices) -> Array:
    """kW (N, T) of thermostats at the cheap edge of their bands, back just in time for the end rule."""
    if isinstance(fleet, Houses):
        return HouseSum(fleet).least_heat()
    assert isinstance(fleet, Fleet)
    return power_along(fleet.stores, fleet.tube()[0])


def set_back_total(fleet: Devices) -> Array:
    return np.sum([set_back_power(fleet[rows]).sum(axis=0) for rows in fleet.batches()], axis=0)


def end_temperatures(fleet: Devices, power: Array) -> Array:
    """°C (2, N) of the air and the mass after the last step. A device of one state has no mass."""
    air = fleet.temperatures(power)[:, -1]
    return np.array([air, fleet.mass_temperatures(power)[:, -1] if isinstance(fleet, Houses) else 0 * air])


def heat_owed(fleet: Devices, ends: Array, usual_ends: Array) -> float:
    """The electrical kWh that would bring the TCLs from `ends` to `usual_ends`; negative for a surplus."""
    tcls, (air, mass) = fleet.tcls, usual_ends - ends
    heat = tcls.capacitance[:, 0] * air + tcls.mass_capacitance[:, 0] * mass
    return float(np.nansum(tcls.sign[:, 0] * heat / tcls.cop[:, -1]))


def energy_owed(fleet: Devices, power: Array, ends: Array | None = None) -> float:
    """The kWh that devices lack at the end, against their baselines. `ends` replace those of `power`."""
    owed = 0.0
    for rows in fleet.batches():
        part = fleet[rows]
        usual = part.baseline_power()
        own = end_temperatures(part, power[rows]) if ends is None else ends[:, rows]
        owed += heat_owed(part, own, end_temperatures(part, usual))
        if isinstance(part, Fleet) and not part.is_thermal.all():
            lacking = (part.states(usual) - part.states(power[rows]))[:, -1]
            # Curtailed PV is no stored energy: its state has no bounds.
            stores = ~part.is_thermal & np.isfinite(part.x_min[:, -1])
            owed += float(lacking[stores].sum()) * fleet.dt
    return owed


def worth(kwh: float, prices: Array) -> float:
    """What it costs to put energy back, at the period's mean price. A surplus earns nothing."""
    return max(kwh, 0.0) * max(float(prices.mean()), 0.0)
