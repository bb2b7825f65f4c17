"""Headings as a person reads them: `HourEnding`, `hour_ending` and `HOURENDING` are the same two words."""

import re
import unicodedata
from collections.abc import Sequence
from functools import lru_cache

_PARTS = {
    "year": "year yr yyyy yy jahr",
    "month": "month mo mm monat",
    "day": "day dy dd tag",
    "hour": "hour hours hr hh he hb stunde heure hora ora uur",
    "minute": "minute minutes min mi",
    "interval": "interval period quarter sp periode periodo viertelstunde",
}
_PART_OF = {word: part for part, spellings in _PARTS.items() for word in spellings.split()}
_INITIALS = {"y": "year", "m": "month", "mn": "month", "mon": "month", "mth": "month"}
_INITIALS |= {"d": "day", "da": "day", "dom": "day", "h": "hour"}
MEAN = {"mean", "average", "avg", "mittel", "mittelwert", "tavg"}
TIME = {"time", "timestamp", "datetime", "date", "datum", "zeit", "mtu", "epoch", "unix", "ts", "stamp"}
END = {"end", "ends", "ending", "ended", "ende", "bis", "to", "until", "he"}
START = {"start", "starting", "begin", "beginning", "hb", "von", "from"}
KEY = {
    "id",
    "ptid",
    "name",
    "zone",
    "area",
    "region",
    "node",
    "point",
    "station",
    "stations",
    "stn",
    "entity",
}
KEY |= {"sensor", "location", "site", "series", "variable", "meter", "country", "hub", "market"}
_QUALIFIERS = {
    "delivery",
    "trading",
    "operating",
    "opr",
    "settlement",
    "local",
    "of",
    "the",
    "number",
    "no",
    "nr",
}
_QUALIFIERS |= {"utc", "gmt", "ut", "cet", "cest", "est", "ept", "cst", "cpt", "lst", "time"} | END | START
_GLUED = "|".join(sorted((w for w in {*_PART_OF, *TIME, *_QUALIFIERS} if len(w) > 2), key=len, reverse=True))
_MEASURES = {
    "price": "price prices preis precio prix lmp lbmp rrp spot",
    "temperature": "temp temperature temperatur bulb drybulb tmk ambient",
    "power": "power load demand leistung last generation",
    "energy": "energy",
    "irradiance": "ghi irradiance radiation globalstrahlung sun solar ssrd",
}


@lru_cache(4096)
def words(text: str) -> tuple[str, ...]:
    spaced = re.sub(
        r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})", " ", unicodedata.normalize("NFKC", text)
    )
    found: list[str] = []
    for word in re.findall(r"[^\W\d_]+|\d+", spaced.casefold()):
        found += re.findall(_GLUED, word) if re.fullmatch(f"(?:{_GLUED})+", word) else [word]
    return tuple(found)


def says(heading: str, vocabulary: set[str]) -> bool:
    return not vocabulary.isdisjoint(words(heading))


def time_part(heading: str) -> str | None:
    """ "year", "month", "day", "hour", "minute" or "interval", if the heading names one and nothing else."""
    own = [
        word
        for word in words(re.sub(r"\(.*\)|\[.*\]", "", heading))
        if word in _PART_OF or word not in _QUALIFIERS
    ]
    return _PART_OF[own[0]] if own and all(word in _PART_OF for word in own) else None


def time_parts(headings: Sequence[str]) -> list[str | None]:
    """The `time_part` of each heading. Initials, as in Y, M, D, H, count only if they make a whole date."""
    plain = [time_part(heading) for heading in headings]
    parts = [
        part or _INITIALS.get("".join(words(heading))) for part, heading in zip(plain, headings, strict=True)
    ]
    if not {"year", "month", "day"} <= set(parts):
        return plain
    for k, part in enumerate(parts):
        if part == "month" and {"month", "hour"} <= set(parts[:k]):  # as in "YY MM DD hh mm"
            parts[k] = "minute"
    return parts


def measures(heading: str, quantity: str) -> bool:
    is_air = quantity == "temperature" and words(heading)[:3] == ("t", "2", "m")
    return (
        is_air or quantity[:4] in heading.lower() or says(heading, set(_MEASURES.get(quantity, "").split()))
    )
