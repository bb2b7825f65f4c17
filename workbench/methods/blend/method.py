"""Plain virtual batteries, of which each device follows several at once."""

from typing import Any

import numpy as np

from workbench.checks import Array
from workbench.kernels.stores import Stores
from workbench.kernels.tube import deviations, tightened
from workbench.methods.blend.margins import Margins
from workbench.methods.blend.mixing import Mixer
from workbench.methods.blend.prototypes import ROUNDS, choose_prototypes
from workbench.methods.homothet.copies import ScaledCopies
from workbench.methods.probes import daily_probes, given_probes
from workbench.model.fleet import Fleet
from workbench.sets.clustering import sample_of

_BATCH_CELLS = 60_000  # steps of copies that are fitted at a time, which bounds the scratch memory
_LARGE = 50_000  # device-steps, from which a build shows its progress unasked
_SYNTHETIC_WEIGHT = 0.05  # beside a user's probes


def _probes(fleet: Fleet, given: Any) -> Array:
    synthetic = daily_probes(fleet.timeline)
    if given is None:
        return synthetic
    own = given_probes(given, fleet.timeline)
    # At one price alone a single schedule is as good as any set, so the synthetic ones keep a small say.
    return np.vstack([own / np.abs(own).mean(), _SYNTHETIC_WEIGHT * len(own) / len(synthetic) * synthetic])


def _margins(shifted: Stores) -> Margins:
    a, faces = Margins.of(tightened(shifted))
    return Margins(a, np.maximum(faces, 0.0))


class BlendAggregate(ScaledCopies):
    """Device i is its centre plus the sum over the batteries k of `scales[i, k]` times k's prototype."""

    def __init__(self, fleet: Fleet, classes: int, probes: Any = None, progress: bool | None = None) -> None:
        from scipy.sparse import csr_array
        from tqdm import tqdm

        prices, (centres, shifted) = _probes(fleet, probes), deviations(fleet.stores)
        batches = shifted.batches(_BATCH_CELLS // min(classes, len(fleet)))
        is_shown = centres.size >= _LARGE if progress is None else progress
        with tqdm(desc="blend", total=ROUNDS + len(batches), disable=not is_shown) as bar:
            sample = _margins(shifted.select(sample_of(len(fleet), classes)))
            mixer = Mixer.of(choose_prototypes(sample, classes, prices, bar.update), prices)
            bar.update(ROUNDS - bar.n)  # an idle fleet needs no rounds
            scales = np.empty((len(fleet), len(mixer.worth)))
            for rows in batches:
                scales[rows], shifts = mixer.exact(_margins(shifted.select(rows)))
                centres[rows] += shifts
                bar.update()
        used = np.flatnonzero(scales.any(axis=0)) if scales.any() else [0]
        prototypes, scales = mixer.prototypes.select(used), scales[:, used]
        is_held = scales > 0
        is_held[:, 0] |= ~is_held.any(axis=1)
        sparse = csr_array((scales[is_held], np.nonzero(is_held)), scales.shape)
        # Each battery's baseline is a share of the whole fleet's, so that it shows no member's own.
        sizes = scales.sum(axis=0) * prototypes.sizes if scales.any() else np.ones(1)
        baselines = np.outer(sizes / sizes.sum(), centres.sum(axis=0))
        super().__init__(fleet, tightened(prototypes.stores()), sparse, centres, baselines)

    @property
    def scales(self) -> Array:
        """The scale (N, K) of each device's copy of each battery's prototype."""
        return self._scales.toarray()
