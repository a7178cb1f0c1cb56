"""The pack as a memo: the conclusion first, then the evidence for it, and lines for signatures."""

import datetime
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain
from os import PathLike
from pathlib import PurePath

from attrs import frozen

from ... import __version__
from ...dsl.diagnostics import Diagnostic
from ...dsl.syntax import statements as s
from ...runtime.warning_groups import WarningGroup, grouped, warning_count
from ...texts import shortened
from ..diff.circumstances import what_if_outcome
from ..diff.naming import own_rulebooks
from ..formatting import Formatter, Locale
from ..word.blocks import Block, Cell, Table, WordDocument, bullet, cell, code, heading, paragraph, strong, with_code
from ..word.entries import fact, hashes
from .amendments import ChangedClause, Version
from .clause_section import ClauseSection
from .command_line import command_line
from .contents import Pack
from .data_section import DataSection
from .example_section import ExampleSection
from .impact_section import ImpactSection
from .warning_changes import only_in

_WARNINGS = 30
_WARNINGS_OF_A_KIND = 3
_LONGEST_WARNING = 1500
_NAMED = 10


@frozen
class Background:
    """What the memo's reader should know, and the comparison does not hold."""

    book_dates: tuple[datetime.date | None, datetime.date | None] = (None, None)
    """The days that the old and the new book describe."""
    what_ifs: Sequence[str] = ()
    """In words."""


def memo_of(pack: Pack, command: Iterable[str] = (), background: Background | None = None) -> WordDocument:
    """`command` is the words of the one that makes the same memo again."""
    memo = _Memo(pack, command_line(command), background or Background())
    return WordDocument(f"{memo.title} {memo.subtitle}", memo.subject, pack.lang, tuple(memo.blocks()))


class _Memo:
    def __init__(self, pack: Pack, command: str, background: Background) -> None:
        self.background = background
        self.pack, self.command, self.locale = pack, command, Locale(pack.lang)
        self.say = say = self.locale.say
        self.impact, self.clauses, self.examples = ImpactSection(pack), ClauseSection(pack), ExampleSection(pack)
        self.data = DataSection(pack, self.impact.writer.names)
        old = pack.amendments.old
        self.amended = list(own_rulebooks(old.rules, old.program))[-1]
        header = next(book.header for book in old.rules.books if book.name == self.amended)
        self.subject = self.locale.title(header.label, self.amended)
        self.title = say("Пояснительная записка", "Memorandum")
        self.subtitle = say(
            f"об изменении методики «{self.subject}»", f"on a change to the methodology “{self.subject}”"
        )
        if not pack.amendments.clauses and pack.comparison.data_changes:
            self.subtitle = say(
                f"об изменении результатов по методике «{self.subject}»",
                f"on a change in the results of “{self.subject}”",
            )

    def blocks(self) -> Iterator[Block]:
        say = self.say
        yield from self._head()
        sections = {
            say("Выводы", "Conclusion"): self._conclusion(),
            say("Влияние на результаты расчёта", "The effect on the results"): chain(
                self.impact.details(), self.data.blocks()
            ),
            say("Изменения по пунктам", "The changes, clause by clause"): self.clauses.clauses(),
            say("Толкования", "Readings"): self.clauses.readings(),
            say("Контрольные примеры", "Examples"): self.examples.blocks(),
            say("Замечания к правилам и данным", "Findings about the rules and the data"): self._findings(),
            say("Файлы и повторение расчёта", "The files, and how to repeat the calculation"): self._files(),
        }
        for number, (title, content) in enumerate(sections.items(), 1):
            yield from (heading(1, f"{number}. {title}"), *content)
        yield from self._signatures()

    def _head(self) -> Iterator[Block]:
        say, pack, date = self.say, self.pack, self.locale.date
        comparison, edition = pack.comparison, pack.new_edition
        yield paragraph(self.title, style="Title")
        yield paragraph(self.subtitle, style="Subtitle")
        if source := pack.amendments.old.program.citations.get(self.amended):
            yield fact(say("Источник", "Source"), self.locale.title(source))
        yield fact(say("Прежние правила", "Old rules"), self._version(pack.amendments.old))
        yield fact(say("Новые правила", "New rules"), self._version(pack.amendments.new))
        if pack.amendments.clauses or edition:
            in_force = date(edition.first_day) if edition and edition.first_day else say("не указано", "not given")
            yield fact(say("Вступление в силу", "In force from"), strong(in_force))
        days = dict.fromkeys(map(date, (comparison.old.on, comparison.new.on)))
        yield fact(say("Дата расчёта", "Valuation date"), " → ".join(days))
        books = dict.fromkeys(str(each) for each in comparison.data if isinstance(each, str | PathLike))
        if books:
            yield fact(say("Данные", "Data"), " → ".join(books))
        yield from self._book_dates()
        for words in self.background.what_ifs:
            yield fact(say("Сценарий", "Scenario"), words)
        for each in comparison.what_ifs:
            yield fact(say("Что если", "What if"), code(each.text), f" ({what_if_outcome(each, self.locale)})")

    def _book_dates(self) -> Iterator[Block]:
        say, own, comparison = self.say, self.background.book_dates, self.pack.comparison
        if any(day not in (None, side.on) for day, side in zip(own, (comparison.old, comparison.new), strict=True)):
            days = dict.fromkeys(self.locale.date(day) if day else say("не указана", "not given") for day in own)
            remark = say(" (отличается от даты расчёта)", " (it differs from the valuation date)")
            yield fact(say("Дата данных", "Date of the data"), strong(" → ".join(days)), remark)

    def _version(self, version: Version) -> str:
        name, edition = version.program.name, version.program.edition
        if edition is None:
            return name
        label, period = self.locale.title(edition.label), self.locale.period(edition)
        title = self.say(f"редакция «{edition.name}»", f"edition “{edition.name}”") + (label and f" ({label})")
        are_editions = self.pack.amendments.old.rules is self.pack.amendments.new.rules
        return ", ".join(filter(None, ["" if are_editions else name, title, period]))

    def _conclusion(self) -> Iterator[Block]:
        say, pack = self.say, self.pack
        for alert in pack.alerts():
            yield paragraph(strong(say("Внимание. ", "Attention. ")), *with_code(alert.text(pack.lang)), style="Alert")
        yield from self.impact.summary()
        if changed := [name for clause in pack.amendments.clauses for name in self._named(clause)]:
            yield bullet(say("Изменения в правилах: ", "The rules change in: "), self._first_few(changed), ".")
        if values := list(self.clauses.added_values()):
            yield bullet(say("Новые значения перечней: ", "New values of choices: "), self._first_few(values), ".")
        if edited := list(map(self.data.in_brief, pack.comparison.data_changes)):
            yield bullet(say("Различия в данных: ", "The data differ in: "), self._first_few(edited), ".")
        if pack.changes_operations:
            text = say(
                "Изменяются и правила операций. Их влияние не оценено: операции на этих данных не исполнялись.",
                "The rules of operations change too. That effect is not measured: no operation was run on this book.",
            )
            yield bullet(text)
        yield self.examples.summary()
        if count := warning_count(pack.comparison.new.warnings):
            text = say(
                f"Предупреждений о данных: {self.locale.number(count)}. Они могут влиять на суммы; см. раздел 6.",
                f"Warnings about the data: {count:,}. They may bear on the figures; see section 6.",
            )
            yield bullet(text)
        yield from self.impact.summary_tables()
        versions = pack.amendments.new, pack.amendments.old
        notes = (each.text for version in versions for each in version.remarks_under(s.Header) if each.kind == "note")
        for note in dict.fromkeys(map(self.locale.title, notes)):
            yield paragraph(note, style="SmallPrint")

    def _first_few(self, names: list[str]) -> str:
        more = len(names) - _NAMED
        return "; ".join([*names[:_NAMED], *([self.say(f"и ещё {more}", f"and {more} more")] if more > 0 else [])])

    def _named(self, clause: ChangedClause) -> list[str]:
        """A clause by its number, and by its heading if the changed clauses are few."""
        if not clause.citation:
            return [each.title.text(self.pack.lang) for each in clause.statements]
        new, old = clause.new_heading, clause.old_heading
        if not new or len(self.pack.amendments.clauses) > 3:
            return [clause.citation]
        earlier = self.say(f" (было: «{old}»)", f" (it was “{old}”)") if old and old != new else ""
        return [f"{clause.citation} {self.say(f'«{new}»', f'“{new}”')}{earlier}"]

    def _findings(self) -> Iterator[Block]:
        say, pack = self.say, self.pack
        yield heading(2, say("Проверка правил", "The check of the rules"))
        findings = sorted(pack.findings, key=lambda each: each.severity != "warning")
        yield from self._listed([[self._finding(each)] for each in findings])
        yield heading(2, say("Предупреждения о данных", "Warnings about the data"))
        old, new = pack.comparison.old.warnings, pack.comparison.new.warnings
        fresh = {id(each): each for each in pack.new_warnings}
        sides = {
            say("Прежде не было. ", "New. "): list(fresh.values()),
            "": [each for each in new if id(each) not in fresh],
            say("Только в прежнем расчёте. ", "Only on the old side. "): only_in(old, new),
        }
        groups = [(lead, group) for lead, warnings in sides.items() for group in grouped(warnings)]
        yield from self._listed([list(self._warning(*each)) for each in groups])
        if unread := pack.comparison.new.book.unread:
            yield paragraph(
                say("В расчёте не использованы: ", "Not used in the calculation: "),
                shortened(", ".join(unread), 1000),
                style="SmallPrint",
            )

    def _finding(self, finding: Diagnostic) -> Block:
        say, lang = self.say, self.pack.lang
        kind = say("Предупреждение", "Warning") if finding.severity == "warning" else say("Замечание", "Note")
        place = self.locale.place("/".join(PurePath(finding.span.source.name).parts[-2:]), finding.span.line)
        text = f"{finding.message.text(lang)}. {finding.hint.text(lang)}".strip()
        return bullet(strong(kind), f" ({place}): ", *with_code(text))

    def _warning(self, lead: str, group: WarningGroup) -> Iterator[Block]:
        lang = self.pack.lang
        text = with_code(shortened(group.heading(lang), _LONGEST_WARNING))
        yield paragraph(strong(lead), *text, style="ListBullet", keep=group.count > 1)
        for line in group.lines(lang, _WARNINGS_OF_A_KIND):
            yield paragraph(*with_code(shortened(line, _LONGEST_WARNING)), style="ListContinue")

    def _listed(self, items: Sequence[Sequence[Block]]) -> Iterator[Block]:
        yield from (block for item in items[:_WARNINGS] for block in item)
        if not items:
            yield paragraph(self.say("Замечаний нет.", "There are none."))
        if (more := len(items) - _WARNINGS) > 0:
            yield paragraph(self.say(f"И ещё {more}.", f"And {more} more."))

    def _files(self) -> Iterator[Block]:
        say = self.say
        meaning = say(
            f"Расчёт выполнен программой Metodika {__version__}. Контрольная сумма SHA-256 меняется при любой правке "
            "файла, поэтому по ней можно убедиться, что перед вами те же правила и данные.",
            f"Metodika {__version__} made the calculation. Any edit of a file changes its SHA-256, so the hashes show "
            "whether you have the same rules and data.",
        )
        yield paragraph(meaning)
        if self.command:
            yield paragraph(say("Команда для повторения:", "The command that repeats it:"), keep=True)
            yield paragraph(self.command, style="Listing")
        yield from self._parameters()
        rules = say(
            "Файлы правил, общие для обеих версий|Файлы только прежних правил|Файлы только новых правил",
            "Rule files of both sides|Files of the old rules only|Files of the new rules only",
        )
        data = say(
            "Файлы данных|Файлы только прежних данных|Файлы только новых данных",
            "Data files|Files of the old book only|Files of the new book only",
        )
        for captions, (old, new) in ((rules, self.pack.rule_files()), (data, self.pack.data_files())):
            shared = set(old) & set(new)
            groups = [
                [each for each in new if each in shared],
                *([each for each in side if each not in shared] for side in (old, new)),
            ]
            for caption, files in zip(captions.split("|"), groups, strict=True):
                if files:
                    yield hashes(files, self.locale, caption)

    def _parameters(self) -> Iterator[Block]:
        sides = self.pack.comparison.old, self.pack.comparison.new
        columns = {name: each.column for side in sides for name, each in side.program.parameters.items()}
        rows: list[list[Cell]] = []
        for name, column in columns.items():
            values = (
                Formatter(self.pack.lang, side.program).with_unit(side.parameters.get(name), column.value.type, True)
                for side in sides
            )
            rows.append([cell(f"{self.locale.title(column.label)} ", code(name)), *values])
        if rows:
            titles = self.say("Параметр|Было|Стало", "Parameter|Before|After").split("|")
            yield Table(titles, rows, self.say("Параметры расчёта", "The parameters of the calculation"))

    def _signatures(self) -> Iterator[Block]:
        say = self.say
        hints = say("должность|подпись|фамилия, инициалы|дата", "position|signature|name|date").split("|")
        rows: list[list[Cell]] = [
            [
                paragraph(role, style="Signature"),
                *([paragraph(style="Signature"), paragraph(hint, style="SignatureHint")] for hint in hints),
            ]
            for role in say(
                "Подготовил|Проверил|Согласовано|Утверждаю", "Prepared by|Checked by|Agreed by|Approved by"
            ).split("|")
        ]
        yield heading(1, say("Подписи", "Signatures"))
        yield Table([""] * 5, rows, style="Form", shares=(3, 5, 3, 4.5, 2.5))
