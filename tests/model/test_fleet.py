import pickle

import numpy as np
import pandas as pd
import pytest
from reference import INNER, band, random_stores, random_tcls, temperatures

import workbench as wb

STORE = {"a": 0.7, "x0": 0, "u_min": 0, "u_max": 1, "x_min": 0, "x_max": 1.3, "horizon": 3}
TCL = {"resistance": 2, "capacitance": 2, "rated_power": 5.6, "cop": 2.5, "setpoint": 22.5}
TCL |= {"deadband": 2, "ambient": 32, "horizon": 8, "dt": 0.25}


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"a": 1.2}, "a is 1.2"),
        ({"a": [0.5, -0.1]}, "a is -0.1 for device 1"),
        ({"x0": np.nan}, "x0 is nan"),
        ({"x_max": [1, np.nan, 1]}, "x_max is nan at step 1"),
        ({"u_max": np.inf}, "u_max is inf"),
        ({"u_max": [1, 1]}, "u_max has values for 2 steps, but horizon gives 3"),
        ({"a": [0.5, 0.6], "x0": [0, 0, 0]}, "x0 has values for 3 devices"),
        ({"a": [[0.5, 0.6]]}, "a has shape"),
        ({"a": []}, "a has shape"),
        ({"u_min": [0, 2, 0]}, "u_min is 2 at step 1; it cannot exceed u_max"),
        ({"x_min": 2}, "cannot exceed x_max"),
        ({"x_min": np.inf, "x_max": np.inf}, "x_min is inf"),
        ({"u_min": "none"}, "u_min must be a number"),
        ({"dt": -1}, "dt is -1"),
        ({"horizon": 0}, "horizon is 0"),
        ({"horizon": 2.5}, "horizon is 2.5"),
        ({"horizon": None}, "horizon is missing"),
        ({"horizon": 10**9}, "over the limit"),
    ],
)
def test_bad_stores_are_named(change, message):
    with pytest.raises(wb.InputError, match=message):
        wb.Fleet(**STORE | change)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"deadband": -1}, "deadband is -1"),
        ({"resistance": [2, 0]}, "resistance is 0 for device 1"),
        ({"ambient": [30] * 7}, "ambient has values for 7 steps"),
        ({"mode": "drying"}, "mode is 'drying'"),
        ({"dt": 0}, "dt is 0"),
        ({"id": ["a", "b"]}, "id has 2 values for 1"),
        ({"on_infeasible": "ignore"}, "Unknown on_infeasible"),
    ],
)
def test_bad_tcls_are_named(change, message):
    with pytest.raises(wb.InputError, match=message):
        wb.Fleet.from_tcls(**TCL | change)


def test_bad_questions_are_named(figure_1):
    agg = wb.aggregate(figure_1)
    for call, message in [
        (lambda: wb.aggregate(figure_1, "best"), "Unknown method 'best'.*'leaky'"),
        (lambda: wb.aggregate(figure_1, "leaky", classes=0), "classes is 0"),
        (lambda: wb.aggregate(figure_1, "exact", classes=2), "has no classes"),
        (lambda: wb.aggregate([1]), "build one with Fleet"),
        (lambda: agg.minimize_cost([1, 2, 3]), "prices has shape"),
        (lambda: agg.track([1, np.nan]), "signal is nan at step 1"),
        (lambda: agg.shave_peak([1, 1], tol=0), "tol is 0"),
        (lambda: agg.max_energy([2]), "Step 2 is past the horizon"),
        (lambda: agg.min_energy([-1]), "step is -1"),
        (lambda: agg.shadow((0, 0)), "different steps"),
        (lambda: agg.constraints(np.zeros(2)), "cvxpy expression"),
        (lambda: figure_1 + wb.Fleet(**STORE), "same horizon and dt"),
        (lambda: wb.sample_tcls(10**10), "over the limit"),
        (lambda: wb.sample_tcls(spread=1), "spread is 1"),
    ]:
        with pytest.raises(wb.InputError, match=message):
            call()


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        ({"rated_power": [5.6, 0.1]}, "too weak"),
        ({"ambient": [[32], [10]]}, "weather is too cool"),
        ({"initial_temperature": [22, 30]}, "starts outside its band"),
        ({"mode": ["cooling", "heating"]}, "weather is too warm"),
    ],
)
def test_infeasible_devices_are_listed_relaxed_or_dropped(change, reason):
    tcls = TCL | change | {"id": ["fine", "poor"]}
    with pytest.raises(wb.InfeasibleDeviceError, match=rf"device 1 \(poor\), at step \d.*{reason}") as caught:
        wb.Fleet.from_tcls(**tcls)
    assert pickle.loads(pickle.dumps(caught.value)).devices == [1]
    with pytest.warns(wb.AdjustedFleetWarning, match="1 of 2"):
        dropped = wb.Fleet.from_tcls(**tcls, on_infeasible="drop")
    assert list(dropped.ids) == ["fine"]
    assert list(dropped.adjustments["id"]) == ["poor"]
    with pytest.warns(wb.AdjustedFleetWarning, match="Widened"):
        relaxed = wb.Fleet.from_tcls(**tcls, on_infeasible="relax")
    low, high = relaxed.temperature_band()
    widening = np.maximum(21.5 - low, high - 23.5)
    assert widening[0].max() < 1e-9
    assert widening[1].max() == pytest.approx(relaxed.adjustments["excess"][0])
    # Only as far as physics forces: where the band was widened, no plan can do better than its edge.
    for sign in (-1, 1):
        path = wb.aggregate(relaxed).minimize_cost(np.full(8, sign)).temperatures
        np.testing.assert_allclose(np.maximum(abs(path - 22.5) - 1, 0)[1], widening[1], atol=1e-8)


def test_weather_series_lends_its_times_to_the_error():
    ambient = pd.Series(10.0, pd.date_range("2024-07-01", periods=8, freq="15min", tz="UTC"))
    with pytest.raises(wb.InfeasibleDeviceError, match="2024-07-01 00:15"):
        wb.Fleet.from_tcls(**TCL | {"ambient": ambient})


@pytest.mark.parametrize("seed", range(5))
def test_states_read_back_as_the_simulated_temperatures(seed):
    tcls = random_tcls(seed)
    fleet, power = wb.Fleet.from_tcls(**tcls), np.random.default_rng(seed).random((6, 12))
    np.testing.assert_allclose(fleet.temperatures(power), temperatures(tcls, power), atol=1e-9)
    np.testing.assert_allclose(fleet.temperature_band(), band(tcls), atol=1e-9)


def test_halfspaces_measure_the_distance_to_each_bound():
    stores = random_stores(0) | {"x_min": -50.0, "x_max": np.inf}
    fleet, power = wb.Fleet(**stores), np.random.default_rng(1).random((8, 10))
    rows, limits = fleet.halfspaces(3)
    expected = [stores["u_max"] - power, power - stores["u_min"], fleet.states(power) + 50]
    np.testing.assert_allclose(limits - rows @ power[3], np.hstack(expected)[3])


def test_constant_bounds_are_stored_once_and_inputs_are_copied():
    assert wb.aggregate(wb.sample_tcls(1000)).size <= 6 * 1000
    u_max = np.ones((2, 3))
    fleet = wb.Fleet(**STORE | {"u_max": u_max})
    u_max[:] = 9
    assert fleet.u_max.max() == 1


@pytest.mark.parametrize(("method", "classes"), [*INNER, ("gpolymatroid", None), ("outer", None)])
@pytest.mark.parametrize(
    ("change", "energy"),
    [
        ({"a": 0, "horizon": 1}, (0, 1)),
        ({"a": 1}, (0, 1.3)),
        ({"x_min": -np.inf, "x_max": np.inf}, (0, 3)),
        ({"x_min": 1, "x_max": 1}, (1.6, 1.6)),
    ],
)
def test_edge_cases_work(method, classes, change, energy):
    fleet = wb.Fleet(**STORE | change)
    agg, steps = wb.aggregate(fleet, method, classes=classes), range(fleet.horizon)
    found = agg.min_energy(steps), agg.max_energy(steps)
    assert found == pytest.approx(energy, abs=1e-6)
    assert agg.contains(agg.track(np.ones(fleet.horizon)).power)
    assert agg.shave_peak(np.ones(fleet.horizon)).gap < 1e-3
    assert agg.plot().data
    assert method in agg._repr_html_()


def test_lossless_devices_in_physical_units():
    grid = {"horizon": 8, "dt": 0.5}
    battery = wb.aggregate(
        wb.Fleet.from_batteries(capacity=10, rated_power=4, initial_energy=3, final_energy=2, **grid)
    )
    assert (battery.min_energy(range(8)), battery.max_energy(range(8))) == pytest.approx((-1, 7))
    ev = wb.aggregate(wb.Fleet.from_evs(arrival=0.75, departure=3, energy=10, rated_power=8, **grid))
    np.testing.assert_allclose(ev.minimize_cost(np.arange(8)).power, [0, 4, 8, 8, 0, 0, 0, 0], atol=1e-12)
    pv = wb.aggregate(wb.Fleet.from_pv(available=[0, 2, 4]))
    np.testing.assert_allclose(pv.minimize_cost([1, 1, -1]).power, [0, -2, 0])
    with pytest.raises(wb.InfeasibleDeviceError, match="stay is too short"):
        wb.Fleet.from_evs(arrival=0, departure=1, energy=10, rated_power=8, **grid)
    with pytest.raises(wb.InputError, match="horizon ends after 4 h"):
        wb.Fleet.from_evs(arrival=0, departure=5, energy=10, rated_power=8, **grid)


@pytest.mark.parametrize("kind", ["air_conditioner", "heat_pump", "water_heater", "fridge"])
def test_presets_are_feasible_and_the_baseline_holds_the_set_point(kind):
    fleet = wb.sample_preset(kind, 2000)
    middle = np.mean(fleet.temperature_band(), axis=0)
    assert np.median(abs(fleet.temperatures(fleet.baseline_power()) - middle)[:, -1]) < 1e-9


def test_fleets_and_plans_display_and_plot():
    fleet = wb.sample_tcls(3, 8) + wb.Fleet.from_pv(available=np.ones(8), dt=0.25)
    plan = wb.aggregate(fleet).shave_peak(np.arange(8))
    assert "devices 4" in repr(fleet)
    assert "peak" in plan._repr_html_()
    assert np.isnan(plan.temperatures[3]).all()
    assert not np.isnan(plan.temperatures[:3]).any()
    assert len(fleet.plot().data) == 4
    np.testing.assert_allclose(plan.plot().data[1].y[:8], plan.power + np.arange(8), rtol=1e-5)
    assert {trace.type for trace in wb.aggregate(fleet, "leaky").plot((0, 3, 7)).data} == {
        "mesh3d",
        "scatter3d",
    }
    by_step = plan.to_device_frame().groupby("step")["power_kw"].sum()
    np.testing.assert_allclose(by_step, plan.to_frame()["power_kw"], atol=1e-9)
