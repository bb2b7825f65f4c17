"""A switching device keeps its band if its baseline leaves room for the whole margin."""

import numpy as np
import pytest

import workbench as wb
from workbench.model.margin import cycle_height

pytestmark = pytest.mark.filterwarnings("ignore")


def awkward(seed, has_mass, has_backup):
    """Six synthetic machines, some too weak, that follow the weather; and a lock-out, and prices."""
    rng = np.random.default_rng(seed)
    dt, steps, sign = rng.choice([0.25, 0.5, 1]), np.arange(24), rng.choice([1, -1])
    ambient = 21 - sign * rng.uniform(10, 30) + rng.uniform(0, 8) * np.sin(steps * dt / 4 + rng.uniform(0, 6))
    resistance, cop = rng.uniform(2, 8, 6), rng.uniform(2, 4, 6)
    need = abs(21 - ambient.mean()) / resistance / cop
    given = {
        "resistance": resistance,
        "capacitance": rng.uniform(2, 12, 6) / (3 if has_mass else 1),
        "rated_power": need * rng.uniform(0.6, 2.5, 6),
        "cop": cop,
        "setpoint": 21 - sign * rng.choice([0, 0, 1.5]) * (steps[None] // 4 % 2),
        "deadband": rng.uniform(1, 3, 6),
        "ambient": ambient,
        "dt": dt,
        "mode": "heating" if sign > 0 else "cooling",
        "rated_ambient": ambient.mean(),
        "cop_slope": sign * rng.uniform(0, 0.04),
        "rated_power_slope": need * rng.uniform(-0.03, 0.03, 6),
        "on_infeasible": "float",
    }
    if has_backup and sign > 0:
        given["backup_power"] = need * rng.uniform(2, 6, 6)
    if has_mass:
        given |= {"mass_resistance": rng.uniform(0.3, 1, 6), "mass_capacitance": rng.uniform(8, 30, 6)}
    return (
        (wb.Houses if has_mass else wb.Fleet.from_tcls)(**given),
        rng.choice([3, 5, 10]) / 60,
        rng.random(24),
    )


@pytest.mark.parametrize(("has_mass", "has_backup"), [(False, False), (True, False), (False, True)])
def test_devices_with_room_for_their_margin_keep_their_bands(has_mass, has_backup):
    roomy, left = 0, []
    for seed in range(120):
        fleet, lockout, prices = awkward(seed, has_mass, has_backup)
        plan = wb.aggregate(fleet.with_margin(lockout)).minimize_cost(prices)
        run, tcls = plan.simulate(lockout, substeps=int(60 * fleet.dt)), fleet.tcls
        held = fleet.temperatures(fleet.baseline_power())
        room = np.minimum(held - tcls.low, tcls.high - held)
        has_room = (room > 0.8 * cycle_height(tcls, tcls.setpoint, lockout, lockout)).all(axis=1)
        roomy += has_room.sum()
        left += [(seed, device) for device in run.excursions["device"] if has_room[device]]
    assert roomy > 400
    assert left == []
