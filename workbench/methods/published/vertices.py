"""The vertex method of Öztürk, Faulwasser, Worthmann, Preißinger and Rheinberger, with their patterns."""

from functools import partial

import numpy as np

from workbench.methods.published import shared
from workbench.methods.vertex import ALL_PATTERNS_UP_TO, VertexAggregate, all_patterns
from workbench.model.fleet import Fleet


def published_vertex(fleet: Fleet, progress: bool = True) -> VertexAggregate:
    """All 2^T patterns up to 8 steps, and T² flips of a fair coin beyond. The idle schedule is added.

    In each step of a pattern, every device goes as far up, or as far down, as its limits allow.
    """
    from tqdm.auto import tqdm

    steps = fleet.horizon
    shared.refuse_too_large("published_vertex", fleet, 250, 1e11 / max(steps, 8) ** 3, "vertex")
    bar = partial(tqdm, desc="published_vertex", disable=not progress, **shared.BAR)
    if steps <= ALL_PATTERNS_UP_TO:
        return VertexAggregate(fleet, all_patterns(steps), bar)
    return VertexAggregate(fleet, np.random.default_rng(0).random((steps, steps**2)).round(), bar)
