"""A product that is taken band by band is the plain product."""

import numpy as np
import pytest

from metodika.runtime.engine.bands import product_in_bands


@pytest.mark.parametrize("seed", range(40))
def test_it_equals_the_plain_product(seed):
    random = np.random.default_rng(seed)
    targets, height = random.integers(1, 9), random.integers(1, 20)
    starts = random.integers(0, height, (targets, 1))
    in_band = (starts <= np.arange(height)) & (np.arange(height) < starts + random.integers(0, 5, (targets, 1)))
    weights, matrix = (
        random.integers(-3, 4, (targets, height)) * in_band * 1.0,
        random.integers(-9, 9, (height, 3)) * 1.0,
    )
    weights[0, starts[0]] = np.nan if seed % 4 == 0 else weights[0, starts[0]]
    out = np.full((targets, 3), 7.0)
    product_in_bands(weights, matrix, out)
    np.testing.assert_array_equal(out, (weights[:, :, None] * matrix).sum(axis=1))
