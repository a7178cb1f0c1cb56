"""docs/language.md is complete, and its code runs."""

import re
from pathlib import Path

import pytest

from metodika.dsl import limits
from metodika.dsl.functions import CONSTANTS
from metodika.dsl.ir.types import BUILT_IN
from metodika.dsl.syntax.parser_tables import GRAMMAR
from metodika.runtime import Rulebook
from metodika.runtime.testing import run_examples

PAGE = (Path(__file__).parents[2] / "docs" / "language.md").read_text(encoding="utf-8")
BLOCKS = re.findall(r"^```rules\n(.*?)^```", PAGE, re.DOTALL | re.MULTILINE)
RULEBOOKS = re.split(r"^(?=rulebook )", "\n".join(BLOCKS), flags=re.MULTILINE)[1:]
QUOTED = " ".join(re.findall(r"`([^`\n]+)`", PAGE))


@pytest.mark.parametrize("text", RULEBOOKS, ids=lambda text: text.split()[1])
def test_examples_pass(text):
    outcomes = run_examples(Rulebook.from_text(text))
    assert outcomes
    assert [str(outcome) for outcome in outcomes if not outcome.passed] == []


def test_every_keyword_type_and_constant_is_described():
    grammar = re.sub(r"//.*", "", GRAMMAR.read_text(encoding="utf-8"))
    words = {*re.findall(r'"([a-z]+)"', grammar), *BUILT_IN, *CONSTANTS}
    assert words - set(re.findall(r"\w+", QUOTED)) == set()


def test_every_limit_is_stated():
    table = PAGE.partition("## Limits")[2]
    stated = set(re.findall(r"\d[\d,]*\d", table))
    public = {name: value for name, value in vars(limits).items() if name.isupper() and not name.startswith("_")}
    assert [name for name, value in public.items() if f"{value:,}" not in stated] == []


def test_links_within_the_page_lead_somewhere():
    headings = re.findall(r"^#+ (.*)", PAGE, re.MULTILINE)
    anchors = {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}
    assert set(re.findall(r"\]\(#([^)]+)\)", PAGE)) <= anchors
