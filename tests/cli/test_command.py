"""`workbench dispatch` and `template`, as a user runs them. Devices are synthetic."""

import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from conftest import ROOT
from reference import band, highs_cost, temperatures

import workbench as wb
from workbench.cli import main
from workbench.model.fleet import Fleet


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def dispatch(*arguments):
    return main(["dispatch", "--out", "out", *map(str, arguments)])


def write_series(path, heading, values, start="2024-07-10"):
    times = pd.date_range(start, periods=len(values), freq="h", tz="UTC")
    pd.DataFrame({"time": times, heading: values}).to_csv(path, index=False)


def contents(folder):
    return {file.name: file.read_bytes() for file in folder.iterdir()}


def test_runs_with_no_files(capsys, tmp_path):
    assert dispatch() == 0
    printed = capsys.readouterr().out
    assert all(word in printed for word in ("synthetic", "Cost", "Saving", "Peak", "violation: 0 °C"))
    assert set(contents(tmp_path / "out")) == {"aggregate.csv", "devices.csv", "report.html"}


@pytest.mark.parametrize(
    ("day", "steps", "mode"), [("2024-07-10", 96, "cooling"), ("2024-10-27", 100, "heating")]
)
def test_a_thousand_devices_on_smard_prices_agree_with_highs(real_data, capsys, day, steps, mode):
    rng, smard = np.random.default_rng(0), real_data / "smard_prices_2024.csv"
    ranges = {"resistance": (1.5, 2.5), "capacitance": (1.5, 2.5), "rated_power": (5, 7), "cop": (2.5, 3.5)}
    ranges |= {"setpoint": (20, 22), "deadband": (1, 2), "initial_temperature": (20.9, 21.1)}
    tcls = {name: rng.uniform(*limits, 1000) for name, limits in ranges.items()}
    tcls["setpoint"] = tcls["initial_temperature"] + 0.4 * (tcls["setpoint"] - 21)
    pd.DataFrame(tcls).assign(mode=mode).to_csv("fleet.csv", index=False, sep=";", decimal=",")
    assert (
        dispatch("--devices", "fleet.csv", "--prices", smard, "--column", "Deutschland", "--start", day) == 0
    )

    total, devices = pd.read_csv("out/aggregate.csv"), pd.read_csv("out/devices.csv")
    raw = pd.read_csv(smard, sep=";", decimal=",")
    prices = raw[raw.iloc[:, 0].str.startswith(f"{pd.Timestamp(day):%d.%m.%Y}")].iloc[:, 2].repeat(4) / 1000
    tcls |= {"mode": mode, "ambient": total["ambient_c"].to_numpy(), "horizon": steps, "dt": 0.25}
    power, best = devices["power_kw"].to_numpy().reshape(1000, steps), highs_cost(tcls, prices)
    assert prices.to_numpy() @ total["power_kw"] * 0.25 == pytest.approx(best, rel=1e-8)
    assert f"{best:,.2f} €" in capsys.readouterr().out
    np.testing.assert_allclose(power.sum(axis=0), total["power_kw"], atol=1e-6)
    path, (low, high) = temperatures(tcls, power), band(tcls)
    assert (path >= low - 1e-6).all()
    assert (path <= high + 1e-6).all()


@pytest.mark.parametrize(("goal", "column"), [("--track", "signal_kw"), ("--peak", "base_load_kw")])
def test_other_goals_convert_megawatts(goal, column):
    write_series("signal.csv", "Load [MW]", 0.16 + 0.05 * np.sin(np.arange(24) / 3))
    assert dispatch(goal, "signal.csv", "--step", "1h", "--method", "leaky") == 0
    total = pd.read_csv("out/aggregate.csv")
    assert total[column][0] == 160

    def miss(power):
        return np.linalg.norm(power - total[column]) if goal == "--track" else (power + total[column]).max()

    assert miss(total["power_kw"]) < miss(total["baseline_kw"])


def test_one_file_can_hold_both_weather_and_prices():
    rows = "".join(f"2024-07-10T{hour:02}:00Z,86,55,{hour}\n" for hour in range(24))
    with open("site.csv", "w") as file:
        file.write(f"time,air (degF),humidity (%),spot_usd_mwh\n{rows}")
    assert dispatch("--weather", "site.csv", "--prices", "site.csv") == 0
    last = pd.read_csv("out/aggregate.csv").iloc[-1]
    assert [last["ambient_c"], last["price_per_kwh"]] == pytest.approx([30, 0.023])


@pytest.mark.parametrize("name", ["mine.csv", "mine.xlsx"])
def test_the_template_dispatches_and_is_never_overwritten(name):
    assert main(["template", "--out", name]) == 0
    assert dispatch("--devices", name) == 0
    assert main(["template", "--out", name]) == 1


def test_infeasible_devices_are_listed_relaxed_or_dropped(capsys):
    main(["template"])
    table = pd.read_csv("devices.csv").assign(id=["=1+1", "<b>weak</b>", "c"])
    table.loc[1, "rated power (kW)"] = 1.0
    table.to_csv("devices.csv", index=False)
    assert dispatch("--devices", "devices.csv") == 1
    assert re.search(r"<b>weak</b>.*2024-07-10 .*too weak", capsys.readouterr().err)
    for policy, kept in (("drop", 2), ("relax", 3)):
        assert dispatch("--devices", "devices.csv", "--on-infeasible", policy) == 0
        assert pd.read_csv("out/adjustments.csv")[["id", "action"]].values.tolist() == [
            ["<b>weak</b>", policy]
        ]
        ids = pd.read_csv("out/devices.csv")["id"].unique()
        assert len(ids) == kept
        assert ids[0] == "'=1+1"
        with open("out/report.html", encoding="utf-8") as page:
            assert "<td>&lt;b&gt;weak&lt;/b&gt;</td>" in page.read()
    assert "(0 °C outside the relaxed bands)" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--prices", "absent.csv"], "Cannot read absent.csv"),
        (["--prices", "load.csv"], "not a price"),
        (["--weather", "load.csv"], "not a temperature"),
        (["--peak", "load.csv", "--hours", "48"], "no value for 2024-07-11 00:00"),
        (["--prices", "load.csv", "--price-unit", "MW"], "not a unit of price"),
        (["--price-unit", "EUR/MWh"], "cannot apply without --prices"),
        (["--days", "2", "--peak", "load.csv"], "cannot apply with --days"),
        (["--method", "outer"], "no schedules"),
        (["--method", "best"], "Unknown method"),
        (["--method", "gpolymatroid"], "sequential"),
        (["--start", "soon"], "start is"),
        (["--devices", "out/devices.csv"], "replace your input"),
    ],
)
def test_errors_are_one_message_and_leave_earlier_results(capsys, tmp_path, arguments, message):
    write_series("load.csv", "load (kW)", np.ones(24))
    (tmp_path / "out").mkdir()
    (tmp_path / "out" / "devices.csv").write_text("earlier")
    assert dispatch(*arguments) == 1
    assert message in capsys.readouterr().err
    assert contents(tmp_path / "out") == {"devices.csv": b"earlier"}


def test_an_interrupted_run_leaves_earlier_results(monkeypatch, tmp_path):
    dispatch()
    before = contents(tmp_path / "out")

    def interrupted(fleet):
        yield slice(None)
        if any(tmp_path.glob("out/.partial*")):
            raise KeyboardInterrupt

    monkeypatch.setattr(Fleet, "batches", interrupted)
    assert dispatch("--step", "1h") == 130
    assert contents(tmp_path / "out") == before


def test_import_and_help_load_nothing_heavy():
    code = "import sys, workbench.cli; print(sorted({'numpy', 'numba', 'pandas'} & set(sys.modules)))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "[]"
    assert all(hasattr(wb, name) for name in wb.__all__)


def test_a_free_end_states_the_unborrowed_saving_first(capsys):
    def amounts(*arguments):
        assert dispatch(*arguments) == 0
        line = re.search("Saving: .*", capsys.readouterr().out)[0]
        return [float(number) for number in re.findall(r"\d+\.\d+(?![\d%])", line)], pd.read_csv(
            "out/aggregate.csv"
        )

    ((kept, usual, borrowed), table), (bound, _) = amounts(), amounts("--end", "baseline")
    assert bound == [kept, usual]
    assert borrowed > 0
    assert kept + borrowed == pytest.approx(
        (table["baseline_kw"] - table["power_kw"]) @ table.iloc[:, 3] / 4, abs=0.02
    )


def test_an_idle_fleet_gets_a_sentence(capsys):
    main(["template"])
    assert dispatch("--devices", "devices.csv", "--start", "2024-01-15", "--on-infeasible", "float") == 0
    assert re.search("Saving: +none: the devices are idle[^%]*\n", capsys.readouterr().out)


def test_days_and_lockout(capsys):
    assert dispatch("--days", "3", "--method", "exact,leaky") == 0
    assert "Saving, leaky" in capsys.readouterr().out
    assert pd.read_csv("out/days.csv")["method"].tolist() == ["exact", "leaky"] * 3
    assert dispatch("--lockout", "5min") == 0
    assert "delivered" in capsys.readouterr().out
    total = pd.read_csv("out/aggregate.csv")
    assert (
        0
        < np.linalg.norm(total["delivered_kw"] - total["power_kw"])
        < 0.05 * np.linalg.norm(total["baseline_kw"])
    )


def test_a_devices_file_can_ask_for_sun_gains_and_a_curve():
    with open("fleet.csv", "w") as file:
        file.write(
            "R,C,P,COP,setpoint,deadband,mode,gains (W),solar aperture (m2)\n3,9,6,air,21,2,heat,200,2"
        )
    assert dispatch("--devices", "fleet.csv", "--start", "2024-01-15", "--step", "1h") == 0
    total = pd.read_csv("out/aggregate.csv")
    sun = wb.align(wb.read_irradiance(), pd.DatetimeIndex(total["time"])).to_numpy()
    heat = (21 - total["ambient_c"]) / 3 - 0.2 - 2 * sun / 1000
    np.testing.assert_allclose(total["baseline_kw"], heat / wb.heat_pump_cop(total["ambient_c"]))


def test_what_was_understood_is_shown(capsys):
    zones = ROOT / "tests" / "cases" / "long_zones.csv"
    assert main(["inspect", str(zones)]) == 1
    assert "'PTID'" in capsys.readouterr().out
    assert main(["inspect", str(zones), "--where", "Name=WEST"]) == 0
    shown = capsys.readouterr().out
    assert all(
        part in shown for part in ("zone UTC (assumed)", "Gaps:", "2024-07-15 23:00", "140.5", "--timezone")
    )
    assert (
        dispatch(
            "--prices", zones, "--price-where", "Name=EAST", "--price-stamps", "start", "--timezone", "UTC-4"
        )
        == 0
    )
    line = "zone UTC-04:00 (as given); stamps are starts (as given); step 1 h; unit $/MWh"
    assert line in capsys.readouterr().out
    assert line in Path("out/report.html").read_text("utf-8")
