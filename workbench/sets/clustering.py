"""Seeded k-means over devices."""

import warnings

import numpy as np

from workbench.checks import Array, Indices

_SAMPLE = 2000  # devices from which the centres are found


def sample_of(devices: int, classes: int) -> slice:
    return slice(None, None, max(1, devices // max(_SAMPLE, 2 * classes)))


def clusters(features: Array, classes: int) -> Indices:
    """Each row's cluster, numbered from 0. Every cluster has a member in `sample_of` the rows."""
    from scipy.cluster.vq import kmeans2, vq

    sample = features[sample_of(len(features), classes)]
    centres = np.unique(sample.round(9), axis=0)
    if len(centres) > classes:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "One of the clusters is empty")
            centres = kmeans2(sample, classes, iter=20, minit="++", rng=0)[0]
    centres = centres[np.unique(vq(sample, centres)[0])]
    return vq(features, centres)[0].astype(np.int64)
