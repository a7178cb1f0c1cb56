"""The grammar reads each statement in one way only."""

import json

import lark
import pytest

from metodika.dsl.syntax import builder, parser_tables
from metodika.dsl.syntax.parser_tables import GRAMMAR


def build_strictly(text):
    return lark.Lark(text, parser="lalr", lexer="basic", strict=True)


def test_the_grammar_has_no_conflicts():
    assert build_strictly(GRAMMAR.read_text(encoding="utf-8")).rules


def test_a_conflict_would_be_noticed():
    text = GRAMMAR.read_text(encoding="utf-8")
    dangling_else = text.replace("?expression: ", '?expression: "if" expression "then" expression | ')
    with pytest.raises(lark.GrammarError, match="conflict"):
        build_strictly(dangling_else)


def test_the_shipped_tables_are_those_of_the_grammar():
    saved = json.loads(parser_tables.TABLES.read_bytes())
    assert saved["grammar_sha256"] == parser_tables.grammar_hash(), "run: python -m metodika.dsl.syntax.parser_tables"
    assert sorted(map(str, parser_tables.ready_parser().rules)) == sorted(map(str, parser_tables.built_parser().rules))


def test_another_lark_builds_its_own_tables(monkeypatch):
    monkeypatch.setattr(lark, "__version__", "0")
    assert parser_tables.ready_parser().source_path != "<deserialized>"


def test_the_builder_knows_every_rule_and_no_other():
    rules = parser_tables.ready_parser().rules
    named = {rule.alias or rule.origin.name for rule in rules if rule.alias or not rule.options.expand1}
    assert {name for name in named if not name.startswith("_")} == {*builder._RULES, *builder._LISTS}
