"""A matrix product in which each row of weights may use only one band of the matrix's rows, such as one curve's."""

import numpy as np

from ..book import Array


def product_in_bands(weights: Array, matrix: Array, out: Array) -> None:
    """As `np.matmul`, for a finite matrix. Rows of weights whose bands overlap are multiplied together."""
    is_used = weights != 0
    has_weights = is_used.any(axis=1)
    starts, stops = is_used.argmax(axis=1), len(matrix) - is_used[:, ::-1].argmax(axis=1)
    rows = np.flatnonzero(has_weights)
    rows = rows[np.argsort(starts[rows], kind="stable")]
    cuts = np.flatnonzero(starts[rows[1:]] >= np.maximum.accumulate(stops[rows[:-1]])) + 1
    if not len(cuts):
        np.matmul(weights, matrix, out=out)
        return
    out[~has_weights] = 0
    for together in np.split(rows, cuts):
        band = slice(starts[together[0]], stops[together].max())
        out[together] = weights[together, band] @ matrix[band]
