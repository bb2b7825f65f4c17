"""Whether a fit can be planned on; and if not, why, and what to log next."""

import numpy as np

from workbench import checks
from workbench.fitting.estimate import Estimate, with_late_heat
from workbench.fitting.log import Log, Windows

_VARY = (
    "Log a few days on which the set-point changes by 1 to 2 °C every few hours, while the machine has work "
    "to do, and fit those days alone."
)
_INDOORS = (-30.0, 45.0)  # °C
_OUTDOORS = (-60.0, 48.0)  # °C
_MOST_DRAIN = 25.0  # °C by which unexplained losses would cool the house
_LARGEST_MACHINE = 500.0  # kW
_LARGEST_APERTURE = 500.0  # m² for each kW/°C that the house loses; real houses have some tens
_NOISE = 0.1  # °C
_LEAST_SWING = 0.5  # °C
_WIDE_SWING = 1.0  # °C: the set-point has varied enough
_ROUGH = 0.3  # °C: a smaller error needs no explaining
_MUCH_BETTER = 2.0  # times
_LEAST_SKILL = 0.9  # the most that the error may be, as a share of the error of "no change"


def impossible(log: Log, sign: float, row: dict[str, float] | None) -> str | None:
    """What no house can be. `row` has the fitted parameters, if the log settles them."""
    if not _INDOORS[0] < (usual := np.median(log.air)) < _INDOORS[1]:
        return (
            f"no room is at {usual:.3g} °C. If the temperatures are in {'K' if usual > 200 else '°F'}, say "
            "so in their headings, in attrs['unit'] or with --temperature-unit."
        )
    outdoors = float(np.median(log.ambient))
    warmer = (log.power * (log.ambient > log.air[:-1] + 2)).sum() > 0.5 * log.power.sum()
    # Outdoor °F that are taken for °C fit well, with a loss of heat that no weather explains.
    is_drained = row is not None and row["gains"] < -_MOST_DRAIN * conductance(row)
    if not _OUTDOORS[0] < outdoors < _OUTDOORS[1] or (sign > 0 and (warmer or is_drained)):
        return (
            f"a house would not be {'heated' if sign > 0 else 'cooled'} like this at about {outdoors:.3g} °C "
            "outdoors. Check `mode`. If the outdoor temperature is in °F or K, say so in its heading or in "
            "attrs['unit']."
        )
    if (most := log.power.max()) > _LARGEST_MACHINE:
        return (
            f"no house draws {most:,.0f} kW. If the power is in W, say so in its heading, in "
            "attrs['unit'] or with --power-unit."
        )
    if row is None:
        return None
    aperture = row.get("solar_aperture", 0.0) + row.get("mass_solar_aperture", 0.0)
    if aperture > _LARGEST_APERTURE * conductance(row):
        return (
            f"no house takes in the sun through {aperture:,.0f} m². Check the sun's unit, or fit without it."
        )
    return None


def conductance(row: dict[str, float]) -> float:
    """kW/°C from the air to outdoors."""
    return 1 / row["resistance"] + 1 / (
        row.get("mass_resistance", np.inf) + row.get("wall_resistance", np.inf)
    )


def swing(log: Log) -> float:
    """The °C between the 10th and 90th percentile of the hourly temperature, weighted by the machine's work.

    Drifting while the machine is off, and cycling within the deadband, do not count: neither shows what it
    costs to hold the house at another temperature.
    """
    hour, energy = log.hours[1:].astype(int), log.power * np.diff(log.hours) * log.known
    used = np.bincount(hour, energy)
    held = np.bincount(hour, energy * log.air[1:])[used > 0] / used[used > 0]
    return float(np.ptp(np.quantile(held, [0.1, 0.9], weights=used[used > 0], method="inverted_cdf")))


def is_blank(log: Log) -> bool:
    """Whether the power was never on or the temperature never moved, so that a fit is a mere guess."""
    return not (log.power * log.known).any() or bool(log.air[log.measured].std() < _NOISE)


def has_skill(error: float, no_change_error: float) -> bool:
    return error <= _LEAST_SKILL * no_change_error


def too_simple(error: float, two_state_error: float, misses_backup: bool) -> str:
    """What to add to the verdict on a fit with one state, if two do much better."""
    if error < _MUCH_BETTER * two_state_error or error - two_state_error < _NOISE:
        return ""
    backup = ", and find a backup heater that this fit takes for the compressor" if misses_backup else ""
    return (
        f" But expect much less than it promises: two states forecast far better ({two_state_error:.2f} °C "
        f"against {error:.2f} °C){backup}. Use states=2 unless your method needs one."
    )


def missing_heat(log: Log) -> str | None:
    if not log.other_heat:
        return None
    listed = checks.listing(list(map(repr, log.other_heat)))
    return (
        f"heat may be missing from the power, which leaves out {listed}. Count such a series with "
        "--add NAME, or --add NAME=KW for a run time; or leave it out with --ignore NAME."
    )


def uninformative(log: Log) -> str | None:
    """What keeps a log from showing any house."""
    if not (log.power * log.known).any():
        return "the power was never on, so nothing gives the size of the house. Log days on which it runs."
    if swing(log) < _LEAST_SWING:
        return f"the temperature hardly moved, so the log cannot show how much heat the house stores. {_VARY}"
    return None


def late_heat(found: Estimate, early: Windows, tested: Windows, error: float) -> str | None:
    """A delay is the cause only if it mends the forecasts of the fitted days and of the tested ones."""
    if min(error, found.error(early)) < _ROUGH:
        return None
    hours, late = with_late_heat(found, early)
    if found.error(early) < _MUCH_BETTER * late.error(early) or error < _MUCH_BETTER * late.error(tested):
        return None
    return (
        f"the heat arrives about {hours:g} h late: with that delay the error falls from {error:.2f} to "
        f"{late.error(tested):.2f} °C. Underfloor heating does this, and the model has no slab for it. "
        "Otherwise check the time zone of the power."
    )


def poor_forecasts(log: Log, error: float, no_change_error: float) -> str | None:
    if has_skill(error, no_change_error):
        return None
    how = "worse" if error > no_change_error else "hardly better"
    advice = f" {_VARY}" if swing(log) < _WIDE_SWING else ""
    return (
        f"on the last third of the log it forecasts {how} than no change ({error:.2f} °C against "
        f"{no_change_error:.2f} °C). Check `mode` and the units, and cut any days with heat or power that "
        f"the fit cannot explain, such as a stove, open windows or hot water on the same meter.{advice}"
    )


def unsettled(log: Log, one_state_is_enough: bool) -> str:
    if one_state_is_enough:
        return "the log shows no second state, and one state fits it as well. Fit with states=1 (--states 1)."
    advice = _VARY if swing(log) < _WIDE_SWING else "Log more days, in weather that changes."
    return f"other houses fit the log about as well. {advice}"
