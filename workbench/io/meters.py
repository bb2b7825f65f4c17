"""From a meter's energy to power. A meter gives either each interval's use or a running total."""

import numpy as np
import pandas as pd

from workbench.checks import Array
from workbench.errors import warn_input
from workbench.io import words

_TOTAL_WORDS = {"meter", "reading", "counter", "cumulative", "accumulated", "register", "zählerstand"}
_FEWEST_ROWS = 4
_FAR_FROM_ZERO = 1000  # rises of one row: a load that grows so slowly is no load
_DAY = pd.Timedelta(days=1)


def _without_dropouts(totals: pd.Series) -> pd.Series:
    """A meter that loses its connection may report 0 once, and then go on from where it was."""
    before, after = totals.shift(), totals.shift(-1)
    dips = (totals < before) & (after >= before) & (totals == 0)
    return totals[~dips] if dips.mean() <= 0.01 else totals


def only_rises(totals: pd.Series) -> bool:
    """Whether the values never fall, apart from starting again near zero at most once a day."""
    changes = np.diff(totals)
    falls, rises = changes < 0, changes > 0
    if len(totals) < _FEWEST_ROWS or rises.sum() < 3 * max(falls.sum(), 1):
        return False
    days = (totals.index[-1] - totals.index[0]) / _DAY
    return bool(falls.sum() <= days + 1 and (totals.to_numpy()[1:][falls] <= changes.max()).all())


def is_running_total(series: pd.Series) -> bool:
    """As `attrs["totals"]` says, or else as the values show, with a warning."""
    if "totals" in series.attrs:
        return bool(series.attrs["totals"])
    totals = _without_dropouts(series.dropna())
    if not only_rises(totals):
        return False
    is_sure = (
        words.says(str(series.name), _TOTAL_WORDS)
        or totals.min() > _FAR_FROM_ZERO * np.diff(totals).max()
        or totals.index[-1] - totals.index[0] > 2 * _DAY
    )
    what = f"{series.attrs.get('source', 'The series')}: {series.name or 'its energy'} keeps rising"
    if is_sure:
        warn_input(
            f"{what}, so it is taken to be a running total, and its differences are used. "
            "If each row is one interval's energy, set totals=False (--totals no)."
        )
    else:
        warn_input(
            f"{what}, but each row is taken to be one interval's energy. "
            "If it is a running total, set totals=True (--totals yes)."
        )
    return bool(is_sure)


def _used(totals: Array) -> Array:
    """The energy between each two readings."""
    used = np.diff(totals)
    restarts = totals[1:] < totals[:-1] / 2
    # A counter that was reset to exactly 0 hides its last interval; the one before stands in for it.
    since_reset = np.where(totals[1:] > 0, totals[1:], np.append(0, used[:-1]))
    return np.maximum(np.where(restarts, since_reset, used), 0)


def rate_of(series: pd.Series) -> pd.Series:
    """The rise of a running total for each hour, from each reading until the next."""
    totals = _without_dropouts(series.dropna())
    hours = np.diff(totals.index) / pd.Timedelta(hours=1)
    # The reader moves a row that is stamped with its end to its start.
    is_stamped_at_end = series.attrs.get("stamps", "").startswith("end")
    starts = totals.index[1:] if is_stamped_at_end else totals.index[:-1]
    return pd.Series(_used(totals.to_numpy()) / hours.astype(float), starts)
