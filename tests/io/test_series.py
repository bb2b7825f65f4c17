"""Reading and aligning series. Files made here are synthetic."""

import numpy as np
import pandas as pd
import pytest

import workbench as wb
from workbench.io import sheets, text

HOURS = pd.date_range("2024-07-13", periods=3, freq="h", tz="Europe/Berlin")
VALUES = [-5.5, 1234.25, 0.0]


@pytest.fixture
def read(tmp_path):
    def reader(content, *arguments, saved_as="utf-8", **options):
        path = tmp_path / "series.csv"
        path.write_bytes(content.encode(saved_as) if isinstance(content, str) else content)
        return wb.read_series(path, *arguments, **{"timezone": "Europe/Berlin"} | options)

    return reader


def series_of(values, unit, step="1h", start="2024-07-13"):
    series = pd.Series(values, pd.date_range(start, periods=len(values), freq=step, tz="UTC"), dtype=float)
    series.attrs["unit"] = unit
    return series


def test_smard_export(real_data):
    prices = wb.read_series(real_data / "smard_prices_2024.csv", "deutschland")
    assert prices.index.tz_convert("UTC").equals(
        pd.date_range("2023-12-31 23:00Z", periods=8784, freq="h", unit="us")
    )
    assert [prices.mean(), prices.min(), prices.max()] == pytest.approx([78.512033, -135.45, 936.28])
    assert (prices < 0).sum() == 457
    assert prices.attrs["unit"] == "€/MWh"
    assert len(prices["2024-03-31"]) == 23
    assert len(prices["2024-10-27"]) == 25
    assert prices["2024-10-27"].iloc[2:4].tolist() == [82.23, 80.43]


def test_entsoe_export_equals_smard_until_unpublished(real_data):
    entsoe = wb.read_series(real_data / "entsoe_prices_de_2024.csv")
    smard = wb.read_series(real_data / "smard_prices_2024.csv", "Deutschland/Luxemburg", "UTC")
    assert (entsoe.index == smard.index).all()
    assert entsoe.iloc[:6647].tolist() == smard.iloc[:6647].tolist()
    assert entsoe.iloc[6647:].isna().all()
    with pytest.raises(wb.InputError, match="no value for 2024-10-04 00:00"):
        wb.align(entsoe, wb.time_grid("2024-10-03 12:00", 24, timezone="Europe/Berlin"))


def test_ambiguous_column_lists_the_candidates(real_data):
    with pytest.raises(wb.InputError, match=r"(?s)several.*Dänemark 1.*Dänemark 2") as caught:
        wb.read_series(real_data / "smard_prices_2024.csv", "Dänemark")
    assert "Polen" not in str(caught.value)


def test_epw_is_laid_on_any_year(real_data):
    path = real_data / "pvgis_tmy_45N_8E.epw"
    weather = wb.read_weather(path)
    assert len(weather) == 8760
    assert weather.index.is_monotonic_increasing
    assert [weather.mean(), weather.max()] == pytest.approx([13.5641, 34.33], abs=1e-4)

    def hourly(start, hours=24):
        return wb.align(weather, wb.time_grid(start, hours, "1h", "UTC+1")).to_numpy()

    assert hourly("2031-01-01 01:00", 1) == pytest.approx((2.04 + 1.98) / 2)  # the file's first two rows
    np.testing.assert_allclose(hourly("2024-02-29")[1:], hourly("2024-02-28")[1:])
    np.testing.assert_allclose(hourly("2024-12-31 12:00")[12:], hourly("1999-01-01")[:12])


def test_default_weather_equals_pvlibs_reading():
    from pathlib import Path

    import pvlib

    table, _ = pvlib.iotools.read_tmy3(Path(pvlib.__file__).parent / "data" / "723170TYA.CSV", 2001)
    weather = wb.read_weather()
    assert weather.tolist() == table["temp_air"].tolist()
    assert weather.index[0] == table.index[0]


@pytest.mark.parametrize("saved_as", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"])
@pytest.mark.parametrize(
    ("gap", "numbers"),
    [
        (",", ["-5.5", "1234.25", "0"]),
        (",", ['"-5,5"', '"1.234,25"', "0"]),
        (",", ["(5.5)", '"1,234.25"', "0"]),
        (";", ["−5,5", "1 234,25", "0,00"]),
        ("\t", ["-5,5", "1'234,25", "0"]),
    ],
)
def test_files_as_people_save_them(read, saved_as, gap, numbers):
    rows = [f"{time:%d.%m.%Y %H:%M}{gap}{number}" for time, number in zip(HOURS, numbers, strict=True)]
    lines = ["Prices, as of 1.7.2024", "", f"Zeit{gap}Preis [€/MWh]", rows[0], "", *rows[1:], f"Total{gap}9"]
    content = "\r\n".join(lines)
    series = read(content.replace("−", "-") if saved_as == "cp1252" else content, saved_as=saved_as)
    assert series.tolist() == VALUES
    assert (series.index == HOURS).all()
    assert series.attrs["unit"] == "€/MWh"


@pytest.mark.parametrize(
    "spelling",
    ["%Y-%m-%dT%H:%M:%S%z", "%m/%d/%Y %I:%M %p", "%d/%m/%y %H:%M", "%d %b %Y %H:%M", "%Y%m%d%H%M",
     "%B %d, %Y %I %p", "%Y/%m/%d;%H:%M", "%a %d.%m.%Y %H.%M Uhr", "%d. Juli %Y %H:%M", "%Y-%m-%d %H:%M %Z"],
)  # fmt: skip
def test_date_spellings(read, spelling):
    rows = [f"{time.strftime(spelling)};{value}" for time, value in zip(HOURS, VALUES, strict=True)]
    series = read("\n".join(["date;time;x" if ";" in spelling else "time;x", *rows[::-1]]))
    assert series.tolist() == VALUES
    assert (series.index == HOURS).all()


def test_unix_times_and_hours_that_are_named_by_their_ends(read):
    unix = read("timestamp,x\n" + "".join(f"{time.timestamp():.0f},1\n" for time in HOURS))
    numbered = read("Date,Hour Ending,x\n" + "".join(f"2024-07-13,{hour},1\n" for hour in (1, 2, 3)))
    ends = read("Date,Hour Ending,x\n" + "".join(f"2024-07-13,0{hour}:00,1\n" for hour in (1, 2, 3)))
    assert all((series.index == HOURS).all() for series in (unix, numbered, ends))


def test_workbook_with_a_cover_sheet(tmp_path):
    with pd.ExcelWriter(tmp_path / "load.xlsx") as book:
        pd.DataFrame({"About": ["synthetic"]}).to_excel(book, sheet_name="Cover")
        table = pd.DataFrame({"time": HOURS.tz_localize(None), "load_mw": [1.234, 2.345, 3.456]})
        table.to_excel(book, sheet_name="Data", startrow=2, startcol=1)
    series = wb.read_series(tmp_path / "load.xlsx", timezone="Europe/Berlin")
    assert wb.align(series, HOURS).tolist() == pytest.approx([1234, 2345, 3456])


def test_what_is_ambiguous_names_its_option(read):
    dates, numbers = "t,x\n01/02/2024 00:00,1\n01/02/2024 01:00,2", "t;x\n2024-01-01;1,234\n2024-01-02;2,500"
    with pytest.raises(wb.InputError, match=r"row 2.*date_order"):
        read(dates)
    with pytest.raises(wb.InputError, match=r"row 2.*decimal"):
        read(numbers)
    assert [read(dates, date_order=order).index[0].month for order in ("dmy", "mdy")] == [2, 1]
    assert [read(numbers, decimal=mark).iloc[0] for mark in ",."] == [1.234, 1234]
    with pytest.warns(wb.InputWarning, match="UTC"):
        assert str(read(dates, date_order="dmy", timezone=None).index.tz) == "UTC"


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "empty"),
        ("a,b\n1,2", "no rows with a date"),
        ("t,x\n2024-07-13 00:00,1\n2024-07-13 01:00,oops", "row 3.*'oops'"),
        ("t,x\n2024-07-13 00:00,1\n2024-07-13 00:00,2", "row 3.*again"),
        ("t,x\n2024-03-31 01:00,1\n2024-03-31 02:00,2", "row 3.*does not exist"),
        ("t,x\n2024-02-28,1\n2024-02-30,2", "row 3.*not a date"),
        ("t,x\n2024-07-13 00:00,1\n2024-07-13 25:00,2", "row 3.*not a time"),
        ("t,x\n2024-07-13 00:00,1,5\n2024-07-13 01:00,2,5", "more values than headings"),
        ('t,x\n2024-07-13 00:00,"1\n', "not a regular table"),
        (b"PK\x03\x04broken", "not a readable xlsx"),
        (b"\xd0\xcf\x11\xe0", "old or password"),
    ],
)
def test_bad_files(read, content, message):
    with pytest.raises(wb.InputError, match=message):
        read(content)


def test_limits_are_checked_before_reading(tmp_path, read, monkeypatch):
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(text.MAX_FILE_BYTES + 1)
    with pytest.raises(wb.InputError, match="500 MB"):
        wb.read_series(tmp_path / "huge.csv")
    with pytest.raises(wb.InputError, match="over the limit"):
        wb.time_grid("2024-01-01", 1e9)
    monkeypatch.setattr(sheets, "MAX_ROWS", 2)
    with pytest.raises(wb.InputError, match="limits"):
        read("t,x\n" * 4)


@pytest.mark.parametrize(("day", "steps"), [("2024-03-31", 92), ("2024-07-15", 96), ("2024-10-27", 100)])
def test_a_calendar_day(day, steps):
    assert len(wb.time_grid(day, timezone="Europe/Berlin")) == steps


@pytest.mark.parametrize(
    "given", [{"start": "01/02/2024"}, {"step": "15"}, {"step": "7min"}, {"hours": 0}, {"timezone": "Mars"}]
)
def test_bad_grids(given):
    with pytest.raises(wb.InputError):
        wb.time_grid(**{"start": "2024-07-13"} | given)


@pytest.mark.parametrize(
    ("series", "step", "expected"),
    [
        (series_of([100, 200], "EUR/MWh"), "30min", [0.1, 0.1, 0.2, 0.2]),
        (series_of([1, 2, 3, 6, 0, 0, 0, 4], "ct/kWh", "15min"), "1h", [3, 1]),
        (series_of([1, 2, 3, 6, 0, 0, 0, 4], "€/kWh", "15min"), "15min", [1, 2, 3, 6, 0, 0, 0, 4]),
        (series_of([3, 6], "MW"), "40min", [3000, 4500, 6000]),
        (series_of([1, 2, 3, 4], "kWh", "30min"), "1h", [3, 7]),
        (series_of([32, 50], "°F"), "30min", [2.5, 7.5, 10, 10]),
    ],
)
def test_alignment(series, step, expected):
    assert wb.align(series, wb.time_grid("2024-07-13", 2, step)).tolist() == pytest.approx(expected)


def test_a_change_from_hourly_to_quarter_hourly_prices_is_no_gap():
    mixed = pd.concat([series_of([1] * 5, ""), series_of(range(8), "", "15min", "2024-07-13 05:00")])
    assert wb.align(mixed, wb.time_grid("2024-07-13", 7)).tolist() == [1] * 20 + list(range(8))


@pytest.mark.parametrize("unit", ["EUR/MWh", "°C"])
def test_gaps_are_never_filled(unit):
    whole, times = series_of(range(6), unit), wb.time_grid("2024-07-13", 6)
    for holed in (whole.drop(whole.index[3]), whole.where(whole != 3), whole.iloc[:3]):
        with pytest.raises(wb.InputError, match="no value for 2024-07-13 03:00"):
            wb.align(holed, times)
        assert np.isfinite(wb.align(holed, times[:12])).all()
