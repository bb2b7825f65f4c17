"""An option beats a guess, and a guess must be borne out by the data. Every file is synthetic."""

import numpy as np
import pandas as pd
import pytest
from conftest import ROOT

import workbench as wb
from workbench.cli import main

pytestmark = pytest.mark.filterwarnings("error::workbench.errors.InputWarning")
HOURS = pd.date_range("2023-03-01", periods=24, freq="h", tz="UTC")
SUN = np.maximum(0, 600 - 100 * abs(np.arange(24) - 11.5))
UNITS_LINE = [
    "# Units: time in UTC, local_time in Asia/Tokyo, temperature in ºC, radiation_surface in W/m²",
    "time,local_time,temperature,radiation_surface",
    *(
        f"{t:%Y-%m-%d %H:%M},{t.tz_convert('Asia/Tokyo'):%Y-%m-%d %H:%M},{k},{SUN[k]}"
        for k, t in enumerate(HOURS)
    ),
]


@pytest.fixture
def file(tmp_path):
    def written(*lines):
        (tmp_path / "x.csv").write_text("\n".join(lines), "utf-8")
        return tmp_path / "x.csv"

    return written


def hourly(*columns):
    return [
        ",".join([f"{time:%Y-%m-%d %H:%M}", *map(str, row)])
        for time, *row in zip(HOURS, *columns, strict=True)
    ]


@pytest.mark.parametrize("time", [None, "YYYYMMDD"])
@pytest.mark.parametrize(
    ("heading", "cell"),
    [("SP", "{0}5"), ("hours", "{0}"), ("sunrise", "06:5{0}"), ("time of max", "1{0}:00")],
)
def test_a_table_of_days_has_no_time_of_day(file, heading, cell, time):
    rows = [f"2023030{day},{20 * day},{cell.format(day)}" for day in range(1, 9)]
    found = wb.read_weather(file(f"YYYYMMDD,TG,{heading}", *rows), "TG", "UTC", unit="0.1 °C", time=time)
    assert wb.align(found, wb.time_grid("2023-03-02", step="6h")).tolist() == [4] * 4


def test_whole_numbers_that_are_too_hot_may_be_tenths(file):
    with pytest.raises(wb.InputError, match=r"in '0.1 °C', say so"):
        wb.read_weather(file("time,air (°C)", *hourly(range(0, 168, 7))), None, "UTC")


@pytest.mark.parametrize(
    "options", [{}, {"time": "local_time"}, {"time": "local_time", "timezone": "Asia/Tokyo"}]
)
@pytest.mark.parametrize("separator", ",;")
def test_a_line_of_units_speaks_of_each_column_apart(file, options, separator):
    path = file(UNITS_LINE[0], *(line.replace(",", separator) for line in UNITS_LINE[1:]))
    assert wb.read_weather(path, **options)[HOURS[9]] == 9
    assert wb.align(wb.read_irradiance(path, **options), HOURS).tolist() == SUN.tolist()


def test_a_given_zone_beats_a_remark(file):
    with pytest.warns(wb.InputWarning, match="seems to be in UTC, but is read in Asia/Tokyo"):
        found = wb.read_series(file("Time zone: UTC", "time,MW", *hourly(SUN)), timezone="Asia/Tokyo")
    assert found.index[0] == pd.Timestamp("2023-03-01", tz="Asia/Tokyo")


def test_remarks_with_two_zones_are_not_guessed_between(file):
    with pytest.raises(wb.InputError, match="mentions the zones UTC, Asia/Tokyo"):
        wb.read_series(file("Made in UTC", "for Asia/Tokyo", "time,MW", *hourly(SUN)))


@pytest.mark.parametrize(
    ("flag", "zone"),
    [("--timezone", "UTC (from the heading)"), ("--price-timezone", "Asia/Tokyo (as given)")],
)
def test_a_files_own_flag_beats_even_its_heading(file, tmp_path, capsys, flag, zone):
    path = file("time (UTC),EUR/MWh", *hourly(SUN))
    main(
        [
            "dispatch",
            "--prices",
            str(path),
            flag,
            "Asia/Tokyo",
            "--start=2023-03-01 10:00",
            "--hours=2",
            "--out",
            str(tmp_path / "out"),
        ]
    )
    assert f"zone {zone}" in capsys.readouterr().out


def test_a_given_unit_beats_the_heading():
    with pytest.warns(wb.InputWarning, match=r"seems to be in \$/MWHr, but is read in MW"):
        found = wb.read_series(ROOT / "tests" / "cases" / "unit_mwhr.csv", unit="MW")
    assert found.attrs["unit"] == "MW"


@pytest.mark.parametrize(("unit", "joules"), [("J/m2", 1), ("J m**-2", 1), ("J/cm²", 1e4)])
def test_ecmwf_stamps_a_sum_with_its_end(file, unit, joules):
    path = file("valid_time,t2m,ssrd", *hourly([280] * 24, np.roll(SUN, 1) * 3600 / joules))
    found = wb.read_irradiance(path, "ssrd", "UTC", unit=unit)
    assert wb.align(found, HOURS[:23]).tolist() == pytest.approx(SUN[:23])


def test_other_sums_of_sunshine_ask_for_their_stamps(file):
    with pytest.warns(wb.InputWarning, match="sum over each interval.*--sun-stamps"):
        wb.read_irradiance(file("time,sun (MJ/m2)", *hourly(SUN * 0.0036)), None, "UTC")


def test_joules_are_not_taken_for_watts(file):
    with pytest.raises(wb.InputError, match=r"no sun does in W/m².*--sun-unit"):
        wb.read_irradiance(file("time,sun", *hourly(SUN * 3600)), "sun", "UTC")


def test_the_command_takes_the_suns_own_column(file, tmp_path, capsys):
    weather = file("time (UTC),air (°C),Q,U", *hourly([5] * 24, SUN * 0.36, [80] * 24))
    devices = tmp_path / "house.csv"
    devices.write_text("mode,R,C,P,cop,setpoint,deadband,solar_aperture\nheating,5,10,3,3,21,2,1")
    files = ["--devices", str(devices), "--weather", str(weather), "--out", str(tmp_path / "out")]
    assert (
        main(["dispatch", *files, "--sun-column=Q", "--sun-unit=J/cm2", "--sun-stamps=start", "--step=1h"])
        == 0
    )
    baseline = pd.read_csv(tmp_path / "out" / "aggregate.csv")["baseline_kw"]
    assert baseline.tolist() == pytest.approx((16 / 5 - SUN / 1000) / 3, abs=1e-4)


@pytest.mark.parametrize(("above", "column"), [([",Roof,Inverter"], "Inverter"), ([], "column 3")])
def test_either_of_two_equal_headings_can_be_chosen(file, above, column):
    path = file(*above, "time,air (°C),air (°C)", *hourly([5] * 24, [25] * 24))
    assert wb.read_weather(path, column, "UTC").iloc[0] == 25


@pytest.mark.parametrize(
    "names",
    [
        ["Hour 1", "Hour 2", "Hour 3A", "Hour 3B", *(f"Hour {k}" for k in range(4, 25))],
        [f"Period {k}" for k in range(1, 49)],
        [f"Hour {k // 4 + 1} Q{k % 4 + 1}" for k in range(96)],
    ],
)
def test_hours_across_the_columns_are_named_as_the_cause(file, names):
    rows = [f"{day}/03/2023" + ",20.5" * len(names) for day in (14, 15, 16)]
    with pytest.raises(wb.InputError, match="hours run across"):
        wb.read_series(file("Day," + ",".join(names), *rows), "1")


def test_numbered_rooms_are_not_hours(file):
    path = file("time," + ",".join(f"Room {k} (kW)" for k in range(1, 25)), *hourly(*[SUN] * 24))
    assert wb.read_series(path, "Room 7", "UTC").tolist() == SUN.tolist()


@pytest.mark.parametrize(
    ("text", "form"),
    [('{"t":"2023-03-01","x":1}\n' * 2, "JSON"), ('[\n {"t": 1}]', "JSON"), ("<?xml v", "XML")],
)
def test_other_formats_are_named(file, text, form):
    with pytest.raises(wb.InputError, match=f"{form} is not read"):
        wb.read_series(file(text))


def test_a_heading_in_ore_gives_a_hint_of_ore(file):
    found = wb.read_series(file("startsAt,price_ore", *hourly([80] * 24)), timezone="UTC")
    with pytest.warns(wb.InputWarning) as said:
        wb.align(found, HOURS)
    assert "more likely in öre/kWh" in str(said[-1].message)
