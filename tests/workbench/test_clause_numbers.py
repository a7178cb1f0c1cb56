"""A clause is found by its number, also inside a range, and a section or a range finds its clauses."""

import pytest

from metodika.dsl.clauses import parts_of, searchable_title
from metodika.reports.formatting import Locale
from metodika.reports.methodology.document import describe
from metodika.runtime import Rulebook
from metodika.runtime.amendment.starting import start_amendment
from metodika.ui.screens.methodology.assistance import contents

RULES = """\
rulebook fees
input deals
    volume: number
clause 2.1 "The rate"
    deals.rate = 1%
clause 2.2 "The base"
    deals.base = abs(volume)
clause 3.9–3.11 "The fee"
    deals.fee = rate * base
output deals: fee
"""


@pytest.mark.parametrize(
    ("typed", "found"),
    [
        ("5", ["5.3", "5.4.1", "5.5–5.6"]),
        ("5.4", ["5.4.1"]),
        ("п. 5,3-5,4", ["5.3", "5.4.1"]),
        ("5.4–5.6", ["5.4.1", "5.5–5.6"]),
        ("5.3–5.7", []),
        ("5.2", []),
        ("", []),
    ],
)
def test_the_parts_of_a_section_or_a_range(typed, found):
    assert parts_of(typed, ["4.9", "5.3", "5.4.1", "5.5–5.6", "50.1", "Annex 5"]) == found


@pytest.mark.parametrize("number", ["5.3", "5.3–5.4", "5.3–6.5", "5.5–5.3", "1–999999999", "Annex 1–3"])
def test_only_a_short_range_with_hidden_numbers_lists_them(number):
    assert searchable_title(number, "The fee") == "The fee"


def test_the_document_and_the_list_of_contents_show_a_number_inside_a_range():
    rulebook = Rulebook.from_text(RULES)
    assert describe(rulebook, None, "en").parts[0].sections[-1].title == "The fee (3.9, 3.10, 3.11)"
    assert [*contents(rulebook.rules, Locale("en"))][-1].title == "clause 3.9–3.11 The fee (3.9, 3.10, 3.11)"


@pytest.mark.parametrize("typed", ["2", "2.1–2.2"])
def test_an_amendment_copies_all_the_clauses_of_a_section_or_a_range(tmp_path, typed):
    (tmp_path / "fees.rules").write_text(RULES, encoding="utf-8")
    made = start_amendment(Rulebook.load(tmp_path / "fees.rules"), tmp_path / "mine", "2025-03-01", clauses=[typed])
    text = made.files["amendment.rules"].decode()
    assert [name for name in ("rate", "base", "fee") if f"deals.{name} =" in text] == ["rate", "base"]
