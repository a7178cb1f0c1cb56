"""The grammar reads each statement in one way only."""

import lark
import pytest

from metodika.dsl.syntax.parser import GRAMMAR


def build_strictly(text):
    return lark.Lark(text, parser="lalr", lexer="basic", strict=True)


def test_the_grammar_has_no_conflicts():
    assert build_strictly(GRAMMAR.read_text(encoding="utf-8")).rules


def test_a_conflict_would_be_noticed():
    text = GRAMMAR.read_text(encoding="utf-8")
    dangling_else = text.replace("?expression: ", '?expression: "if" expression "then" expression | ')
    with pytest.raises(lark.GrammarError, match="conflict"):
        build_strictly(dangling_else)
