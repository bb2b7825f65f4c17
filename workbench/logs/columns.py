"""Which series of a log is which, by the words and units of their headings. A doubt is never guessed."""

from collections.abc import Mapping, Sequence

from workbench import checks
from workbench.errors import InputError, warn_input
from workbench.io import units, words
from workbench.logs.readings import QUANTITIES


def _vocabulary(text: str) -> set[str]:
    return set(text.split())


_SUN = _vocabulary("sun solar sol irradiance ghi radiation globalstrahlung")
_OUTDOORS = _vocabulary("ambient outdoor outdoors outside out external ext ta tout text oat außen aussen")
_INDOORS = _vocabulary("indoor indoors inside room roomt int ti tin tint innen")
_TEMPERATURE = _vocabulary("temperature temp temperatur")
_POWER = _vocabulary("power ph heat heating cool cooling load energy kw leistung compressor hvac runtime")
_ELECTRIC = _vocabulary("elec electric electrical electricity el input consumed consumption strom")
_HEAT_OUTPUT = _vocabulary("output thermal produced delivered yield generated wärme")
_HEAT = _vocabulary("heat heating cool cooling wärme kälte heizleistung")
_SECOND_SOURCE = _vocabulary(
    "aux auxiliary backup boost booster stage heater immersion emergency supplemental"
)
_SECOND_SOURCE |= _vocabulary("strip resistive stove boiler furnace heizstab zusatzheizung")
_MEASURES = _vocabulary("power energy total daily today current consumption usage")
_HOT_WATER = _vocabulary("water dhw warmwasser")
_NEVER = _vocabulary("set setpoint target desired soll sp humidity rh co cop mode fan pv price tariff cost")
_NO_AIR = _HOT_WATER | _vocabulary("flow flowt return returnt supply dew tank")
# Seconds in one of each unit of a run time.
RUN_TIMES = dict.fromkeys(("s", "sec", "secs", "seconds"), 1) | dict.fromkeys(("min", "mins", "minutes"), 60)
RUN_TIMES |= dict.fromkeys(("h", "hr", "hrs", "hours"), 3600)


def seconds_in(heading: str) -> int | None:
    """The seconds in the unit of time that ends a heading, such as "Heat Stage 1 (sec)"."""
    return RUN_TIMES.get(own[-1]) if len(own := words.words(heading)) > 1 else None


def _quantity(heading: str) -> str | None:
    unit = units.parse_unit(text) if (text := units.split_heading(heading)[1]) else None
    return unit.quantity if unit else None


def _fitting(role: str, headings: Sequence[str]) -> list[str]:
    """The headings that may be the series, and of those the ones that say so outright, if any do."""

    def says(heading: str, vocabulary: set[str]) -> bool:
        return words.says(units.split_heading(heading)[0], vocabulary)

    found = [h for h in headings if _quantity(h) in (None, *QUANTITIES[role]) and not says(h, _NEVER)]
    if role == "sun":
        return [h for h in found if says(h, _SUN) or _quantity(h) in ("irradiance", "irradiation")]
    if role == "power":
        found = [
            h
            for h in found
            if (_quantity(h) or says(h, _POWER | _ELECTRIC)) and not says(h, _HOT_WATER | _TEMPERATURE)
        ]
        electric = [h for h in found if says(h, _ELECTRIC)]
        others_are_heat = all(h in electric or says(h, _HEAT_OUTPUT | {"heat"}) for h in found)
        return electric if electric and others_are_heat else found
    found = [h for h in found if not says(h, _NO_AIR | {"power", "energy"})]
    if role == "ambient":
        return [h for h in found if says(h, _OUTDOORS)]
    return [h for h in found if says(h, _INDOORS)] or [
        h for h in found if _quantity(h) or says(h, _TEMPERATURE)
    ]


def named(source: str, headings: Sequence[str], wanted: str, flag: str) -> str:
    """The heading that the user means: the same in any spelling, or the only one that holds the words."""
    key, keys = "".join(words.words(wanted)), {h: "".join(words.words(h)) for h in headings}
    found = [h for h in headings if keys[h] == key] or [h for h in headings if key in keys[h]]
    if len(found) > 1:  # "Heat 1" is "Heat 1 (sec)" rather than "Aux Heat 1 (sec)"
        found = [h for h in found if "".join(words.words(units.split_heading(h)[0])) == key]
    if len(found) != 1:
        listed = checks.listing(list(map(repr, headings)), 40)
        raise InputError(f"{flag} names {wanted!r}, which is not one series of {source}: {listed}.")
    return found[0]


def roles(
    source: str, headings: Sequence[str], asked: Mapping[str, str | None], empty: Sequence[str]
) -> dict[str, str]:
    """The heading for each role in `asked`, which has the user's own choices. The sun may be missing."""
    chosen = {
        role: named(source, [*headings, *empty], name, f"--{role}") for role, name in asked.items() if name
    }
    if blank := [heading for heading in chosen.values() if heading in empty]:
        raise InputError(f"{source}: the column {blank[0]!r} is empty.")
    free, doubts = [heading for heading in headings if heading not in chosen.values()], []
    for role in ("sun", "ambient", "temperature", "power"):
        if role in chosen or role not in asked:
            continue
        found = _fitting(role, free)
        free = [heading for heading in free if heading not in found]
        if len(found) == 1:
            chosen[role] = found[0]
        elif found:
            doubts.append(f"--{role}, which may be {' or '.join(map(repr, found))}")
        elif role != "sun":
            if blank := _fitting(role, empty):
                advice = "Give --weather" if role == "ambient" else "Export the log again"
                raise InputError(
                    f"{source}: the column {blank[0]!r} is empty. {advice}, or name another with --{role}."
                )
            doubts.append("--ambient (or give --weather)" if role == "ambient" else f"--{role}")
    if doubts:
        listed = checks.listing(list(map(repr, headings)), 40)
        raise InputError(f"{source}: name the column for {'; and for '.join(doubts)}. There are {listed}.")
    return chosen


def _may_be_heat(heading: str) -> bool:
    """Whether kW or kWh under this heading may be the heat that a machine moves, and not what it draws."""
    own = words.words(units.split_heading(heading)[0])
    if words.says(heading, _ELECTRIC) or seconds_in(heading):
        return False
    is_output = (
        words.says(heading, _HEAT_OUTPUT) or words.words(heading)[-1:] == ("th",) or own in (("ph",), ("q",))
    )
    return is_output or any(
        word in _HEAT and after != "pump" for word, after in zip(own, [*own[1:], ""], strict=False)
    )


def other_heat(heading: str, others: Sequence[str]) -> list[str]:
    """The series that may be heat which `heading` leaves out. The same machine's output or energy is not."""

    def machine(name: str) -> set[str]:
        return set(words.words(units.split_heading(name)[0])) - _MEASURES

    def is_more(other: str) -> bool:
        is_amount = bool(seconds_in(other) or _quantity(other) or words.says(other, _MEASURES | _ELECTRIC))
        is_alike = (
            is_amount
            and words.says(other, _HEAT | {"heatpump"})
            and _may_be_heat(other) == _may_be_heat(heading)
        )
        return (words.says(other, _SECOND_SOURCE) or is_alike) and machine(other) != machine(heading)

    possible = [h for h in others if _quantity(h) in (None, *QUANTITIES["power"])]
    return [h for h in possible if is_more(h) and not words.says(h, _NEVER | _NO_AIR | _TEMPERATURE)]


def doubt_power(source: str, heading: str, others: Sequence[str], must_be_electric: bool) -> None:
    """Ask if the power may be heat rather than electricity, and say so if it may include hot water."""
    if must_be_electric and _may_be_heat(heading):
        raise InputError(
            f"{source}: {heading!r} looks like heat output, not electricity. If it is the heat, fit with "
            "--cop 1. If it or another series is the electricity, name that with --power."
        )
    for other in others:
        if words.says(other, _HOT_WATER) and (
            _quantity(other) in QUANTITIES["power"] or words.says(other, _POWER)
        ):
            warn_input(f"{source}: if {heading!r} includes {other!r}, take that out with --subtract.")
