"""The weather formats that pvlib knows: EPW, TMY3, NSRDB and PVGIS."""

import re
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from workbench import checks
from workbench.errors import InputError
from workbench.io import words
from workbench.io.options import Options
from workbench.io.series.zones import fixed_zone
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


def _by_pvlib(kind: str, path: Path, text: str) -> tuple[pd.DataFrame, pd.DatetimeIndex, pd.Timedelta]:
    """The table, the zoned times of its readings, and how long before them its irradiance begins."""
    from pvlib import iotools

    if kind in ("NSRDB", "PVGIS"):
        form = {"pvgis_format": "json" if text.lstrip().startswith("{") else "csv"} if kind == "PVGIS" else {}
        is_typical = re.search(r"month,year|months_selected", text[:4000])
        reader = (
            iotools.read_nsrdb_psm4
            if kind == "NSRDB"
            else iotools.read_pvgis_tmy
            if is_typical
            else iotools.read_pvgis_hourly
        )
        table = reader(path, **form)[0]
        return (
            table,
            table.index.tz_convert(fixed_zone(table.index[0].utcoffset().total_seconds() / 60)),
            0 * _HOUR,
        )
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
    return table, ends.tz_localize(fixed_zone(60 * site["TZ"])), _HOUR / count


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
            table, times, lead = _by_pvlib(kind, clean, text)
            values: Any = table[column].to_numpy(dtype=float)
            if times.hasnans:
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
    starts = pd.Series(values, times - lead)
    is_typical = typical_year.is_stitched(starts.index) or (
        not is_plain and typical_year.fits_one_year(starts.index)
    )
    series = (typical_year.folded(starts) if is_typical else starts).groupby(level=0).last(skipna=False)
    series = series.set_axis(series.index + lead * int(is_air)).rename(_COLUMNS[column][0])
    series.attrs = {
        "unit": _COLUMNS[column][1],
        "unit_source": f"{kind} format",
        "time_column": f"the {kind} format's own columns",
    }
    series.attrs |= {
        "zone": f"{series.index.tz} (from the file)",
        "stamps": "moments of readings" if is_air else "starts",
    }
    series.attrs |= {"typical_year": True} if is_typical else {}
    return series
