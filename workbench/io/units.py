"""Units in headings, and their conversion to the package's own: kW, kWh, °C and prices per kWh."""

import re
import unicodedata
from typing import Any, NamedTuple

from workbench.errors import InputError

_BRACKETED = re.compile(r"\[([^\]]*)\]|\(((?:[^()]|\([^()]*\))*)\)")
_PLACE = re.compile(
    r"(zone|area|region|phase|site|hub|node|house|building)$", re.IGNORECASE
)  # as in "Zone C"
_PLAIN_BRACKETS = str.maketrans("（）［］{}", "()[]()")
_CURRENCIES = (
    "eur|euro|usd|gbp|chf|dkk|nok|sek|pln|czk|huf|aud|cad|jpy|cny|inr|€|\\$|£|ct|cents?|p|kr|[øöo]re"
)
_POWER = {"w": 1e-3, "kw": 1.0, "mw": 1e3, "gw": 1e6}
_ENERGY = {f"{name}h": size for name, size in _POWER.items()} | {
    "j": 1e-3 / 3600,
    "kj": 1 / 3600,
    "mj": 1 / 3.6,
}
_AREAS = {"m2": 1.0, "cm2": 1e-4}
_SUBUNITS = {"øre": "kr", "öre": "kr", "ore": "kr"}  # a hundredth; cents are kept as they are
KNOWN = "Use a price per MWh or kWh, W, kW, MW, kWh, MWh, °C, °F, K, W/m² or J/m²."
_DEGREES = {"c": 1.0, "k": 1.0, "f": 5 / 9}
_ZERO = {"c": 0.0, "k": 273.15, "f": 32.0}


class Unit(NamedTuple):
    """`scale` and `zero` relate it to the package's own unit for its quantity."""

    quantity: str
    scale: float = 1.0
    zero: float = 0.0
    currency: str = ""

    def converted(self, values: Any) -> Any:
        return (values - self.zero) / (1 / self.scale)  # dividing gives the nearest number for W to kW


def _plain(unit: str) -> str:
    unit = unicodedata.normalize("NFKC", unit.replace("º", "°").replace("˚", "°")).lower()
    unit = re.sub(r"[\s_]+per[\s_]+", "/", re.sub(r"^in\s+", "", unit.strip()))
    unit = re.sub(r"[°Δδ?\ufffd\s_]|deg(rees?)?\.?|grad", "", unit)
    for word, short in (("celsius", "c"), ("fahrenheit", "f"), ("kelvin", "k"), ("kilo", "k"), ("mega", "m")):
        unit = unit.replace(word, short)
    unit = re.sub(r"(?<=w)[-·*.]?h(rs?|ours?)?\b", "h", re.sub(r"watts?", "w", unit)).replace("m^2", "m2")
    unit = re.sub(r"[·.]?(c?m)(\*\*|\^)?[-−]2$", r"/\g<1>2", unit)  # as in "J m**-2"
    return re.sub(r"(?:(?<=w)|(?<=wh))(el?|th)\b", "", unit)


def parse_unit(unit: str) -> Unit | None:
    """None if the unit is unknown."""
    top, _, bottom = _plain(unit).partition("/")
    if tenths := re.fullmatch(r"(?:0[.,]1|tenthsof)([cf])", top):
        return Unit("temperature", _DEGREES[tenths[1]] / 10, 10 * _ZERO[tenths[1]]) if not bottom else None
    if bottom in _AREAS and (top in _POWER or top in _ENERGY):
        return Unit(
            "irradiance" if top in _POWER else "irradiation", 1000 * (_POWER | _ENERGY)[top] / _AREAS[bottom]
        )
    if (top in ("", "-", "1") and not bottom) or top == bottom:
        return Unit("ratio")
    if not bottom:
        if top in _DEGREES:
            return Unit("temperature", _DEGREES[top], _ZERO[top])
        if top == "m2":
            return Unit("area")
        if top in _POWER:
            return Unit("power", _POWER[top])
        return Unit("energy", _ENERGY[top]) if top in _ENERGY else None
    if top == "1" and bottom in _DEGREES:
        return Unit("share per degree", 1 / _DEGREES[bottom])
    if top in _POWER and bottom in _DEGREES:
        return Unit("power per degree", _POWER[top] / _DEGREES[bottom])
    if top in _DEGREES and bottom in _POWER:
        return Unit("resistance", _DEGREES[top] / _POWER[bottom])
    if top in _ENERGY and bottom in _DEGREES:
        return Unit("capacitance", _ENERGY[top] / _DEGREES[bottom])
    is_money = re.fullmatch(rf"{_CURRENCIES}|[a-z]{{0,3}}\W?", top) and top not in (
        *_ENERGY,
        "g",
        "kg",
        "t",
        "lb",
    )
    if top in _SUBUNITS and bottom in _ENERGY:
        return Unit("price", 0.01 / _ENERGY[bottom], currency=_SUBUNITS[top])
    if is_money and bottom in _ENERGY:
        currency = re.split(r"/|[\s_]per[\s_]", re.sub(r"^in\s+", "", unit.strip()))[0].strip()
        return Unit("price", 1 / _ENERGY[bottom], currency={"?": "", "\ufffd": ""}.get(currency, currency))
    return None


def split_heading(heading: str) -> tuple[str, str]:
    """A heading's name and its unit ("" if none): "Power [kW]", "power_kw", "price in €/MWh"."""
    heading = heading.translate(_PLAIN_BRACKETS)
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z])|(?<=[A-Z]{3})(?=[pP]er[A-Zk])", " ", heading)  # as in "LoadMW"
    return found if (found := _split(heading))[1] or not _split(spaced)[1] else _split(spaced)


def _split(heading: str) -> tuple[str, str]:
    brackets = list(_BRACKETED.finditer(heading))
    units = {match: (match[1] or match[2] or "").strip() for match in brackets}
    for match in reversed(brackets):
        if parse_unit(units[match]):
            return f"{heading[: match.start()]} {heading[match.end() :]}".strip(), units[match]
    if price := re.search(
        rf"(?:^|[\s_,(\[])({_CURRENCIES})(?:/|[\s_](?:per[\s_])?)([kmg]?wh)(?:r|el?)?\b", heading, re.I
    ):
        return heading[: price.start()].strip(), f"{price[1]}/{price[2]}"
    for gap in re.finditer(r"(?:[\s_,]+in)?[\s_,/]+|(?=°)", heading):
        name, rest = heading[: gap.start()], heading[gap.end() :]
        is_label = len(rest) == 1 and _PLACE.search(name)
        if name and _plain(rest) not in ("", "-", "1") and parse_unit(rest) and not is_label:
            return name, rest
    if brackets:
        return _BRACKETED.sub(" ", heading).strip(), units[brackets[-1]]
    return heading, ""


def unit_in(remark: str, alone: bool = False) -> str:
    """A unit that a remark gives in brackets or after "in", or that stands `alone`; or ""."""
    found = [match[1] or match[2] or "" for match in _BRACKETED.finditer(remark)] + [remark] * alone
    for after in re.findall(r"\bin\s+(?=(.+))", remark):
        found += [" ".join(after.split()[:count]).rstrip(".,;") for count in (4, 3, 2, 1)]
    found += re.findall(r"[^\s(]+/[kMG]Wh", remark)
    return next(
        (text.strip() for text in found if (unit := parse_unit(text)) and unit.quantity != "ratio"), ""
    )


def is_currency(text: str) -> bool:
    return bool(re.fullmatch(_CURRENCIES, text, re.IGNORECASE))


def is_unit_row(cells: list[str]) -> bool:
    """Whether a row under the headings holds their units, with a dash where there is none."""
    found = [parse_unit(cell.strip("[]()")) for cell in cells if cell]
    return 2 * sum(unit is not None for unit in found) >= len(found) and not any(map(str.isdigit, cells))


def _with_unit(heading: str, unit: str) -> str:
    own = split_heading(heading)[1]
    if not heading or not unit:
        return heading
    if not parse_unit(own) or not own:
        return f"{heading} [{unit}]"
    if parse_unit(own) != parse_unit(unit):
        raise InputError(f"The heading {heading!r} has the unit {unit!r} under it; keep just one of the two.")
    return heading


def with_units(headings: list[str], row: list[str]) -> list[str]:
    return [_with_unit(heading, cell.strip("[]()-")) for heading, cell in zip(headings, row, strict=True)]
