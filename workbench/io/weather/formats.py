"""The weather formats that pvlib knows: EPW, TMY3, NSRDB and PVGIS."""

import re
import tempfile
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from workbench import checks
from workbench.errors import InputError
from workbench.io import words
from workbench.io.options import Options
from workbench.io.series.zones import fixed_zone, time_zone, warn_if_moved
from workbench.io.sheets import HEAD_ROWS, Sheet, find_table
from workbench.io.text import decode
from workbench.io.weather import typical_year

_SIGNS = {
    "EPW": rb"(?is)\A\W*LOCATION[,;\t].*DESIGN CONDITIONS",
    "TMY3": rb"Date \(MM/DD/YYYY\)\W+Time \(HH:MM\)\W+ETR",
    "NSRDB": rb"\A\W*Source\W+Location ID",
    "PVGIS": rb"\A\W*(Latitude \(decimal degrees\)|inputs\W+location)",
}
_COLUMNS = {"temp_air": ("dry-bulb temperature", "°C"), "ghi": ("global horizontal irradiance", "W/m²")}
_HOUR = pd.Timedelta(hours=1)
_PVGIS_OFFSET = re.compile(r"irradiance[ _]time[ _]offset[^:]*:\s*(-?\d*\.?\d+)", re.IGNORECASE)
_BROKEN = (ValueError, KeyError, IndexError, TypeError, AttributeError)


def kind_of(content: bytes) -> str | None:
    head = content[:4000].replace(b"\x00", b"")
    return next((kind for kind, sign in _SIGNS.items() if re.search(sign, head)), None)


def _tmy3_lines(sheet: Sheet) -> list[str]:
    """The site, the headings and the hours as pvlib expects them, whatever a spreadsheet did to them."""
    top = next((k for k, cell in enumerate(sheet.cells[:HEAD_ROWS, 0]) if cell.startswith("Date (MM")), 0)
    hours = [row for row in sheet.cells[top + 1 :] if row[0][:1].isdigit()]
    if not top or not hours:
        raise InputError(
            f"{sheet.name} lacks the site's line or the hours of a TMY3 file. Download it again."
        )
    rows = [sheet.cells[top - 1, :7], sheet.cells[top], *hours]
    return [";".join(row).replace(",", ".").replace(";", ",") for row in rows]


class _Rows(NamedTuple):
    """A table, with the zoned time at which each row's `step` starts.

    The temperature is read `air_after` that time, and the irradiance's interval starts `sun_after` it.
    """

    table: pd.DataFrame
    starts: pd.DatetimeIndex
    step: pd.Timedelta
    air_after: pd.Timedelta
    sun_after: pd.Timedelta


def _snapshots(kind: str, path: Path, text: str, offset: pd.Timedelta) -> _Rows:
    """NSRDB and PVGIS give the irradiance at an instant, which stands for the interval around it."""
    from pvlib import iotools

    if kind == "NSRDB":
        table = iotools.read_nsrdb_psm4(path)[0]
    else:
        is_typical = re.search(r"month,year|months_selected", text[:4000])
        reader = iotools.read_pvgis_tmy if is_typical else iotools.read_pvgis_hourly
        table = reader(path, pvgis_format="json" if text.lstrip().startswith("{") else "csv")[0]
    times = table.index.tz_convert(fixed_zone(table.index[0].utcoffset().total_seconds() / 60))
    step = (times[1:] - times[:-1]).median()
    return _Rows(table, times, step, 0 * _HOUR, offset - step / 2)


def _by_pvlib(kind: str, path: Path, text: str) -> _Rows:
    from pvlib import iotools

    stated = _PVGIS_OFFSET.search(text[:4000])
    offset = pd.Timedelta(seconds=round(3600 * float(stated[1])) if stated else 0)
    if kind in ("NSRDB", "PVGIS"):
        return _snapshots(kind, path, text, offset)
    if kind == "EPW":
        table, site = iotools.read_epw(path)
        days, hour = (
            pd.to_datetime(table[["year", "month", "day"]].reset_index(drop=True)),
            table["hour"].to_numpy(),
        )
        same_hour = pd.Series(hour).groupby([days, hour])
        count = int(same_hour.size().median())
        hours = hour - 1 + np.minimum(same_hour.cumcount().to_numpy() + 1, count) / count
    else:
        table, site = iotools.read_tmy3(path)
        days, count = pd.to_datetime(table["Date (MM/DD/YYYY)"].reset_index(drop=True), format="%m/%d/%Y"), 1
        hours = table["Time (HH:MM)"].str.split(":").str[0].astype(int).to_numpy()
    ends = pd.DatetimeIndex(days + pd.to_timedelta(np.round(3600 * hours), "s"))
    step = _HOUR / count
    starts = (ends - step).tz_localize(fixed_zone(60 * site["TZ"]))
    if not stated:
        return _Rows(table, starts, step, step, 0 * _HOUR)
    # PVGIS fills an EPW file with the rows of its CSV file, which are in UTC whatever zone the first line
    # names. It counts the offset from the hour's end.
    zone = site["TZ"] * _HOUR
    return _Rows(table, starts, step, zone, zone + offset + step / 2)


def _column(options: Options) -> str | None:
    if options.column is None:
        return "ghi" if "irradiance" in options.quantities else "temp_air"
    asked = str(options.column)
    if words.says(asked, {"dew", "wet", "direct", "diffuse"}):
        return None
    if words.measures(asked, "irradiance") or asked.casefold() in ("g(h)", "global"):
        return "ghi"
    return (
        "temp_air"
        if words.measures(asked, "temperature") or asked.casefold() in "air dry-bulb dry bulb"
        else None
    )


def read(kind: str, name: str, content: bytes, options: Options) -> pd.Series | None:
    """Air temperature or irradiance. None leaves a file that is also a plain table to the general reader."""
    is_plain, column = kind in ("NSRDB", "PVGIS"), _column(options)
    unfit = [
        option for option in ("where", "stamps", "time", "missing") if getattr(options, option) is not None
    ]
    if unfit or column is None:
        if is_plain:
            return None
        what = checks.listing([options.name(option) for option in unfit]) or f"column={options.column!r}"
        raise InputError(
            f"{name} is a weather file ({kind}) that gives temperature or irradiance, and states "
            f"its own times: {what} cannot apply."
        )
    if kind == "TMY3":
        text = "\n".join(find_table(name, content, options.encoding, _tmy3_lines))
    else:
        text = decode(name, content, options.encoding)
        text = "\n".join(line for line in text.split("\n") if line.strip(", \t") or is_plain)
    with tempfile.TemporaryDirectory() as folder:
        clean = Path(folder) / "weather"
        clean.write_text(text, encoding="ascii", errors="replace")
        try:
            rows = _by_pvlib(kind, clean, text)
            values: Any = rows.table[column].to_numpy(dtype=float)
            if rows.starts.hasnans or pd.isna(rows.step):
                raise ValueError("a row has no time")
        except _BROKEN as error:
            if is_plain:
                return None
            cause = str(error).partition("\n")[0]
            raise InputError(f"{name} is not a sound {kind} file ({cause}). Download it again.") from None
    is_air = column == "temp_air"
    values = np.where(
        np.abs(values) < (99 if is_air else 2000), values, np.nan
    )  # such as 99.9, 9999 and -9900
    starts = pd.Series(values, rows.starts)
    if options.file_zone:  # these formats keep standard time all year
        clock, given = rows.starts.tz_localize(None), rows.starts[0].tz_convert(time_zone(options.file_zone))
        zone = fixed_zone((given.utcoffset() - (given.dst() or pd.Timedelta(0))).total_seconds() / 60)
        warn_if_moved(name, clock, rows.starts.tz, zone, options.name("timezone"))
        starts.index = clock.tz_localize(zone)
    is_typical = typical_year.is_stitched(starts.index) or (
        not is_plain and typical_year.fits_one_year(starts.index)
    )
    series = (typical_year.folded(starts) if is_typical else starts).groupby(level=0).last(skipna=False)
    series = series.set_axis(series.index + (rows.air_after if is_air else rows.sun_after))
    if not is_air and not is_typical and (end := series.index[-1] + rows.step) > end.floor("h"):
        series[end] = series.iloc[-1]  # so that the file's last hour is still whole
    series = series.rename(_COLUMNS[column][0])
    series.attrs = {
        "unit": _COLUMNS[column][1],
        "unit_source": f"{kind} format",
        "time_column": f"the {kind} format's own columns",
    }
    series.attrs |= {
        "zone": f"{series.index.tz} ({'as given' if options.file_zone else 'from the file'})",
        "stamps": "moments of readings" if is_air else "starts",
    }
    series.attrs |= {"typical_year": True} if is_typical else {}
    return series
