"""A mapping says how a user's own files make a rulebook's tables. It is what `book.toml` holds, once parsed."""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any

from attrs import Factory, evolve

from ...dsl.schema import InputTable
from ...dsl.spelling import misspelt_as, suggestion
from ...messages import msg
from ...records import frozen
from ..faults import DataError, Fault
from .options import DEFAULTS, ReadOptions
from .patterns import PLACEHOLDER
from .words import folded, is_short_for, spellings


@frozen(eq=False, kw_only=True)
class Entry:
    """One section of `book.toml`: how some files or sheets give rows of one table. The fields are its keys."""

    files: tuple[str, ...] = ()
    exclude: tuple[str, ...] = ()
    sheets: tuple[str, ...] = ()
    optional: bool = False
    no_last_line_end: bool = False
    header: tuple[str, ...] = ()
    """Headings for a file that has none."""
    header_line: int | None = None
    columns: Mapping[str, str | int] = Factory(dict)
    """For a column of the table, its heading or its place from 1."""
    unused: tuple[str, ...] = ()
    constants: Mapping[str, Any] = Factory(dict)
    file_name: str | None = None
    sheet_name: str | None = None
    unpivot: tuple[str, ...] = ()
    """The column that takes the other headings, and the column that takes the cells under them."""
    scale: Mapping[str, Fraction] = Factory(dict)
    values: Mapping[str, Mapping[str, Any]] = Factory(dict)
    date_format: str | None = None
    skip_lines: tuple[range, ...] = ()
    skip_rows: tuple[str, ...] = ()
    stop_at: tuple[str, ...] = ()
    skip_where: Mapping[str, tuple[str, ...]] = Factory(dict)
    keep_where: Mapping[str, tuple[str, ...]] = Factory(dict)
    options: ReadOptions = DEFAULTS

    @property
    def from_names(self) -> list[str]:
        """The columns that are taken from the name of the file or sheet."""
        return PLACEHOLDER.findall(f"{self.file_name or ''} {self.sheet_name or ''}")

    def skips_line(self, line: int) -> bool:
        return any(line in lines for lines in self.skip_lines)

    def is_of_one_section(self, other: "Entry") -> bool:
        """Each source has its own copy of a section, with the constants from its name."""
        return (self.files, self.sheets, self.columns) == (other.files, other.sheets, other.columns)

    def picks_the_same_cells(self, other: "Entry") -> bool:
        """Whether the two would take the same figures from one file, which would then count twice."""
        return all(getattr(self, key) == getattr(other, key) for key in ("columns", "skip_where", "keep_where"))


NO_ENTRY = Entry()


@frozen(eq=False)
class BookMapping:
    file: str = "book.toml"
    """What messages call it."""
    options: ReadOptions = DEFAULTS
    ignore: tuple[str, ...] = ()
    tables: Mapping[str, tuple[Entry, ...]] = Factory(dict)
    """By the name that is written, which may be a label, or a table of another rulebook."""

    def entries(self, table: InputTable) -> tuple[Entry, ...]:
        """A file of several operations that has no section takes that of the first operation."""
        names = spellings([(table.name, table.label)]) if self.tables else {}
        own = tuple(entry for name, entries in self.tables.items() if folded(name) in names for entry in entries)
        return own if own or not table.variants else self.entries(next(iter(table.variants.values())))

    def check(self, schema: Sequence[InputTable], has_all_tables: bool = True) -> list[Fault]:
        """Raises a DataError for misspelt names, and gives warnings for columns that are unknown here.

        One file may serve several rulebooks, so a name that is like none of this rulebook's is no error.
        """
        if not self.tables:
            return []
        names = spellings((table.name, table.label) for table in schema)
        mapped = {names.get(folded(name)) for name in self.tables}
        unmapped = [spelling for spelling, name in names.items() if name not in mapped]
        faults: list[Fault] = []
        warnings: list[Fault] = []
        for name in self.tables if has_all_tables else ():
            if folded(name) not in names and (near := misspelt_as(folded(name), unmapped)):
                message = msg("there is no table '{name}'", name=name)
                faults.append(Fault(message, self.file, cure=msg("Did you mean '{name}'?", name=names[near])))
            elif folded(name) not in names:
                meant = [each.name for each in schema if each.name not in mapped and is_short_for(name, each.label)]
                warnings += [_passed_over(name, each, self.file) for each in meant[:1]]
        for table in schema:
            self._check_columns(table, faults, warnings)
            others = list(table.variants.values())[1:]
            warnings += [_of_one_operation(each, table, self.file) for each in others if self.entries(each)]
        if faults:
            raise DataError(dict.fromkeys(faults))
        return list(dict.fromkeys(warnings))

    def _check_columns(self, table: InputTable, faults: list[Fault], warnings: list[Fault]) -> None:
        fields = {field.name: field for field in table.fields}
        place = f"{self.file} [tables.{table.name}]"
        for entry in self.entries(table):
            made = [*entry.columns, *entry.constants, *entry.from_names, *entry.unpivot]
            fractions = [*entry.options.percent, *entry.options.fraction]
            for name in dict.fromkeys([*made, *entry.scale, *entry.values, *fractions]):
                family = fields.get(name.rstrip("0123456789"))
                field = fields.get(name) or (family if family and family.numbered else None)
                if field is None and name not in table.ignored:
                    if misspelt := _misspelt_column(table, name, place):
                        faults.append(misspelt)
                    else:
                        message = msg("the table has no such column, so the line has no effect")
                        warnings.append(Fault(message, place, column=name, cure=suggestion(name, fields)))
                elif field and name in entry.scale and field.kind not in ("number", "integer", "fraction"):
                    faults.append(Fault(msg("a column that holds no numbers cannot have a scale"), place, column=name))
                elif field and name in fractions and field.kind != "fraction":
                    cure = msg("To divide it by 100, write: scale.{name} = 0.01", name=name)
                    faults.append(Fault(msg("this is not a column of fractions"), place, column=name, cure=cure))

    def options_for(self, table: InputTable, entry: Entry, given: ReadOptions) -> ReadOptions:
        """The options for one entry's files. Those given to the run win over the entry's, and those over [reading]."""
        if self.options is DEFAULTS and entry.options is DEFAULTS:
            return given
        layers = (given, entry.options, self.options)
        settings: dict[str, Any] = {
            key: next(filter(None, (getattr(layer, key) for layer in layers)), None)
            for key in ("encoding", "delimiter", "decimal", "date_order")
        }
        meanings: dict[str, str] = {}
        for layer in layers:
            for key in ("percent", "fraction"):
                for name in getattr(layer, key):
                    meanings.setdefault(name.removeprefix(f"{table.name}."), key)
        settings |= {key: [name for name in meanings if meanings[name] == key] for key in ("percent", "fraction")}
        return evolve(given, **settings)


NO_MAPPING = BookMapping()


def _passed_over(name: str, meant: str, file: str) -> Fault:
    message = msg(
        "there is no table '{name}', so its section has no effect. Did you mean '{meant}'?", name=name, meant=meant
    )
    return Fault(message, file)


def _of_one_operation(operation: InputTable, table: InputTable, file: str) -> Fault:
    message = msg(
        "all operations are read as one table, so the section for '{name}' has no effect", name=operation.name
    )
    cure = msg(
        'Call it [tables.{table}]. For a file of this operation alone, add: constants.operation_type = "{name}"',
        table=table.name,
        name=operation.name,
    )
    return Fault(message, file, cure=cure)


def _misspelt_column(table: InputTable, name: str, place: str) -> Fault | None:
    labels = spellings((field.name, field.label) for field in table.fields)
    if near := misspelt_as(folded(name), labels):
        cure = msg("Did you mean '{name}'?", name=labels[near])
        return Fault(msg("the table has no such column"), place, column=name, cure=cure)
    return None
