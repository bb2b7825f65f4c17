"""Times, units and ids travel with the numbers."""

import sys
import types

import numpy as np
import pandas as pd
import pytest

import workbench as wb

ROOM = {
    "resistance": 2,
    "capacitance": 2,
    "rated_power": 6,
    "cop": 3,
    "setpoint": 22,
    "deadband": 2,
    "ambient": 30,
}
TIMES = wb.time_grid("2024-07-15", 6, "15min", "Europe/Berlin")
WAVE = pd.Series(np.sin(np.arange(24) / 3), TIMES)
pytestmark = pytest.mark.filterwarnings("error::workbench.errors.InputWarning")


@pytest.fixture
def agg():
    return wb.aggregate(wb.Fleet.from_tcls(**ROOM | {"ambient": 30 + WAVE}))


@pytest.mark.parametrize("name", ["ambient", "setpoint", "deadband", "cop", "gains"])
def test_a_dated_argument_runs_over_steps_in_time_order(name):
    series = ROOM.get(name, 0) + 0.2 * WAVE
    dated = wb.Fleet.from_tcls(**ROOM | {name: series[::-1]})
    plain = wb.Fleet.from_tcls(**ROOM | {name: series.to_numpy()[None]}, dt=0.25)
    assert (len(dated), dated.dt) == (1, 0.25)
    assert dated.times.equals(TIMES)
    assert plain.times is None
    np.testing.assert_array_equal([dated.x_min, dated.x_max], [plain.x_min, plain.x_max])


@pytest.mark.parametrize("goal", ["minimize_cost", "track", "shave_peak"])
def test_series_are_checked_against_the_steps(agg, goal):
    answer = getattr(agg, goal)
    np.testing.assert_array_equal(answer(WAVE[::-1]).power, answer(WAVE.to_numpy()).power)
    with pytest.raises(wb.InputError, match=r"steps of 1 h.*0\.25 h.*align"):
        answer(WAVE.set_axis(wb.time_grid("2024-07-15", step="1h")))
    with pytest.warns(wb.InputWarning, match="starts at 2024-07-16"):
        answer(WAVE.shift(1, "D"))


def test_another_unit_warns_and_is_never_converted(agg):
    prices = WAVE.copy()
    prices.attrs["unit"] = "EUR/MWh"
    with pytest.warns(wb.InputWarning, match="EUR/MWh"):
        assert agg.minimize_cost(prices).objective == agg.minimize_cost(WAVE).objective
    aligned = wb.align(1000 * prices, TIMES)
    assert agg.minimize_cost(aligned).objective == pytest.approx(agg.minimize_cost(WAVE).objective)


def test_frames_and_plots_show_the_times(agg):
    plan = agg.minimize_cost(WAVE)
    assert plan.to_frame().index.equals(pd.RangeIndex(24))
    assert list(plan.to_frame()["time"]) == list(TIMES)
    assert list(plan.to_device_frame()["time"]) == list(TIMES)
    assert plan.plot().data[0].x[1] == agg.fleet.plot().data[0].x[1] == "2024-07-15 00:15:00"


def test_ids_survive_sums():
    first, second = (wb.Fleet.from_tcls(**ROOM, horizon=2, id=[name]) for name in (1001, 1002))
    assert (first + second).ids.tolist() == [1001, 1002]
    assert (first + wb.sample_tcls(2, 2, 1.0) + second)[[3, 0]].ids.tolist() == [1002, 1001]


def test_small_mistakes_get_words(agg):
    assert wb.compare(agg.fleet, WAVE, "leaky").index.tolist() == ["leaky"]
    with pytest.raises(wb.InputError, match="draws is 1,000,000,000"):
        wb.sweep({"n": 2}, draws=10**9, progress=False)
    stay = {"arrival": 18, "departure": 7, "energy": 20, "rated_power": 7}
    assert np.flatnonzero(wb.Fleet.from_evs(**stay, horizon=36).u_max[0])[[0, -1]].tolist() == [18, 30]
    with pytest.raises(wb.InputError, match="overnight"):
        wb.Fleet.from_evs(**stay, horizon=24)


def test_plain_numbers_work_while_another_thread_is_importing_pandas(monkeypatch):
    monkeypatch.setitem(sys.modules, "pandas", types.ModuleType("pandas"))
    assert wb.sample_tcls(2, 3, ambient=[30, 31, 32]).times is None
