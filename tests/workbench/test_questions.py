"""Questions about the heading and the readings of a changed formula, and how their answers are written."""

import pytest

from metodika.dsl.analysis.projects import Project
from metodika.dsl.loading import load
from metodika.dsl.schema import Label
from metodika.dsl.source import Source
from metodika.rules import FOLDER
from metodika.runtime.amendment.answers import answered
from metodika.runtime.amendment.questions import questions_about

FEES = """\
rulebook fees

edition "2023" from 2023-01-01
edition "2024" from 2024-01-01

input deals
    key deal: text
    volume: number

clause 3 "Сбор 1%" / "A fee of 1%"  # see the annex
    deals.fee = 1% * volume
        reading "Без налога." / "Before tax."
        note "Так с 2020 года."

output deals: fee
"""
NEW = Label('Сбор "2%"', 'Сбор "2%"')


def project(text):
    return Project(load(Source.of(text), FOLDER), FOLDER, {})


def asked(draft, saved=None):
    return [(each.kind, each.text.ru) for each in questions_about(project(draft), saved and project(saved))]


def answer(draft, saved, kind, text):
    analysed = project(draft)
    (question,) = (each for each in questions_about(analysed, saved and project(saved)) if each.kind == kind)
    (new,) = answered(analysed.rules, question, text).values() or [draft]
    assert not [each for each in project(new).diagnostics if each.severity == "error" or each.code == "heading"]
    return new


def headings(text):
    return [each.declarations.columns["deals", "fee"].context.clause.label for each in project(text).analyses[::-1]]


AMENDMENTS = {
    "a reminder": 'since "2024"\n    clause 3  # "Сбор 1%"\n        deals.fee = 2% * volume\n',
    "no clause line": 'since "2024"\n    deals.fee = rate * volume  # new\n\n        let rate = 2%',
    "in a table": 'since "2024"\n    extend deals\n        fee =\n            2% * volume\n        other = fee\n',
    "tabs": 'since "2024"\n\tdeals.fee = rate * volume\n\t\tlet rate = 2%\n',
    "since in a clause": 'clause 3\n    since "2024"\n        deals.fee = 2% * volume\n',
}


@pytest.mark.parametrize("amendment", AMENDMENTS.values(), ids=AMENDMENTS)
def test_an_edition_gets_a_heading_of_its_own(amendment):
    old, draft = Label("Сбор 1%", "A fee of 1%"), FEES + amendment
    assert asked(draft) == asked(draft, draft) == asked(draft, FEES) == [("heading", "Сбор 1%")]
    reworded, kept = answer(draft, FEES, "heading", NEW), answer(draft, FEES, "heading", Label(old.ru, old.ru))
    assert (headings(reworded), headings(kept)) == ([old, NEW], [old, old])
    assert asked(reworded, FEES) == asked(kept, FEES) == []
    assert reworded.startswith(FEES) and '# "Сбор' not in reworded


def test_a_formula_that_is_only_copied_or_relabelled_raises_no_question():
    assert asked(FEES + 'since "2024"\n    deals.fee = 1%  * volume "Сбор"\n', FEES) == []


def test_a_draft_with_errors_raises_no_question():
    assert asked(FEES.replace("1% * volume", "2% * volum"), FEES) == []


@pytest.mark.parametrize("saved", [FEES, FEES.replace("edition", "# edition")], ids=["editions", "none"])
def test_a_formula_changed_in_place(saved):
    draft = saved.replace("1% * volume", "2% * volume")
    assert asked(draft, saved) == [("heading", "Сбор 1%"), ("reading", "Без налога.")]
    assert answer(draft, saved, "heading", Label("Сбор 1%", "A fee of 1%")) == draft
    reworded = answer(draft, saved, "heading", Label("Сбор 2%", "A fee of 2%"))
    assert reworded == draft.replace('1%" / "A fee of 1%', '2%" / "A fee of 2%')
    assert asked(reworded, saved) == [("reading", "Без налога.")]
    assert answer(draft, saved, "reading", None) == draft.replace('        reading "Без налога." / "Before tax."\n', "")


def test_a_long_reading_is_wrapped_and_keeps_its_words():
    draft, words = FEES.replace("1% * volume", "2% * volume"), " ".join(["слово # с \\ и {скобкой}"] * 30)
    new = answer(draft, FEES, "reading", Label(words, words))
    assert max(map(len, new.split("\n"))) <= 120
    assert project(new).declarations.columns["deals", "fee"].remarks[0].text.ru == words


def test_a_second_change_within_an_edition_leaves_the_earlier_heading_alone():
    saved = FEES + 'since "2024"\n    clause 3 "Сбор 1%"\n        deals.fee = 2% * volume\n'
    draft = saved.replace("2% * volume", "3% * volume")
    assert asked(saved, saved) == []
    assert headings(answer(draft, saved, "heading", NEW)) == [Label("Сбор 1%", "A fee of 1%"), NEW]
