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
    options = {"named": options | {"time": list("abcde")}, "zone above": {}}.get(layout, options)
    series = read(f"{head},LoadMW", *(f"{cell},{k}" for k, cell in enumerate(cells)), **options)
    assert list(series.items()) == list(zip(times, range(len(times)), strict=True))
    assert series.attrs["unit"] == "MW"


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
    assert sun.tolist() == table["ghi"][:24].tolist()
    assert sun.attrs["unit"] == "W/m²"


HOURS = pd.date_range("2024-01-10", periods=72, freq="h", tz="UTC")


def stamped(values):
    return [f"{time:%Y-%m-%dT%H:%MZ},{value}" for time, value in zip(HOURS, values, strict=False)]


@pytest.mark.parametrize(
    ("heading", "totals"),
    [
        ("meter reading (kWh)", 12 + 2 * np.arange(8)),
        ("energy (kWh)", 12_000 + 2 * np.arange(8)),
        ("energy (Wh)", 2000 * np.arange(72)),
        ("today (kWh)", 2 * (np.arange(72) % 24)),
    ],
)
def test_a_running_total_gives_its_differences(read, heading, totals):
    series, times = read(f"time,{heading}", *stamped(totals)), HOURS[: len(totals) - 1]
    with pytest.warns(wb.InputWarning, match="taken to be a running total"):
        assert wb.align(series, times).tolist() == pytest.approx([2] * len(times))


def test_the_user_settles_whether_energy_is_a_total(read):
    rows = "time,energy (kWh)", *stamped([1, 2, 4, 7, 8])
    with pytest.warns(wb.InputWarning, match="If it is a running total, set totals=True"):
        assert wb.align(read(*rows), HOURS[:3]).tolist() == [1, 2, 4]
    assert wb.align(read(*rows, totals=False), HOURS[:3]).tolist() == [1, 2, 4]
    assert wb.align(read(*rows, totals=True), HOURS[:3]).tolist() == [1, 2, 3]
    assert wb.align(read(*rows, totals=True, stamps="end"), HOURS[:3]).tolist() == [1, 2, 3]


@pytest.mark.parametrize("offset", ["Z", ""])
def test_ends_of_intervals_whose_length_changes(read, offset):
    ends = [*HOURS[1:6], *pd.date_range(HOURS[5], periods=13, freq="15min")[1:]]
    rows = [f"{end:%Y-%m-%dT%H:%M}{offset},{min(k, 5)}" for k, end in enumerate(ends)]
    series = read("interval end,MW", *rows, timezone="UTC")
    assert wb.align(series, HOURS[:8]).tolist() == [0, 1000, 2000, 3000, 4000, 5000, 5000, 5000]


@pytest.mark.parametrize(
    ("heading", "clock", "options"),
    [("temperature", "", {}), ("mean temperature", " 06:00", {}), ("air", " 06:00", {"stamps": "start"})],
)
def test_mean_temperatures_hold_over_their_intervals(read, heading, clock, options):
    rows = [f"2024-01-1{day}{clock},{value}" for day, value in enumerate([-10, 0, -8])]
    series = read(f"date,{heading} (°C)", *rows, using=wb.read_weather, timezone="UTC", **options)
    assert wb.align(series, wb.time_grid(f"2024-01-10{clock}", 72, "24h")).tolist() == [-10, 0, -8]


@pytest.mark.parametrize(
    ("heading", "value", "likely"),
    [
        ("price (EUR/kWh)", 60, "EUR/MWh"),
        ("SpotPriceEUR", 60, "EUR/MWh"),
        ("price ($/MWh)", 0.06, r"\$/kWh"),
        ("air (°C)", 280, "K"),
        ("sun (kW/m²)", 600, "W/m²"),
    ],
)
def test_an_impossible_value_names_the_likely_unit(read, heading, value, likely):
    with warnings.catch_warnings(record=True, action="always") as caught:
        wb.align(read(f"time,{heading}", *stamped([value] * 3)), HOURS[:2])
    assert sum(bool(re.search(f"likely in {likely}", str(each.message))) for each in caught) == 1


@pytest.mark.parametrize(("heading", "value"), [("ct/kWh", 35), ("JPY/kWh", 30), ("EUR/MWh", 4000)])
def test_possible_prices_are_not_doubted(read, heading, value):
    assert wb.align(read(f"time,price ({heading})", *stamped([value] * 3)), HOURS[:2]).min() > 1


def test_summary_rows_are_neither_series_nor_gaps(read):
    rows = [f"2024-01-10T{hour:02}:52Z,FM-15,,{41 + 9 * (hour % 2)}" for hour in range(8)]
    rows[3:3] = ["2024-01-10T02:59Z,SOD,30,", "2024-01-10T02:59Z,SOM,,"]
    series = read("DATE,TYPE,DailyDewPoint,HourlyDryBulb", *rows, using=wb.read_weather, unit="°F")
    assert series.tolist() == pytest.approx([5, 10] * 4)
    assert wb.align(series, HOURS[1:7]).notna().all()


@pytest.mark.parametrize(
    ("head", "row", "options"),
    [
        ('Date (GMT),Load,Cost\n,Power (MW),"Price (EUR/MWh, EUR/t)"', "{t:%F %R},7,{v}", {"column": "Cost"}),
        ("", "{ms};{end};{v};Eur/MWh", {}),
        ("a,b,c", "{s},{v},EUR/MWh", {}),
        ("time,value,dimension", "{t:%F %R},{v},EUR/MWh", {}),
        ("time,load,u1,price,u2", "{t:%F %R},7,MW,{v},EUR/MWh", {"column": "price"}),
        ("time,price,currency,measure", "{t:%F %R},{v},EUR,MWh", {}),
        ("time,price (EUR/MWhe)", "{t:%F %R},{v}", {}),
        ("time,price EUR/MWhel", "{t:%F %R},{v}", {}),
        ("Date (HE),EUR/MWh", "{t:%m/%d/%Y} {he:02},{v}", {"date_order": "mdy"}),
        ("when,EUR/MWh", "{t:%F} HE{he},{v}", {}),
        ("period,EUR/MWh", "{t:%FT%H},{v}", {}),
        ("Y,M,D,H,EUR/MWh", "{t:%Y,%m,%d,%H},{v}", {}),
        ("#YY,MM,DD,hh,mm,EUR/MWh", "{t:%Y,%m,%d,%H,%M},{v}", {}),
        ("yr,mn,dy,he,EUR/MWh", "{t:%y,%m,%d},{he},{v}", {}),
        ("Date,Time,EUR/MWh", "{day},{t:%R},{v}", {}),
        ("Date,Hour Ending,EUR/MWh", "{day},{he},{v}", {}),
    ],
)
def test_more_places_for_times_and_units(read, head, row, options):
    seconds = HOURS.as_unit("s").asi8
    rows = [
        row.replace("%F", "%Y-%m-%d")
        .replace("%R", "%H:%M")
        .replace("{day}", str(25_569 + s // 86_400))  # a spreadsheet's number for the day
        .format(t=t, v=k + 50.5, he=t.hour + 1, s=s, ms=1000 * s, end=1000 * (s + 3600))
        for k, (t, s) in enumerate(zip(HOURS, seconds, strict=True))
    ]
    series = read(head, *rows, timezone="UTC", **options)
    assert wb.align(series, HOURS).tolist() == pytest.approx((np.arange(72) + 50.5) / 1000)


def minutes_from_solar_noon(sun, longitude):
    """How far the middle of the year's sunshine lies from the sun's highest point."""
    sun = wb.align(sun, wb.time_grid("2023-01-01", 8760, "5min"))
    minutes = 60 * sun.index.hour + sun.index.minute + 2.5
    noon = 720 - 4 * longitude - pvlib.solarposition.equation_of_time_pvcdrom(sun.index.day_of_year)
    return np.average(minutes - noon, weights=sun)


def test_a_pvgis_year_has_its_sun_at_noon(real_data):
    assert abs(minutes_from_solar_noon(wb.read_irradiance(real_data / "pvgis_tmy_45N_8E.epw"), 8)) < 6


def test_irradiance_at_an_instant_stands_for_the_interval_around_it(read):
    site = ["Latitude (decimal degrees): 45", "Longitude (decimal degrees): 8", "Elevation (m): 250"]
    site += ["Irradiance Time Offset (h): 0.25", "month,year", *(f"{month},2019" for month in range(1, 13))]
    year = pd.date_range("2019-01-01", periods=8760, freq="h")
    rows = [f"{time:%Y%m%d:%H%M},5,{100 * (time.hour == 12)}" for time in year]
    sun = read(*site, "time(UTC),T2m,G(h)", *rows, using=wb.read_irradiance)
    assert wb.align(sun, wb.time_grid("2019-06-01 11:00", 2, "1h")).tolist() == [25, 75]
    site = "Source,Location ID,Latitude,Longitude,Time Zone,Local Time Zone,Elevation\nNSRDB,1,40,0,0,0,9"
    rows = [f"2023,1,15,{k // 2},{k % 2 * 30},{100 * (k == 24)}" for k in range(48)]
    sun = read(site, "Year,Month,Day,Hour,Minute,GHI", *rows, using=wb.read_irradiance)
    assert wb.align(sun, wb.time_grid("2023-01-15", 24, "1h")).tolist()[11:13] == [25, 25]


def test_devices_modes_and_unlikely_values(read):
    head = "R,C,P,cop,setpoint,deadband,"
    assert read(head + "kind", "5,10,3,3,20,2,Heat", using=wb.read_devices)["mode"][0] == "heating"
    with pytest.warns(wb.InputWarning, match="no column `mode`.*cooling"):
        read(head + "kind", "5,10,3,3,20,2,pump", using=wb.read_devices)
    with pytest.warns(wb.InputWarning, match="rated_power of about 3000.*in W"):
        read(head, "5,10,3000,3,20,2", using=wb.read_devices)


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
