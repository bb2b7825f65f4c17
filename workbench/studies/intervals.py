"""How far a score can be trusted, from resampling the fleets that it was measured on."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from workbench.checks import Array

_RESAMPLES = 2000


def interval(score: Callable[[Array], Array], by_fleet: Array) -> tuple[float, float]:
    """The 95 % interval of `score`, which takes (samples, fleets, ...) and gives one number for each sample.

    Resampling a few fleets understates their spread, so the interval is stretched by as much as Student's t
    stretches a normal one. It does not pass 0 unless a fleet's own score does.
    """
    from scipy.special import ndtri, stdtrit

    count = len(by_fleet)
    if count < 2:
        return np.nan, np.nan
    scores = score(by_fleet[np.random.default_rng(0).integers(count, size=(_RESAMPLES, count))])
    whole, stretch = (
        score(by_fleet[None])[0],
        np.sqrt(count / (count - 1)) * stdtrit(count - 1, 0.975) / ndtri(0.975),
    )
    low, high = whole + stretch * (np.quantile(scores, [0.025, 0.975]) - whole)
    return float(max(low, 0.0) if scores.min() >= 0 else low), float(high)


def ranks(low: pd.Series, high: pd.Series) -> pd.DataFrame:
    """Each `rank` is 1 more than the count of intervals wholly below its own. `tied` if it meets another."""
    is_below = high.to_numpy() < low.to_numpy()[:, None]
    meets = ~(is_below | is_below.T)
    return pd.DataFrame({"rank": 1 + is_below.sum(axis=1), "tied": meets.sum(axis=1) > 1}, low.index)
