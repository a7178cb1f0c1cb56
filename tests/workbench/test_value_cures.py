"""The cures that an editor offers for a text that is no value of its choice."""

import pytest

from metodika.dsl.compiler import analyse
from metodika.dsl.loading import load
from metodika.dsl.source import Source
from metodika.rules import FOLDER
from metodika.runtime import Rulebook
from metodika.runtime.amendment.value_cures import value_cure

RULES = """rulebook shop
edition "old" until 2024-12-31
edition "new" from 2025-01-01
choice Kind "Вид" / "Kind"
    food "еда" / "edible"
input goods
    key good: text
    kind: Kind
goods.is_taxed = kind = {old}
since "new"
    clause 1
        goods.is_taxed = kind = {new}
            "Ручной инструмент"
output goods: is_taxed
"""


def error_and_cure(old='"food"', new='"food"'):
    rules = load(Source.of(RULES.format(old=old, new=new)), FOLDER)
    analysis = analyse(rules, rules.editions[old == '"food"'])
    (error,) = analysis.diagnostics
    return error, value_cure(rules, analysis, error)


def test_a_label_is_replaced_by_its_name():
    error, cure = error_and_cure(new='"Еда"')
    assert error.hint == 'That is the label of a value. In a formula, write its name: "food".'
    assert cure.text == RULES.format(old='"food"', new='"food"')


def test_a_new_value_is_added_to_its_edition_alone_and_labels_stay():
    _, cure = error_and_cure(new='"Ручной инструмент"')
    rulebook = Rulebook.from_text(cure.text)
    assert cure.title.text("ru") == "Добавить «Ручной инструмент» в перечень «Вид»"
    assert list(rulebook.program(edition="old").choices["Kind"]) == ["food"]
    assert rulebook.program().choices["Kind"]["ручной_инструмент"].ru == "Ручной инструмент"
    assert rulebook.program().tables["goods"].columns["is_taxed"].label.ru == "Ручной инструмент"


@pytest.mark.parametrize("texts", [{"new": '"foods"'}, {"new": '"?!"'}, {"old": '"инструмент"'}])
def test_nothing_is_added_for_a_misspelling_or_outside_an_edition(texts):
    assert error_and_cure(**texts)[1] is None
