"""Layouts of public exports, and other spellings of them. Every file is synthetic."""

import re
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pvlib
import pytest
from conftest import ROOT

import workbench as wb

CASES = ROOT / "tests" / "cases"
CHICAGO, BERLIN = {"timezone": "America/Chicago"}, {"timezone": "Europe/Berlin"}
pytestmark = pytest.mark.filterwarnings("error::workbench.errors.InputWarning")


@pytest.fixture
def read(tmp_path):
    def reader(*lines, using=wb.read_series, **options):
        (tmp_path / "x.csv").write_text("\n".join(lines), "utf-8")
        return using(tmp_path / "x.csv", **options)

    return reader


def assert_even(series, first, step, count=None):
    assert list(series.index) == list(pd.date_range(first, periods=count or len(series), freq=step, tz="UTC"))


@pytest.mark.parametrize(
    ("name", "options", "first", "step", "count", "value", "unit", "warning"),
    [
        (
            "energinet_hourutc",
            {"column": "EUR", "timezone": "Europe/Copenhagen"},
            "2024-01-09 23:00",
            "1h",
            25,
            40.5,
            "",
            "",
        ),
        ("openmeteo_gmt", BERLIN, "2024-01-09 23:00", "1h", 26, 5, "°C", ""),
        ("ercot_hourending", CHICAGO, "2024-07-15 05:00", "1h", 48, 40.5, "", ""),
        (
            "aemo_settlementdate",
            {"column": "RRP", "timezone": "Australia/Brisbane"},
            "2024-01-09 14:00",
            "5min",
            24,
            50,
            "",
            "",
        ),
        ("hour_ending_25", CHICAGO | {"date_order": "mdy"}, "2024-11-03 05:00", "1h", 25, 40.5, "$/MWh", ""),
        ("hour_ending_autumn", CHICAGO | {"date_order": "mdy"}, "2024-11-03 05:00", "1h", 25, 40.5, "MW", ""),
        ("hours_1_to_12", {"timezone": "UTC-5"}, "2024-01-15 05:00", "1h", 12, 40.5, "CAD/MWh", "stamps="),
        (
            "hours_1_to_12",
            {"timezone": "UTC-5", "stamps": "start"},
            "2024-01-15 06:00",
            "1h",
            12,
            40.5,
            "CAD/MWh",
            "",
        ),
        ("lcd_fahrenheit", {"timezone": "UTC-5"}, "2024-01-10 04:52", "1h", 26, 41, "°C", "unit="),
        (
            "long_zones",
            {"column": "LBMP", "timezone": "America/New_York", "where": {"name": "east"}},
            "2024-07-15 04:00",
            "1h",
            24,
            40.5,
            "$/MWh",
            "",
        ),
        (
            "long_zones",
            {"timezone": "America/New_York", "where": {"PTID": 2}},
            "2024-07-15 04:00",
            "1h",
            24,
            140.5,
            "$/MWh",
            "",
        ),
        (
            "nordpool_hour_range",
            {"column": "SE3", "timezone": "Europe/Oslo"},
            "2024-01-14 23:00",
            "1h",
            24,
            40.5,
            "EUR/MWh",
            "",
        ),
        (
            "ercot_hour_interval",
            CHICAGO | {"column": "Price"},
            "2024-07-15 05:00",
            "15min",
            8,
            40.5,
            "",
            "stamps=",
        ),
        ("nsrdb_ymdh", {}, "2023-01-15 07:00", "1h", 24, 5, "c", ""),
        ("apg_2a_2b", {"timezone": "Europe/Vienna"}, "2024-10-26 22:00", "1h", 5, 40.5, "MW", ""),
        ("unix_seconds", {}, "2024-07-10", "2s", 10, 40.5, "kw", ""),
        ("knmi_hh", {}, "2024-01-15 01:00", "1h", 24, 50, "0.1 degrees Celsius", ""),
        ("entsoe_skipped_hour", {}, "2024-03-30 23:00", "1h", 11, 40.5, "EUR/MWh", "row 4"),
    ],
)
def test_times_values_and_units(name, options, first, step, count, value, unit, warning):
    with warnings.catch_warnings(record=True, action="always") as caught:
        series = wb.read_series(CASES / f"{name}.csv", **options)
    assert_even(series, first, step, count)
    assert (series.iloc[0], series.attrs["unit"]) == (value, unit)
    assert [warning in str(each.message) for each in caught] == [True] * bool(warning)
    assert re.fullmatch(
        r"time from .+; zone .+ \(.+\); stamps are .+; step \d+ \w+; unit .+", series.attrs["understood"]
    )


@pytest.mark.parametrize(
    ("name", "options", "value", "unit"),
    [
        ("load_mw_unstated", {"timezone": "America/New_York", "unit": "MW"}, 40_500, "kW"),
        ("unit_mwhr", {}, 0.0405, "$/kWh"),
        ("unit_ore", {}, 0.405, "kr/kWh"),
        ("knmi_hh", {}, 5.25, "°C"),
    ],
)
def test_units_once_aligned(name, options, value, unit):
    series = wb.read_series(CASES / f"{name}.csv", **options)
    aligned = wb.align(series, series.index[:2])
    assert (aligned.iloc[0], aligned.attrs["unit"]) == (pytest.approx(value), unit)


def test_temperatures_must_be_possible(read):
    assert wb.read_weather(CASES / "lcd_fahrenheit.csv", None, "UTC-5", unit="°F").tolist()[
        :3
    ] == pytest.approx([5, 10, 5])
    with pytest.warns(wb.InputWarning, match="-999"):
        np.testing.assert_equal(
            wb.read_weather(CASES / "dwd_minus999.csv", "TMK", "UTC", unit="°C").values, [np.nan, 3.5, 4.5]
        )
    rows = [f"2024-01-10T{hour:02}:00Z,{40 + hour}" for hour in range(24)]
    with pytest.raises(wb.InputError, match=r"cannot be outdoors.*°F"):
        read("time,air (°C)", *rows, using=wb.read_weather)
    assert read("time,MW", "2024-01-01T00:00Z,9999", "2024-01-01T01:00Z,9870").notna().all()
    assert read("time,€/MWh", "2024-01-01T00:00Z,-999", "2024-01-01T01:00Z,20", missing=[]).iloc[0] == -999


@pytest.mark.parametrize(
    ("name", "options", "cause"),
    [
        ("long_zones.csv", {"timezone": "UTC"}, "several series.*'Name': EAST, WEST.*where="),
        ("long_zones.csv", {"where": {"Name": "NORTH"}}, "no row with 'NORTH'.*EAST, WEST"),
        ("long_zones.csv", {"where": {"Colour": "red"}}, "not one column"),
        ("omie_wide.csv", {}, "hours run across the columns"),
        ("unit_mwhr.csv", {"unit": "MW"}, r"is in \$/MWHr, not MW"),
        ("unit_mwhr.csv", {"time": "when"}, "not one column"),
        ("hour_ending_25.csv", {"date_order": "mdy", "timezone": "UTC"}, "25 hours"),
        ("epw_half_hourly.epw", {"stamps": "end"}, "cannot apply"),
    ],
)
def test_refusals_name_the_cause_and_the_way_that_always_works(name, options, cause):
    with pytest.raises(wb.InputError, match=f"(?s){cause}.*pandas, gridstatus or entsoe-py.*align"):
        wb.read_series(CASES / name, **options)


def test_an_irregular_log_needs_max_gap(read):
    log, times = wb.read_series(CASES / "ha_history.csv", unit="°C"), wb.time_grid("2024-01-10", 2)
    with pytest.raises(wb.InputError, match="max_gap="):
        wb.align(log, times)
    assert wb.align(log, times, max_gap="1h").iloc[1] == pytest.approx(6 + 0.5 * 7.5 / 35)
    with pytest.raises(wb.InputError, match="no value"):
        wb.align(log, times, max_gap="40min")
    mixed = [f"sensor.{'ab'[k % 2]},{k},2024-01-10T00:{k:02}:00Z" for k in range(8)]
    with pytest.raises(wb.InputError, match="several series"):
        read("entity_id,state,last_changed", *mixed)


@pytest.mark.parametrize(
    "heading", ["HourEnding", "hour_ending", "HOURENDING", "Hour Ending (CPT)", "HE", "Delivery Hour"]
)
@pytest.mark.parametrize(
    ("day", "numbers", "first"),
    [
        ("2024-03-10", range(1, 24), "06:00"),
        ("2024-03-10", [1, 2, *range(4, 25)], "06:00"),
        ("2024-11-03", range(1, 26), "05:00"),
        ("2024-11-03", [1, 2, *range(2, 25)], "05:00"),
    ],
)
def test_numbered_hours_when_clocks_change(read, heading, day, numbers, first):
    after = f"{pd.Timestamp(day) + pd.Timedelta(days=1):%Y-%m-%d}"
    rows = [f"{day},{n}" for n in numbers] + [f"{after},{n}" for n in range(1, 25)]
    series = read(f"Date,{heading},MW", *(f"{row},{k}" for k, row in enumerate(rows)), **CHICAGO)
    assert_even(series, f"{day} {first}", "1h", len(rows))
    assert series.tolist() == list(range(len(rows)))


@pytest.mark.parametrize("day", ["2024-03-31", "2024-10-27"])
@pytest.mark.parametrize("step", ["1h", "30min"])
@pytest.mark.parametrize(
    "layout", ["ends", "periods", "utc column", "zone above", "zone column", "calendar", "named"]
)
def test_other_layouts_when_clocks_change(read, day, step, layout):
    times, options = wb.time_grid(day, step=step, **BERLIN), BERLIN
    utc, clock = times.tz_convert("UTC"), "%Y-%m-%d %H:%M"
    head, cells = {
        "ends": ("IntervalEnd", (times + pd.Timedelta(step)).strftime(clock)),
        "periods": ("SettlementDate,SettlementPeriod", [f"{day},{k + 1}" for k in range(len(times))]),
        "utc column": ("local,DateTimeUTC", times.strftime(clock) + "," + utc.strftime(clock)),
        "zone above": ("Made 2024-11-01 10:00 CET\n# Time zone: UTC\ntime", utc.strftime(clock)),
        "zone column": ("Time Stamp,Time Zone", times.strftime(f"{clock},%Z")),
        "calendar": ("YEAR,MO,DY,HR,MI", times.strftime("%Y,%m,%d,%H,%M")),
        "named": ("a,b,c,d,e", times.strftime("%Y,%m,%d,%H,%M")),
    }[layout]
    options = options | ({"time": list("abcde")} if layout == "named" else {})
    series = read(f"{head},LoadMW", *(f"{cell},{k}" for k, cell in enumerate(cells)), **options)
    assert (
        list(series.items()) == list(zip(times, range(len(times)), strict=True))
        and series.attrs["unit"] == "MW"
    )


@pytest.mark.parametrize(
    "bad", ["2024-01-05T04:00Z,oops", "2024-01-55T04:00Z,1", "2024-01-05T94:00Z,1", "2024-01-05T03:00Z,7"]
)
def test_one_bad_row_costs_only_its_own_time(read, bad):
    rows = [f"{time:%Y-%m-%dT%H:%MZ},1" for time in pd.date_range("2024-01-01", periods=240, freq="h")]
    with pytest.warns(wb.InputWarning, match="row 102"):
        series = read("time,EUR/MWh (€/MWh)", *rows[:100], bad, *rows[101:])
    assert (wb.align(series, wb.time_grid("2024-01-08")) == 0.001).all()
    with pytest.raises(wb.InputError, match=r"no value for 2024-01-05.*row 102"):
        wb.align(series, wb.time_grid("2024-01-05"))


def test_a_file_with_one_offset_all_year_is_refused_in_a_zone_that_changes(read):
    rows = [f"{time:%Y-%m-%d %H:%M},1" for time in pd.date_range("2024-03-01", "2024-11-01", freq="h")]
    with pytest.raises(wb.InputError, match="one offset all year"):
        read("time,MW", *rows, **BERLIN)


def test_weather_years(read):
    typical = wb.read_weather(CASES / "pvgis_tmy.csv", "T2m", unit="°C")
    assert wb.align(typical, wb.time_grid("2031-01-31 23:00", 2, "1h")).tolist() == [6.75, 7.25]
    halves = wb.read_weather(CASES / "epw_half_hourly.epw")
    assert halves.tolist()[:3] == [15, 10, 15]
    assert_even(halves, "2001-01-01 00:30", "30min", 8)
    head = (CASES / "epw_half_hourly.epw").read_text().split("\n")[:8]
    hours = pd.date_range("2019-01-01", "2020-12-31 23:00", freq="h")
    rows = [f"{t.year},{t.month},{t.day},{t.hour + 1},60,?,{t.year - 2000}" + ",0" * 28 for t in hours]
    years = read(*head, *rows, using=wb.read_weather)
    assert [wb.align(years, wb.time_grid(f"{year}-06-01")).mean() for year in (2019, 2020)] == pytest.approx(
        [19, 20]
    )


def test_irradiance_is_the_mean_of_the_hour_before_its_stamp():
    table, _ = pvlib.iotools.read_tmy3(Path(pvlib.__file__).parent / "data" / "723170TYA.CSV", 2001)
    sun = wb.align(wb.read_irradiance(), wb.time_grid("2025-01-01", step="1h", timezone="UTC-5"))
    assert sun.tolist() == table["ghi"][:24].tolist() and sun.attrs["unit"] == "W/m²"


def test_a_series_of_cops_is_one_device():
    ambient, cop = (wb.read_series(CASES / "cop_per_step.csv", name) for name in ("temperature", "cop"))
    room = {
        "resistance": 2,
        "capacitance": 2,
        "rated_power": 6,
        "setpoint": 20,
        "deadband": 2,
        "mode": "heating",
    }
    fleet = wb.Fleet.from_tcls(**room, ambient=ambient, cop=cop)
    np.testing.assert_allclose(fleet.baseline_power(), [(20 - ambient) / 2 / cop])
