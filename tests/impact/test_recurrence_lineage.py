"""The input rows behind a recurrence along an axis whose rows read each other."""

import pytest
from language.small_books import evaluated

from metodika.runtime.testing.extraction import rows_needed

TABLE = """
axis step = 1 to 4
input t
    key k: text
    source: text
    a: number
"""
BOOK = [{"k": k, "source": source, "a": 1} for k, source in zip("ABCDE", "-AB-D", strict=True)]


@pytest.mark.parametrize(
    ("formulas", "row", "behind"),
    [
        ("t.x[step] = a + (x[step - 1] otherwise 0)", "C", "C"),
        ("t.x[step] = a + (t[source].x[step - 1] otherwise 0)", "C", "ABC"),
        ("t.x[step] = a + sum(x[step - 1] otherwise 0 over t by k = source)", "A", "ABC"),
        ("t.x[step] = t[source].y[step - 1] otherwise 0\nt.y[step] = a + (x[step - 1] otherwise 0)", "E", "DE"),
    ],
)
def test_a_step_rests_on_the_rows_that_it_reads(formulas, row, behind):
    result = evaluated(f"{TABLE}{formulas}\nt.final = x[last(step)]\noutput t: final", t=BOOK)
    flags = rows_needed(result, "t", "ABCDE".index(row))["t"]
    assert "".join(k for k, is_needed in zip("ABCDE", flags, strict=True) if is_needed) == behind
