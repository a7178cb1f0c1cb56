"""The document as Markdown: whole, or as named blocks inside a page that someone else writes."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence

from ...dsl.spelling import suggestion
from ...errors import UsageError
from ...messages import Message, msg, verbatim
from ..formatting import Locale
from .document import Document
from .entries import Entry, Note
from .inputs_outputs import Input, InputField
from .names import Term

MARK = "<!-- Written by metodika doc. Changes made here are lost when it is written again. -->"
_BEGIN = re.compile(r"<!-- metodika doc: (.*?) -->\s*")
_END = "<!-- metodika doc: end -->"


def whole_page(document: Document) -> str:
    writer, main = _Writer(document), document.parts[0]
    blocks = [MARK, f"# {as_text(main.title)}", *writer.introduction()]
    for title, write in writer.blocks().values():
        if content := list(write()):
            blocks += [f"## {title}", *content]
    return "\n\n".join(blocks) + "\n"


def has_blocks(page: str) -> bool:
    return any(_BEGIN.fullmatch(line) for line in page.split("\n"))


def with_blocks(page: str, document: Document, shown_as: str) -> str:
    """The page with fresh text between each `<!-- metodika doc: NAME -->` and the next `<!-- metodika doc: end -->`."""
    blocks = _Writer(document).blocks()
    lines: list[str] = []
    opened_at = None

    def mistake(line: int, *sentences: Message) -> UsageError:
        return UsageError(verbatim(f"{shown_as}:{line}:"), *sentences)

    for number, line in enumerate(page.split("\n"), 1):
        marker = _BEGIN.fullmatch(line)
        if marker is None:
            lines += [] if opened_at else [line]
        elif (marker[1] == "end") != bool(opened_at):
            raise mistake(opened_at or number, msg("each block has one opening line and one {end}", end=_END))
        elif opened_at:
            lines, opened_at = [*lines, line], None
        elif marker[1] in blocks:
            lines += ["\n\n".join([line, *blocks[marker[1]][1](), ""]).removesuffix("\n")]
            opened_at = number
        else:
            raise mistake(number, msg("there is no block '{name}'.", name=marker[1]), suggestion(marker[1], blocks))
    if opened_at:
        raise mistake(opened_at, msg("this block is not closed. Add the line {end}", end=_END))
    return "\n".join(lines)


def as_text(text: str) -> str:
    """A label is text, whatever signs it holds."""
    text = re.sub(r"[\\`*\[\]<>|&~$]|(?<![^\W_])_|_(?![^\W_])|^[#+=-]", r"\\\g<0>", " ".join(text.split()))
    return re.sub(r"^([0-9]+)([.)])(?= )", r"\1\\\2", text)


def _backticks(text: str, least: int) -> str:
    return "`" * max([least, *(len(run) + 1 for run in re.findall("`+", text))])


def _code(text: str) -> str:
    fence, space = _backticks(text, 1), " " * ("`" in text)
    return f"{fence}{space}{' '.join(line.strip() for line in text.splitlines())}{space}{fence}" if text else ""


def as_listing(text: str) -> str:
    return f"{_backticks(text, 3)}\n{text}\n{_backticks(text, 3)}"


def _table(heading: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    def line(cells: Sequence[str]) -> str:
        return "| " + " | ".join(re.sub(r"(?<!\\)\|", r"\\|", cell) for cell in cells) + " |"

    return "\n".join([line(heading), "|" + "---|" * len(heading), *map(line, rows)])


def _titled(name: str, title: str) -> str:
    return ": ".join(filter(None, [_code(name), as_text(title)]))


def _choices(term: Term) -> str:
    return ", ".join(_code(value) for value, _ in term.values)


class _Writer:
    def __init__(self, document: Document) -> None:
        self.document, self.locale = document, Locale(document.lang)
        self.say = self.locale.say

    def blocks(self) -> dict[str, tuple[str, Callable[[], Iterator[str]]]]:
        return {
            "formulas": (self.say("Формулы", "Formulas"), self.formulas),
            "editions": (self.say("Редакции", "Editions"), self.editions),
            "parameters": (self.say("Параметры", "Parameters"), self.parameters),
            "inputs": (self.say("Входные таблицы", "Input tables"), self.inputs),
            "outputs": (self.say("Результаты", "Outputs"), self.outputs),
            "operation": (self.document.operations_title, self.operations),
            "readings": (self.say("Принятые толкования", "Readings"), self.readings),
        }

    def introduction(self) -> Iterator[str]:
        main = self.document.parts[0]
        if main.source:
            yield f"{self.say('Источник', 'Source')}: {as_text(main.source)}"
        for edition in self.document.editions:
            if edition.is_shown:
                title = f"{self.say('Редакция', 'Edition')} {_titled(edition.name, edition.title)}"
                yield ", ".join(filter(None, [title, edition.dates]))
        yield from self._notes(main.notes)

    def formulas(self) -> Iterator[str]:
        for place, part in enumerate(self.document.parts):
            if place:
                yield f"### {self.say('Используемые правила', 'Used rulebook')} {_titled(part.name, part.title)}"
                yield from [as_text(part.source)] if part.source else []
                yield from self._notes(part.notes)
            for section in part.sections:
                yield f"{'####' if place else '###'} {as_text(f'{section.number} {section.title}')}"
                yield from self._notes(section.notes)
                for entry in section.entries:
                    yield from self._entry(entry)

    def editions(self) -> Iterator[str]:
        for edition in self.document.editions:
            yield f"### {_titled(edition.name, edition.title)}"
            if edition.dates:
                yield f"{self.say('Действует', 'In force')} {edition.dates}."
            yield from self._notes(edition.notes)
            for before, after in edition.changes or ():
                yield self._heading(after) + (f" {as_text(after.clause)}" if after.clause else "")
                if before:
                    yield from (self.say("Было:", "Before:"), *self._body(before), self.say("Стало:", "Now:"))
                yield from self._body(after)

    def parameters(self) -> Iterator[str]:
        if fields := self.document.parameters:
            heading = self.say("Параметр|Смысл|Тип|По умолчанию|Условие", "Parameter|Meaning|Type|Default|Requirement")
            required = ("; ".join(map(self._requirement, field.requirements)) for field in fields)
            yield _table(heading.split("|"), ([*self._field(a), b] for a, b in zip(fields, required, strict=True)))

    def inputs(self) -> Iterator[str]:
        if self.document.inputs:
            yield self.say("Ключевые столбцы выделены жирным.", "Key columns are in bold.")
        for table in self.document.inputs:
            optional = self.say(" (необязательная)", " (optional)") if table.optional else ""
            yield f"### {_titled(table.term.name, table.term.title)}{optional}"
            yield from self._input(table)

    def outputs(self) -> Iterator[str]:
        for output in self.document.outputs:
            yield f"### {_titled(output.name, output.title)}"
            if output.where:
                yield f"{self.say('Строки, где', 'The rows where')} {_code(output.where.text)}."
            yield self._shown(output.columns)
            yield from map(as_text, filter(None, (output.order, output.totals)))

    def operations(self) -> Iterator[str]:
        choice = self.document.choice_of_operation
        yield from [as_text(choice)] if choice else []
        for operation in self.document.operations:
            title = _titled(operation.arguments.term.name, operation.arguments.term.title)
            yield f"### {title}" if choice else f"{title}."
            yield from self._input(operation.arguments)
            yield self.say("Она исполняется, если не нарушена ни одна проверка:", "It is accepted if no check fails:")
            yield self._shown(operation.verdict)
            yield self.say("Что она изменяет:", "What it changes:")
            yield as_listing("\n".join(effect.text for effect in operation.effects))
            yield from self._notes(note for effect in operation.effects for note in effect.notes)

    def readings(self) -> Iterator[str]:
        if readings := self.document.readings:
            rows = ([as_text(each.clause), _code(each.subject), as_text(each.text)] for each in readings)
            yield _table(self.say("Пункт|Относится к|Толкование", "Clause|About|Reading").split("|"), rows)

    def _notes(self, notes: Iterable[Note]) -> Iterator[str]:
        for note in notes:
            yield f"> **{self.locale.remark_title(note.kind)}.** {as_text(note.text)}"

    def _heading(self, entry: Entry) -> str:
        title = as_text(entry.title or entry.name)
        details = ", ".join(filter(None, [entry.unit, entry.kind]))
        return " ".join(filter(None, [title and f"**{title}**", details and f"({as_text(details)})"]))

    def _entry(self, entry: Entry) -> Iterator[str]:
        rows = f", {self.say('для каждой строки', 'for each row of')} {_code(entry.table.name)}" if entry.table else ""
        since = f", {self.say('с редакции', 'since edition')} {_code(entry.edition)}" if entry.edition else ""
        yield from filter(None, [f"{self._heading(entry)}{rows}{since}".removeprefix(", ")])
        yield from self._body(entry)

    def _body(self, entry: Entry) -> Iterator[str]:
        yield as_listing(entry.text)
        if entry.grid:
            heading, *rows = ([_code(cell.text) for cell in row] for row in entry.grid)
            yield _table(heading, ([*row[:-1], *[""] * (len(heading) - len(row)), row[-1]] for row in rows))
        if entry.message:
            yield f"{self.say('Сообщение', 'Message')}: {as_text(entry.message)}"
        yield from self._notes(entry.notes)

    def _field(self, field: InputField) -> list[str]:
        name = f"**{_code(field.term.name)}**" if field.key else _code(field.term.name)
        type = _choices(field.term) or (f"→ {_code(field.target.name)}" if field.target else as_text(field.type))
        meaning = ". ".join(as_text(text) for text in (field.term.title, *(note.text for note in field.notes)) if text)
        return [name, meaning, type, _code(field.default.text) if field.default else field.if_empty]

    def _requirement(self, entry: Entry) -> str:
        return _code(entry.text.removeprefix("require "))

    def _input(self, table: Input) -> Iterator[str]:
        yield from self._notes(table.notes)
        heading = self.say("Столбец|Смысл|Тип|Если пусто", "Column|Meaning|Type|If empty")
        yield _table(heading.split("|"), map(self._field, table.columns))
        if table.requirements:
            listed = "; ".join(map(self._requirement, table.requirements))
            yield f"{self.say('Условия к данным', 'Requirements')}: {listed}."
        if table.ignored:
            listed = ", ".join(map(_code, table.ignored))
            yield f"{self.say('Допускаются, но не читаются', 'Allowed but not read')}: {listed}."

    def _shown(self, columns: Iterable[tuple[Term, str]]) -> str:
        rows = ([_code(t.name), as_text(t.title), _choices(t) or as_text(of), as_text(t.clause)] for t, of in columns)
        return _table(self.say("Столбец|Смысл|Тип|Пункт", "Column|Meaning|Type|Clause").split("|"), rows)
