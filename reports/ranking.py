"""Picks the few rows that a page has room for."""

import numpy as np

from ..runtime.book import Array


def highest(scores: Array, most: int) -> Array:
    """The indices of the `most` highest scores, in descending order. Among equal scores the earlier wins."""
    if len(scores) > most:
        threshold = np.partition(scores, len(scores) - most)[len(scores) - most]
        above = np.flatnonzero(scores > threshold)
        places = np.concatenate([above, np.flatnonzero(scores == threshold)[: most - len(above)]])
    else:
        places = np.arange(len(scores))
    return np.asarray(places[np.argsort(-scores[places], kind="stable")])
