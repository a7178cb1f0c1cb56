"""Every message is a literal template with named fields, so that Babel can extract it and gettext translate it."""

import ast
import io
import pickle
from gettext import GNUTranslations
from pathlib import Path
from string import Formatter

import pytest
from babel.messages.catalog import Catalog
from babel.messages.extract import extract_from_file
from babel.messages.mofile import write_mo

from metodika.messages import joined, msg, msg_plural, verbatim
from metodika.runtime import DataError, Rulebook, RuleError

ROOT = Path(__file__).parent.parent
FOLDERS = ("adapters", "cli", "core", "dsl", "reports", "runtime", "service", "ui")
KEYWORDS = {"msg": (1,), "msg_plural": (1, 2)}


def calls_in(path):
    nodes = ast.walk(ast.parse(path.read_text(encoding="utf-8")))
    return [node for node in nodes if isinstance(node, ast.Call) and getattr(node.func, "id", None) in KEYWORDS]


def fields_of(template):
    return {name for _, name, _, _ in Formatter().parse(template) if name is not None}


@pytest.mark.parametrize("folder", FOLDERS)
def test_babel_extracts_every_template_and_each_has_its_arguments(folder):
    count = 0
    for path in (ROOT / folder).rglob("*.py"):
        extracted = [each[1] for each in extract_from_file("python", path, KEYWORDS)]
        for call in calls_in(path):
            place, is_plural = f"{path.relative_to(ROOT)}:{call.lineno}", call.func.id == "msg_plural"
            templates = call.args[: 1 + is_plural]
            assert all(isinstance(each, ast.Constant) for each in templates), f"{place}: not a literal"
            texts = tuple(each.value for each in templates)
            assert (texts if is_plural else texts[0]) in extracted, place
            fields, names = set().union(*map(fields_of, texts)), {each.arg for each in call.keywords}
            assert all(map(str.isidentifier, fields)), f"{place}: a translator needs plain names"
            if None not in names:
                assert fields - {"count"} == names - {"count"}, place
            count += 1
    assert count


def russian(translations):
    catalogue = Catalog("ru")
    for template, text in translations.items():
        catalogue.add(template, text)
    file = io.BytesIO()
    write_mo(file, catalogue)
    return GNUTranslations(io.BytesIO(file.getvalue()))


def test_a_message_is_english_until_it_is_translated():
    rows = msg_plural("{count} row", "{count} rows", 22)
    message = joined([msg("In {file}: {cause}.", file="a{b}.csv", cause=rows), verbatim("As {written}.")])
    translations = russian(
        {
            "In {file}: {cause}.": "В файле {file}: {cause}.",
            ("{count} row", "{count} rows"): ("{count} строка", "{count} строки", "{count} строк"),
        }
    )
    assert message == "In a{b}.csv: 22 rows. As {written}."
    assert message.translated(translations) == "В файле a{b}.csv: 22 строки. As {written}."
    assert pickle.loads(pickle.dumps(message)).translated(translations) == message.translated(translations)


class Marking(GNUTranslations):
    """Translates every template to one mark, and so shows any English that is not a template."""

    def gettext(self, message):
        return "§"

    def ngettext(self, singular, plural, count):
        return "§"


@pytest.mark.parametrize(
    ("formula", "cell", "error", "english"),
    [
        ("1 / a", "0", DataError, "Division by zero"),
        ("a", "many", DataError, "number"),
        ("b", "1", RuleError, "`b`"),
    ],
)
def test_errors_reach_the_edge_as_templates(formula, cell, error, english):
    rules = f"rulebook r\ninput t\n    a: number\nt.x = {formula}\noutput t: x"
    with pytest.raises(error, match=english) as caught:
        Rulebook.from_text(rules).evaluate({"t": [{"a": cell}]}, on="2024-07-01")
    translated = caught.value.message.translated(Marking())
    assert "§" in translated
    assert english not in translated
