"""From clock readings to instants, through the days on which clocks change."""

import datetime as dt
import re
import zoneinfo
from typing import Any

import numpy as np
import pandas as pd

from workbench.errors import InputError, warn_input
from workbench.io.series.dates import OFFSET, Stamps, offset_minutes
from workbench.io.words import words

_FIXED = re.compile(rf"\b(?P<zone>UTC|GMT|UT)(?![a-z])\s*(?:{OFFSET})?", re.IGNORECASE)
_NAMED = {"CES?T|MES?Z": "Europe/Berlin", "EES?T": "Europe/Helsinki", "WET/WEST": "Europe/Lisbon"}
_NAMED |= {
    "EPT|EST/EDT|Eastern (Prevailing )?Time": "America/New_York",
    "CPT|CST/CDT|Central (Prevailing )?Time": "America/Chicago",
}
_NAMED |= {
    "MPT|MST/MDT|Mountain (Prevailing )?Time": "America/Denver",
    "PPT|PST/PDT|Pacific (Prevailing )?Time": "America/Los_Angeles",
}
_NAMED |= {"GMT/BST": "Europe/London"}
_USUAL = list(_NAMED.values())
_STANDARD = {"EST": -5, "MST": -7, "PST": -8, "AEST": 10, "JST": 9}


def fixed_zone(minutes: float) -> dt.tzinfo:
    if not abs(minutes) < 24 * 60:
        raise InputError(f"An offset of {minutes / 60:g} hours from UTC is not a time zone.")
    return dt.timezone(dt.timedelta(minutes=minutes))


def time_zone(name: Any) -> dt.tzinfo:
    if isinstance(name, dt.tzinfo):
        return name
    if fixed := _FIXED.fullmatch(str(name)) or _FIXED.fullmatch(f"UTC{name}"):
        return fixed_zone(offset_minutes(fixed))
    try:
        return zoneinfo.ZoneInfo(name)
    except (KeyError, ValueError, TypeError, OSError):
        raise InputError(
            f"Unknown timezone {name!r}; give a name such as 'Europe/Berlin' or 'UTC'."
        ) from None


def zone_in_heading(heading: str) -> dt.tzinfo | None:
    heading = heading.replace("_", " ")
    spelt = f"{heading} {' '.join(words(heading))}"
    for pattern, name in _NAMED.items():
        if re.search(rf"\b({pattern})\b", spelt, re.IGNORECASE):
            return time_zone(name)
    if (named := re.search(r"[A-Z][a-z]+/[A-Z]\w+( [A-Z]\w+)?", heading)) and (
        name := named[0].replace(" ", "_")
    ) in zoneinfo.available_timezones():
        return time_zone(name)
    if fixed := _FIXED.search(spelt):
        return fixed_zone(offset_minutes(fixed))
    return next(
        (
            fixed_zone(60 * hours)
            for name, hours in _STANDARD.items()
            if re.search(rf"(?<![A-Z]){name}\b", heading)
        ),
        None,
    )


def warn_if_moved(name: str, clock: pd.DatetimeIndex, own: dt.tzinfo, given: dt.tzinfo, option: str) -> None:
    """For a file whose `own` zone is overruled by the user's."""
    before, after = (
        clock.tz_localize(zone, ambiguous=True, nonexistent="shift_forward") for zone in (own, given)
    )
    if (before != after).any():
        warn_input(
            f"{name} seems to be in {own}, but is read in {given}, as {option} says. "
            "Drop that to trust the file."
        )


def shown_as(instants: pd.DatetimeIndex, clock: pd.DatetimeIndex, anywhere: bool = False) -> pd.DatetimeIndex:
    """The instants in a zone that shows them as `clock` does, or else in UTC.

    It tries the first row's offset and the usual markets' zones; then every zone, if `anywhere`.
    """
    instants = instants.tz_convert("UTC")
    offset = (clock - instants.tz_localize(None)).dropna()[0]
    names = [*_USUAL, *sorted(zoneinfo.available_timezones() if anywhere else ())]
    for zone in (fixed_zone(offset.total_seconds() / 60), *names):
        if instants.tz_convert(zone).tz_localize(None).as_unit(clock.unit).equals(clock):
            return instants.tz_convert(zone)
    return instants


def localize(stamps: Stamps, zone: dt.tzinfo) -> pd.DatetimeIndex:
    """Instants for the stamps, in `zone` unless they carry offsets; NaT for a time that clocks skip.

    Of a time that occurs twice, the one that comes first in a rising series is summer time.
    """
    given = ~np.isnan(stamps.offsets)
    if given[stamps.local.notna()].all() and stamps.local.notna().any():
        instants = (stamps.local - stamps.offsets.astype("timedelta64[m]")).tz_localize("UTC")
        return shown_as(instants, stamps.local)
    local = stamps.local
    summer = ~local.duplicated(keep="last" if local.argmin() > local.argmax() else "first")
    instants = local.tz_localize(zone, ambiguous=summer, nonexistent="NaT")
    exact = (local - np.nan_to_num(stamps.offsets).astype("timedelta64[m]")).tz_localize("UTC")
    return instants.where(~given, exact.tz_convert(zone))
