"""Every entry point that reports a quantity gives the same value, on small awkward fleets."""

import re
import warnings

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from plain_houses import floated_band, random_rooms, simulated

import workbench as wb
from workbench.cli import main
from workbench.methods.table import METHODS

QUICK = settings(max_examples=15, deadline=None, derandomize=True, database=None)
TERMS = ["saving", "borrowed", "shifting_saving"]
ENDS = st.sampled_from(["free", "baseline"])
INNER = [name for name, method in METHODS.items() if method.inner and not method.on_request]
pytestmark = pytest.mark.filterwarnings("ignore::workbench.errors.AdjustedFleetWarning")


def prices_of(steps):
    """Flat, tied, zero and negative prices are all likely."""
    level = st.sampled_from([-0.1, 0.0, 0.2]) | st.integers(1, 50).map(lambda cents: cents / 100)
    return (st.lists(level, min_size=steps, max_size=steps) | level.map(lambda one: [one] * steps)).map(
        np.array
    )


@st.composite
def device_tables(draw):
    def column(*choices):
        return draw(st.lists(st.sampled_from(choices), min_size=2, max_size=2))

    table = {"resistance": column(2, 6), "capacitance": column(0.5, 2, 25), "rated_power": column(1.5, 6)}
    table |= {"cop": 3, "setpoint": 21, "deadband": column(0, 0.5, 3), "mode": column("heating", "cooling")}
    if draw(st.booleans()):
        table |= {"mass_resistance": 0.5, "mass_capacitance": column(5, 20)}
    return pd.DataFrame(table)


@QUICK
@given(
    device_tables(), prices_of(6), ENDS, st.sampled_from([-5, 19, 33]), st.sampled_from([0, 0.3]), st.data()
)
def test_a_day_has_one_account(table, prices, end, outdoors, peak_charge, data):
    method = data.draw(st.sampled_from(["exact"] if "mass_resistance" in table else ["exact", "sequential"]))
    times, plans = wb.time_grid("2024-01-15", step="4h", timezone="UTC"), []
    weather = pd.Series(float(outdoors), pd.date_range("2024-01-14", periods=72, freq="h", tz="UTC"))
    options = {
        "step": "4h",
        "end": end,
        "peak_charge": peak_charge,
        "progress": False,
        "on_plan": plans.append,
    }
    day = wb.backtest(table, weather, pd.Series(prices, times), methods=method, **options).iloc[0]
    (plan,) = plans
    run = plan.simulate(None).summary()
    reports = [day, run["promised"]]
    if not peak_charge:
        reports += [wb.compare(plan.fleet, prices, method).loc[method], run["delivered"]]
    for report in reports:
        assert report[TERMS].tolist() == pytest.approx(plan.savings()[TERMS].tolist(), abs=2e-4)
    for cost in (day["cost"], run.loc["cost", "promised"], plan.savings()["cost"]):
        assert cost == pytest.approx(plan.objective)


@QUICK
@given(st.integers(0, 10**6), prices_of(8), ENDS, st.sampled_from([1, 3]))
def test_inner_methods_keep_the_band_and_never_shift_more_than_the_true_set(seed, prices, end, classes):
    rooms = random_rooms(seed, n=3, horizon=8)
    fleet, (low, high) = wb.Fleet.from_tcls(**rooms, on_infeasible="float", end=end), floated_band(rooms)
    if "relax" in set(fleet.adjustments["action"]):
        low, high = fleet.temperature_band()
    table = wb.compare(fleet, prices, INNER, classes=classes).query("not empty")
    for method, row in table.iterrows():
        options = {} if pd.isna(row["classes"]) else {"classes": row["classes"]}
        plan = wb.aggregate(fleet, method, **options).minimize_cost(prices)
        air = simulated(rooms, plan.device_power)[0]
        assert np.maximum(low - air, air - high).max() < 1e-6, method
        assert plan.objective == pytest.approx(row["objective"]), method
        assert row["shifting_saving"] <= table.loc["exact", "shifting_saving"] + 1e-7, method


@QUICK
@given(st.integers(0, 10**6), prices_of(8), st.booleans())
def test_the_shifting_saving_does_not_depend_on_the_end(seed, prices, mass):
    build, rooms = wb.Houses if mass else wb.Fleet.from_tcls, random_rooms(seed, n=2, horizon=8, mass=mass)
    free, bound = (
        wb.compare(build(**rooms, on_infeasible="float", end=end), prices, "exact").iloc[0]
        for end in ("free", "baseline")
    )
    assert free["shifting_saving"] == pytest.approx(bound["shifting_saving"], abs=1e-5)
    assert free["saving"] - free["borrowed"] == pytest.approx(bound["saving"], abs=1e-5)


@QUICK
@given(
    st.integers(0, 10**6), st.sampled_from(["exact", "leaky", "homothet"]), st.sampled_from([None, 1]), ENDS
)
def test_an_event_has_one_figure(seed, method, notice, end):
    fleet = wb.Fleet.from_tcls(**random_rooms(seed, n=3, horizon=8), on_infeasible="float", end=end)
    table = wb.capacity_map(fleet, 1, method, starts=[4], notice=notice, progress=False)
    for row in table.query("method == @method").itertuples():
        classes = None if pd.isna(row.classes) else row.classes
        plan = wb.capacity(fleet, 4, 1, row.direction, notice, method=method, classes=classes)
        assert plan.objective == pytest.approx(row.kw, abs=1e-3)


@pytest.mark.parametrize("days", [[], ["--days", "1"]])
def test_the_command_prints_the_same_account_and_its_classes(days, tmp_path, capsys):
    table = pd.DataFrame({"resistance": [5, 7], "capacitance": [20, 9], "rated_power": 3, "cop": 3})
    table = table.assign(setpoint=20, deadband=2, mode="heating")
    table.to_csv(tmp_path / "houses.csv", index=False)
    flags = (
        f"--devices {tmp_path / 'houses.csv'} --example-year --start 2024-01-15 --end free --out {tmp_path}/r"
    )
    assert main(["dispatch", *flags.split(), "--method", "homothet", "--classes", "2", *days]) == 0
    year, printed = wb.example_year(), capsys.readouterr().out
    options = {"classes": 2, "end": "free", "progress": False}
    day = wb.backtest(table, year["ambient"], year["price"], "2024-01-15", 1, "homothet", **options).iloc[0]
    net, shifted = re.findall(r"(?m)^(?:Saving|Of it by shifting).*?: +([-\d.]+|all)", printed)
    shifted = net if shifted == "all" else shifted
    assert float(net) == pytest.approx(day["saving"] - day["borrowed"], abs=0.006)
    assert float(shifted) == pytest.approx(day["shifting_saving"], abs=0.006)
    assert "K = 2" in printed


def test_every_entry_point_catches_a_method_that_ignores_the_bands(own_methods):
    wb.register_method("wild", lambda f: wb.Fleet(1, 0, f.u_min, f.u_max, -np.inf, np.inf, f.horizon, f.dt))
    fleet = wb.sample_tcls(3, 24, 1.0, end="baseline")
    with pytest.raises(wb.InputError, match="not inner"):
        wb.capacity(fleet, 17, 4, method="wild")
    assert wb.capacity_map(fleet, 4, "wild", starts=[17], progress=False)["kw"][2:].isna().all()
    assert wb.sweep({}, methods="wild", fleet=fleet, progress=False)["status"].tolist() == ["not inner"]
    with warnings.catch_warnings(action="ignore"):
        assert not wb.compare(fleet, np.ones(24), "wild")["inner"].any()


def test_fleets_can_be_summed():
    assert len(sum(wb.sample_tcls(count, 4) for count in (1, 2, 3))) == 6
