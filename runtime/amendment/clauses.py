"""The text of a clause as it is in force, to be put under `since` and edited there."""

import re
import textwrap
from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import Any

from ...dsl.clauses import clause_order, covers, parts_of, same_number
from ...dsl.compiler import Analysis
from ...dsl.declared import Declared
from ...dsl.ir.dependence import judged_items
from ...dsl.ir.program import Clause, Program, needed
from ...dsl.replacing import reads_original
from ...dsl.schema import Language
from ...dsl.source import Span
from ...dsl.syntax import statements as s
from ...errors import UsageError
from ...messages import joined, msg, verbatim
from .lines import apart, comment, indented, label_text

_COPIED = (s.Definition, s.Function, s.Decision, s.Derived, s.Range, s.Parameter)
_OWN_LINES = (s.Let, s.Row, s.Default, s.Feed, s.LoneEach, s.Remark)


def formulas_in_force(analysis: Analysis) -> list[Declared[Any]]:
    """The declarations that an edition can usefully replace, in the order in which they are written."""
    assert analysis.program is not None
    idle = _idle(analysis.program)
    copied = (each for each in analysis.declarations.named() if isinstance(each.statement, _COPIED))
    used = (each for each in copied if name_span(each) not in idle)
    return sorted(used, key=lambda each: (each.statement.span.source.name, each.statement.span.start))


def chosen_formulas(analysis: Analysis, numbers: Sequence[str]) -> list[list[Declared[Any]]]:
    """The declarations in force under each of these clauses, in the order in which they are written."""
    found = analysis.declarations
    clauses: dict[tuple[str, str], list[Declared[Any]]] = {}
    for each in formulas_in_force(analysis):
        if clause := each.context.clause:
            clauses.setdefault((clause.rulebook, clause.number), []).append(each)
    # A rulebook's own clauses come before those of the rulebooks that it uses.
    depth = {each.context.rulebook: -each.context.book_number for each in found.named()}
    known = sorted(clauses, key=lambda key: (depth.get(key[0], 0), clause_order(key[1])))
    return [clauses[key] for key in dict.fromkeys(key for number in numbers for key in _meant(number, known))]


def _idle(program: Program) -> set[Span]:
    """The tables and columns that no result rests on, as may be in a used rulebook. Editing them would do nothing."""
    if not program.outputs:
        return set()
    judged = judged_items(*program.operations)
    used = set(needed([*program.outputs.values(), *program.charts, *program.assertions, *judged]))
    items = (*program.tables.values(), *program.columns(), *(each.column for each in program.parameters.values()))
    return {item.span for item in items} - {item.span for item in used}


def name_span(declared: Declared[Any]) -> Span:
    span: Span = getattr(declared.statement, "head", declared.statement).name.span
    return span


def _meant(typed: str, known: list[tuple[str, str]]) -> list[tuple[str, str]]:
    """`3.4` also means the clause 3.4–3.5, `7` all of 7.1 to 7.5, and `RULEBOOK:3.4` a clause of a used rulebook."""
    books = dict.fromkeys(book for book, _ in known)
    prefix, _, number = typed.partition(":") if typed.partition(":")[0] in books else ("", "", typed)
    for book in [prefix] if prefix else books:
        numbers = [each for owner, each in known if owner == book]
        if exact := [each for each in numbers if same_number(each, number)]:
            return [(book, each) for each in exact]
        if near := [each for each in numbers if covers(each, number)] or parts_of(number, numbers):
            return [(book, each) for each in near]
    lists = (verbatim(f"{book}: {'; '.join(number for owner, number in known if owner == book)}.") for book in books)
    message = msg("No formula stands under a clause '{number}'.", number=typed)
    raise UsageError(message, joined([msg("These clauses have formulas:"), *lists], "\n  ") if known else joined([]))


def clause_lines(formulas: list[Declared[Any]], analysis: Analysis, lang: Language, shown: set[str]) -> list[str]:
    """The clause's heading and formulas. `shown` holds the choices that earlier clauses have explained."""
    clause = formulas[-1].context.clause
    assert clause is not None
    blocks = []
    if any(_is_under(each, clause) for each in (*analysis.declarations.assertions, *analysis.declarations.effects)):
        text = msg("The requirements, warnings and changes of this clause are not copied: they stay in force.")
        blocks.append(comment(text, lang))
    for name in choices_used(formulas, analysis):
        if name not in shown:
            shown.add(name)
            blocks.append(_about_choice(name, analysis, lang))
    blocks += copies_of(formulas, lang)
    advice = msg(
        "Edit the formulas and readings, and delete those that do not change. Then correct the heading, or keep its "
        "words, and delete the # before it."
    )
    return [*(comment(advice, lang) if clause.label else ()), clause_line(clause), *indented(apart(blocks))]


def clause_line(clause: Clause) -> str:
    """A restated heading counts as checked. While it is a comment, it is asked about once a formula changes."""
    return f"clause {clause.number}  # {label_text(clause.label)}" if clause.label else f"clause {clause.number}"


def copies_of(
    formulas: list[Declared[Any]], lang: Language, rows: Sequence[tuple[str, str]] = ()
) -> Iterator[list[str]]:
    """A block of lines for each formula, or for each run of columns that need an `extend` above them.

    `rows` are added to decisions. Each is the decision's name and the row's text.
    """
    for table, group in groupby(formulas, _table_to_extend):
        copies = [_copy(each, rows, lang) for each in group]
        yield from [[f"extend {table}", *indented(apart(copies))]] if table else copies


def _is_under(declared: Declared[Any], clause: Clause) -> bool:
    own = declared.context.clause
    return own is not None and (own.rulebook, own.number) == (clause.rulebook, clause.number)


def _table_to_extend(declared: Declared[Any]) -> str | None:
    """The table of a column that is written without its table's name."""
    statement, table = declared.statement, declared.context.table
    return table.text if isinstance(statement, s.Definition) and table and not statement.head.table else None


def _copy(declared: Declared[Any], rows: Sequence[tuple[str, str]], lang: Language) -> list[str]:
    """A statement of a later edition may have inherited its label, which is then written out."""
    statement = declared.statement
    if declared.original is not None and reads_original(statement):
        return _left_in_force(declared, lang)
    label = [label_text(declared.label)] if declared.label and not statement.label else []
    own = [line for part in statement.body if isinstance(part, _OWN_LINES) for line in _written(part)]
    if isinstance(statement, s.Decision):
        end = max(place for place, line in enumerate(own) if line.startswith("|")) + 1
        own[end:end] = [row for name, row in rows if name == statement.name.text]
    return [*_written(statement), *indented([*label, *own])]


def _left_in_force(declared: Declared[Any], lang: Language) -> list[str]:
    """A copy in a rulebook that uses the replacing one would make the same change a second time."""
    text = msg(
        "This replacement is not copied: it stays in force. In a rulebook that uses {rulebook}, `original` would "
        "stand for all of it.",
        rulebook=declared.context.rulebook,
    )
    return [*comment(text, lang), *(f"# {line}" for line in _written(declared.statement))]


def _written(statement: s.Statement) -> list[str]:
    if isinstance(statement, s.Remark):  # It is wrapped anew, as it now stands deeper.
        return [f"{statement.kind} {label_text(statement.label)}"]
    span = statement.span
    margin = span.source.line(span.line)[: span.source.position(span.start)[1] - 1]
    text = re.sub(r"(?m)^[^\S\n]+", lambda match: " " * len(match[0].expandtabs(4)), margin + span.text)
    return textwrap.dedent(text).split("\n")


def choices_used(formulas: list[Declared[Any]], analysis: Analysis) -> Iterator[str]:
    """Those that the formulas name as types, and those whose values they use."""
    assert analysis.program is not None
    choices = analysis.program.choices
    for declared in formulas:
        statement = declared.statement
        own = (part for part in statement.parts() if not isinstance(part, s.Statement) or isinstance(part, _OWN_LINES))
        for part in (each for top in own for each in top.walk()):
            if isinstance(part, s.TypeName) and part.names[0].text in choices:
                yield part.names[0].text
            for values in analysis.observed.possible_values.get(part.span, ()):
                yield from (name for name, choice in choices.items() if values == choice.keys())


def _about_choice(name: str, analysis: Analysis, lang: Language) -> list[str]:
    assert analysis.program is not None
    labels = analysis.program.choices[name].items()
    values = ", ".join(
        f"{value} ({label.text(lang)})" if label and label.text(lang) != value else value for value, label in labels
    )
    first = analysis.declarations.choices[name].statement.first
    place = f' {"below" if first == "highest" else "above"} "…"' if first else ""
    return [
        *comment(msg("The choice {choice} has the values {values}.", choice=name, values=values), lang),
        *comment(msg("To add one, delete the # from the next two lines, and write its name and label."), lang),
        f"#extend {name}",
        f'#    new_value{place} "название" / "label"',
    ]
