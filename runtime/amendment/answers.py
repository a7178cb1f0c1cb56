"""Writes the answer to a question about a heading or a reading into the rule text, and leaves all else as it is."""

from collections.abc import Iterable, Iterator

from ...dsl.loading import RuleSet
from ...dsl.schema import Label
from ...dsl.source import Source, Span
from ...dsl.syntax import statements as s
from ...dsl.syntax.layout import INDENT, WIDTH, lay_out
from ...dsl.syntax.lines import split_lines
from ...dsl.syntax.parser import parse
from ...dsl.translations import without_english
from .lines import edited, label_text, margin_of, russian, whole_lines
from .questions import Question

_Nesting = tuple[s.Statement, ...]
"""A statement, after all those that it stands under."""


def answered(rules: RuleSet, question: Question, text: Label | None) -> dict[Source, str]:
    """The new text of each file that the answer changes. A `text` of None deletes a reading."""
    if question.reading:
        edits = [] if text == question.text else [_reading(question.reading.span, text)]
    else:
        assert text is not None
        edits = _heading(rules, question, text)
    return {span.source: edited(span.source, edits) for span, _ in edits}


def _reading(span: Span, text: Label | None) -> tuple[Span, str]:
    if text:
        return span, _laid_out(f"reading {label_text(text)}", margin_of(span))
    lines = whole_lines(span)
    return Span(span.source, lines.start - 1, lines.end), ""


def is_translated(rules: RuleSet, question: Question) -> bool:
    """Whether the line that an answer would rewrite has an English half."""
    spans = [question.reading.span] if question.reading else [] if question.is_inherited else _lines(rules, question)
    return any(without_english(span.text) != span.text for span in spans)


def _heading(rules: RuleSet, question: Question, text: Label) -> list[tuple[Span, str]]:
    assert question.clause is not None
    line = f"clause {question.clause.number} {label_text(text)}"
    if question.is_inherited:
        return [_restated(_around(rules, question), line, question.proposed)]
    return [(span, _laid_out(line, margin_of(span))) for span in _lines(rules, question) if text != question.text]


def _lines(rules: RuleSet, question: Question) -> list[Span]:
    """The `clause` lines that give the heading in the question's edition."""
    same = [each[-1].span for each in _nestings(rules.main.statements(), ()) if _gives_heading(each, question)]
    return same or [part.span for part in _around(rules, question) if isinstance(part, s.Clause)][-1:]


def _around(rules: RuleSet, question: Question) -> _Nesting:
    nestings = _nestings(rules.main.statements(), ())
    return next(each for each in nestings if each[-1].span == question.formula.statement.span)


def _restated(around: _Nesting, line: str, old: Label) -> tuple[Span, str]:
    """The heading goes on the formula's `clause` line if that is under `since`, and else on a new line above it."""
    nearest = next(part for part in reversed(around) if isinstance(part, s.Clause | s.Since))
    if isinstance(nearest, s.Clause):
        span = nearest.span
        whole = Span(span.source, span.start, whole_lines(span).end)
        is_reminder = whole.text[len(span.text) :].strip() in (f"# {label_text(old)}", f"# {label_text(russian(old))}")
        return whole if is_reminder else span, _laid_out(line, margin_of(span))
    first = around[-1].span
    formula = whole_lines(Span(first.source, first.start, max(part.span.end for part in around[-1].walk())))
    margin = margin_of(first)
    step = "\t" if "\t" in margin else INDENT
    deeper = (each and step + each for each in formula.text.split("\n"))
    return formula, "\n".join([margin + _laid_out(line, margin), *deeper])


def _gives_heading(nesting: _Nesting, question: Question) -> bool:
    line = nesting[-1]
    if not (isinstance(line, s.Clause) and line.label and question.clause):
        return False
    editions = [None, *(part.edition for part in nesting if isinstance(part, s.Since))]
    return (line.number, line.label.ru, editions[-1]) == (question.clause.number, question.text.ru, question.edition)


def _nestings(statements: Iterable[s.Statement], above: _Nesting) -> Iterator[_Nesting]:
    for statement in statements:
        if not isinstance(statement, s.Example):
            yield (*above, statement)
            yield from _nestings(statement.body, (*above, statement))


def _laid_out(line: str, margin: str) -> str:
    """A statement, wrapped to the standard width. Its first line goes after a `margin` that is there already."""
    source = Source.of(line)
    width = max(WIDTH - len(margin), WIDTH // 2)
    pieces = lay_out(parse(source).statements[0], split_lines(source)[0][0].tokens, 0, width)
    return f"\n{margin}".join(INDENT * piece.depth + piece.text for piece in pieces)
