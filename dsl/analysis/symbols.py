"""What the name under the cursor means, and where it is declared."""

import re
from collections.abc import Iterator
from typing import Any

from attrs import evolve, frozen

from ...messages import Language
from ..compiler import Analysis
from ..declared import Declarations, Declared
from ..functions import CONSTANTS, forms_of, help_for
from ..ir.program import Clause, Mention, Remark
from ..schema import Label
from ..source import Source, Span
from ..syntax import expressions as e
from ..syntax import statements as s
from ..syntax.layout import without_label
from .projects import Project
from .wording import type_text


@frozen
class Symbol:
    span: Span
    declared: tuple[Span, ...]
    """One for each edition that declares it anew, the last first. Empty for a built-in."""
    signature: str
    """The name with its type or arguments, as rule text."""
    label: Label | None
    clause: Clause | None = None
    edition: str | None = None
    """The edition that brought it in, if not the first."""
    definition: str = ""
    """Its declaration as rule text. Empty where the cursor is on the declaration itself."""
    remarks: tuple[Remark, ...] = ()


def symbol_at(project: Project, source: Source, offset: int, lang: Language = "en") -> Symbol | None:
    found = [
        (mention, analysis.declarations)
        for analysis in project.analyses
        if (mention := next(_mentions_at(project, analysis, source, offset), None))
    ]
    if not found:
        return _built_in(project, source, offset, lang)
    symbol = _described(*found[0], tuple(dict.fromkeys(each.declared for each, _ in found)))
    return evolve(symbol, signature=type_text(symbol.signature, lang))


def _covers(span: Span, source: Source, offset: int) -> bool:
    return span.source is source and span.start <= offset <= span.end


def _mentions_at(project: Project, analysis: Analysis, source: Source, offset: int) -> Iterator[Mention]:
    """The compiler records uses. A declaration, and a table's name before a formula, are described the same way."""
    mentions = [*_declarations(project, analysis), *analysis.mentions]
    yield from (mention for mention in mentions if _covers(mention.span, source, offset))
    for mention in analysis.mentions:
        if _covers(mention.declared, source, offset) and mention.declared.text.isidentifier():
            yield Mention(mention.declared, mention.declared, mention.type, mention.label, mention.clause)
    for column in (column for table in analysis.tables.values() for column in table.columns.values()):
        if column.formula and column.axes and (span := _word_at(source, offset)) and span.text == column.name:
            own = analysis.declarations.columns.get((column.table.name if column.table else None, column.name))
            if own and any(_covers(part.span, source, offset) for part in (own.statement, *own.statement.body)):
                yield column.mention(span)  # a recurrence's use of itself


def _declarations(project: Project, analysis: Analysis) -> Iterator[Mention]:
    declarations = analysis.declarations
    for owner, name in declarations.columns:
        if owner in analysis.tables and (column := analysis.tables[owner].columns.get(name)):
            yield column.mention(column.span)
    for each in declarations.named():
        for original in each.layers()[1:]:  # The name of a replaced formula leads to what stands in its place.
            yield Mention(original.name.span, each.name.span, "replaced", each.label, each.context.clause)
    if program := analysis.program:
        constants = [*program.constants.values(), *(parameter.column for parameter in program.parameters.values())]
        yield from (column.mention(column.span) for column in constants)
    own_names = (each.statement.name for each in declarations.tables.values())
    for written in (*own_names, *declarations.extended):
        if table := declarations.tables.get(written.text):
            yield Mention(written.span, table.statement.name.span, "table", table.label, table.context.clause)
    for extended in (each.context.choice for each in declarations.added_values):
        if extended and (choice := declarations.choices.get(extended.text)):
            yield Mention(extended.span, choice.statement.name.span, "choice", choice.label, choice.context.clause)
    headers = {book.name: book.header for book in project.rules.books}
    for used in (name for header in headers.values() for name in header.uses if name.text in headers):
        yield Mention(used.span, headers[used.text].name.span, "rulebook", headers[used.text].label, None)


def _statement_of(span: Span, declarations: Declarations) -> Declared[Any] | None:
    named = (layer for each in declarations.named() for layer in each.layers())
    return next((each for each in named if each.name.span == span), None)


def _described(mention: Mention, declarations: Declarations, places: tuple[Span, ...]) -> Symbol:
    name, declared = mention.span.text, _statement_of(mention.declared, declarations)
    is_kind = mention.type in ("table", "axis", "unit", "choice", "rulebook", "given", "replaced")
    is_whole = ": " in mention.type or mention.type.startswith(f"{name}(")
    signature = mention.type if is_whole else f"{mention.type} {name}" if is_kind else f"{name}: {mention.type}"
    symbol = Symbol(mention.span, places, signature, mention.label, mention.clause)
    if declared is None:
        return symbol
    own_lines = (s.Let, s.Feed, s.LoneEach, s.Member)
    block = (without_label(part, 1) for part in declared.statement.body if isinstance(part, own_lines))
    definition = "" if mention.span == mention.declared else "\n".join([without_label(declared.statement), *block])
    return evolve(symbol, edition=declared.context.edition, definition=definition, remarks=declared.remarks)


def _word_at(source: Source, offset: int) -> Span | None:
    line = source.text.rfind("\n", 0, offset) + 1
    words = re.compile(r"\w+").finditer(source.text, line, line + len(source.line(source.position(offset)[0])))
    return next((Span(source, *word.span()) for word in words if word.start() <= offset <= word.end()), None)


def _built_in(project: Project, source: Source, offset: int, lang: Language) -> Symbol | None:
    files = (file for book in project.rules.books for file in book.files if file.source is source)
    for part in (part for file in files for statement in file.statements for part in statement.walk()):
        name = part.function if isinstance(part, e.Call) else part
        if isinstance(name, e.Name) and _covers(name.span, source, offset):
            usages = [form.usage.text(lang) for form in forms_of(name.text)]
            forms = usages if name is not part else [name.text] * (name.text in CONSTANTS)
            if forms and name.text not in project.declarations.functions:
                return Symbol(name.span, (), "\n".join(forms), help_for(name.text))
    return None
