"""What `workbench inspect` prints."""

import numpy as np

from workbench import checks
from workbench.errors import InputError
from workbench.io.grid import gaps
from workbench.io.options import Options
from workbench.io.series.reader import find_timetable, read_column
from workbench.io.text import FilePath, read_bytes
from workbench.io.weather import formats as weather_files


def columns(path: FilePath, options: Options) -> str:
    name, content = read_bytes(path)
    if weather_files.kind_of(content) not in ("EPW", "TMY3"):
        try:
            return checks.listing(list(map(repr, find_timetable(name, content, options).labels)), 60)
        except InputError:
            if not weather_files.kind_of(content):
                raise
    return "temperature, irradiance"


def facts(path: FilePath, options: Options) -> dict[str, str]:
    series = read_column(path, options)
    first, last = (f"{time:%Y-%m-%d %H:%M %Z}" for time in series.index[[0, -1]])
    holes = [f"{start:%Y-%m-%d %H:%M} to {end:%Y-%m-%d %H:%M}" for start, end in gaps(series)]
    values = f", from {series.min():g} to {series.max():g}" if series.count() else ""
    return {
        "Series": f"{series.name}: {series.count():,} values{values}",
        "Understood": series.attrs["understood"],
        "Span": f"{first} to {last}",
        "Gaps": f"{len(holes):,}: {checks.listing(holes, 5)}" if holes else "none",
        "First rows": "".join(
            f"\n  {time.isoformat(' ')}  {'–' if np.isnan(value) else f'{value:g}'}"
            for time, value in series.head().items()
        ),
    }
