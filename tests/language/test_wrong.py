"""Each program in wrong/ is refused with the message beside it. Most of them use wrong/book.rules, which is sound.

After a change of wording, run with `--snapshot-update`, and read the new messages as their reader would.
"""

import re
from gettext import NullTranslations
from pathlib import Path

import pytest
from language.russian import english_in

from metodika.dsl.diagnostics import RuleError
from metodika.dsl.functions import AGGREGATES, FUNCTIONS
from metodika.dsl.lint import lint
from metodika.dsl.loading import load
from metodika.rules import FOLDER

WRONG = Path(__file__).with_name("wrong")
PROGRAMS = sorted(path.name for path in WRONG.glob("*.rules") if path.stem != "book")


def errors_of(name):
    return [found for found in lint(load(Path(name), FOLDER)) if found.severity == "error"]


@pytest.mark.parametrize("name", PROGRAMS)
def test_message(name, monkeypatch, pytestconfig):
    monkeypatch.chdir(WRONG)
    errors, expected = errors_of(name), Path(name).with_suffix(".txt")
    message = f"{RuleError(errors)}\n".replace(str(WRONG.resolve() / "book.rules"), "book.rules")
    assert errors
    if pytestconfig.getoption("--snapshot-update"):
        expected.write_text(message, encoding="utf-8")
    assert message == expected.read_text(encoding="utf-8")


def test_the_shared_rulebook_is_sound():
    assert errors_of(WRONG / "book.rules") == []


class Quoting(NullTranslations):
    def gettext(self, message):
        return f"«{message}»"


@pytest.mark.parametrize("name", PROGRAMS)
def test_message_and_hint_can_be_translated(name):
    texts = [text for each in errors_of(WRONG / name) for text in (each.message, each.hint) if text]
    assert texts
    assert [text for text in texts if not text.translated(Quoting()).startswith("«")] == []


@pytest.mark.parametrize("name", PROGRAMS)
def test_no_english_is_left_in_the_russian(name):
    text = "\n".join((WRONG / each).read_text(encoding="utf-8") for each in (name, "book.rules"))
    for error in errors_of(WRONG / name):
        assert english_in(error, text) == []
        assert re.match(r"\S+ ошибка( \(п\. .*?\))?: ", error.rendered.text("ru").removeprefix(str(WRONG)))


def test_every_argument_of_a_built_in_has_a_russian_name():
    usages = [record.usage.text("ru").partition("(")[2] for record in (*FUNCTIONS.values(), *AGGREGATES.values())]
    assert set(re.findall("[a-z]{2,}", " ".join(usages))) == {"over", "from", "to", "such", "that", "ordered", "by"}
