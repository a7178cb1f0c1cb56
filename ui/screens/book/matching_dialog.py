"""Drop-downs that say which file gives a table and which heading gives each column. They write `book.toml`."""

from collections.abc import Sequence

from attrs import frozen
from nicegui import ui

from ....dsl.schema import Field
from ....errors import UsageError
from ....messages import msg
from ....texts import shortened
from ...widgets.layout import box, heading, hint, select
from .fixes import Fix, Setting
from .forms import form
from .matching import Header, column_settings, fraction_settings, header_of, source_settings
from .survey import Part, Survey
from .toml_editing import KeyPath
from .view import BookView

_ABSENT = -1
_ENCODINGS = ("windows-1251", "cp866", "koi8-r", "windows-1252")


@frozen
class _Trial:
    """The table as a text of `book.toml` that is not yet saved would have it read."""

    text: str
    part: Part | None
    header: Header | None


async def match_columns(view: BookView, table: str, part: Part | None, known: Fix | None = None) -> None:
    """`known` is what to begin with, beyond what `book.toml` has."""
    await _Matching(view, table, part).open(known)


class _Matching:
    def __init__(self, view: BookView, table: str, part: Part | None) -> None:
        self._view, self._tab, self._part = view, view.tab, part
        self._table = view.survey.table(table)
        self._section: KeyPath = view.survey.section(self._table, part.source.entry if part else None)
        self._columns: dict[str, ui.select] = {}
        self._meanings: dict[str, ui.select] = {}

    async def open(self, known: Fix | None) -> None:
        tab, say, survey = self._tab, self._tab.say, self._view.survey
        candidates = await tab.compute(lambda _: survey.candidates)
        self._trial = await tab.compute(lambda _: self._tried(survey.mapping_text, known.settings if known else ()))
        title = tab.locale.title(self._table.label, self._table.name)
        with form(tab, say(f"Сопоставление: {title}", f"Matching: {title}"), is_wide=True) as self._form:
            hint(
                say(
                    "Ваши файлы не меняются: выбор записывается в book.toml.",
                    "Your files stay as they are: the choice is written in book.toml.",
                )
            )
            options = {place: each.title for place, each in enumerate(candidates)}
            present = [place for place, each in options.items() if self._part and each == self._part.title]
            if self._part and (len(survey.parts[self._table.name]) > 1 or not present):
                options, present = {_ABSENT: self._part.title}, [_ABSENT]
            source = select(say("Файл или лист", "File or sheet"), options, next(iter(present), None))
            source.on_value_change(lambda event: self._try(source_settings(survey, candidates[event.value])))
            source.set_enabled(_ABSENT not in options)
            self._details = box("stack")
            self._form.action(say("Сохранить сопоставление", "Save the matching"), self._save)
        self._draw_details()

    def _applied(self, text: str, settings: Sequence[Setting]) -> str:
        return Fix(msg("Read it as it is"), self._section, tuple(settings)).applied(text)

    def _tried(self, text: str, settings: Sequence[Setting]) -> _Trial:
        survey, text = self._view.survey, self._applied(text, settings)
        parts = Survey(survey.schema, survey.book, text).parts[self._table.name]
        same = (each for each in parts if self._part and each.source.name == self._part.source.name)
        part = next(same, parts[0] if parts else None)
        return _Trial(text, part, header_of(part) if part else None)

    async def _try(self, settings: Sequence[Setting]) -> None:
        with self._form.problem.catching():
            text = self._trial.text
            self._trial = await self._tab.compute(lambda _: self._tried(text, settings), "matching")
            self._draw_details()

    def _draw_details(self) -> None:
        part, header, say = self._trial.part, self._trial.header, self._tab.say
        self._details.clear()
        self._columns, self._meanings = {}, {}
        if part is None or header is None:
            return
        with self._details:
            heading(
                say(
                    "Из какого столбца файла брать; звёздочка — обязательный",
                    "Which of the file's columns gives each; a star marks a required one",
                ),
                3,
            )
            with box("book-fields"):
                for field in sorted(self._table.fields, key=lambda each: not each.required):
                    if field.name not in part.headings.made:
                        self._draw_column(field, header)
            heading(
                say(
                    "Как читать ячейки, если из файла это не видно",
                    "How to read cells, where the file does not show it",
                ),
                3,
            )
            with box("book-fields"):
                self._draw_options(part, header)

    def _draw_column(self, field: Field, header: Header) -> None:
        options = {_ABSENT: self._tab.say("— нет в файле —", "— not in the file —")}
        for place, (title, sample) in enumerate(zip(header.headings, header.samples, strict=True)):
            if title or sample:
                options[place] = shortened(title or f"№ {place + 1}", 80) + f" ({shortened(sample, 30)})" * bool(sample)
        label = self._tab.locale.title(field.label, field.name) + " *" * field.required
        self._columns[field.name] = select(label, options, header.matched.get(field.name, _ABSENT))

    def _draw_options(self, part: Part, header: Header) -> None:
        say, own = self._tab.say, part.source.entry.options
        usual = {"": say("как видно из файла", "as the file shows")}
        lists = {
            "decimal": (say("Десятичный знак", "Decimal mark"), {"comma": "1,5", "point": "1.5"}),
            "date_order": (
                say("Даты через косую черту", "Dates with slashes"),
                {"dmy": "31/07/2024", "mdy": "07/31/2024"},
            ),
            "encoding": (say("Кодировка", "Encoding"), {name: name for name in _ENCODINGS}),
            "delimiter": (say("Разделитель столбцов", "Delimiter"), {mark: mark for mark in ";,|~^:!#"}),
        }
        for key, (label, options) in list(lists.items())[: 2 if part.place.sheet else None]:
            present = getattr(own, key) or ""
            chooser = select(label, {present: present} | usual | options, present)
            chooser.on_value_change(
                lambda event, key=key: self._try([*self._chosen(), Setting((key,), event.value or None)])
            )
        meanings = {"percent": say("15 — это 15%", "15 is 15%"), "fraction": say("0,15 — это 15%", "0.15 is 15%")}
        for field in (each for each in self._table.fields if each.kind == "fraction" and each.name in header.matched):
            present = next((key for key in meanings if field.name in getattr(own, key)), "")
            label = self._tab.locale.title(field.label, field.name) + say(
                ": проценты или доли", ": percent or fraction"
            )
            self._meanings[field.name] = select(label, usual | meanings, present)

    def _chosen(self) -> list[Setting]:
        part, header = self._trial.part, self._trial.header
        if part is None or header is None:
            raise UsageError(msg("Choose the file or the sheet that holds this table."))
        places = {name: None if each.value == _ABSENT else each.value for name, each in self._columns.items()}
        meanings = {name: str(each.value) for name, each in self._meanings.items()}
        return [*column_settings(part, header, places), *fraction_settings(part, meanings)]

    async def _save(self) -> None:
        text, settings = self._trial.text, self._chosen()
        if settings or text != self._view.survey.mapping_text:
            await self._view.change_mapping(lambda _: self._applied(text, settings))
