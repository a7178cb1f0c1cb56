"""How a rulebook differs from its snapshots, in terms of its figures and formulas; and accepting that."""

from collections.abc import Iterator, Mapping
from itertools import zip_longest

from attrs import frozen

from ....dsl.ir.program import Program
from ....dsl.schema import Field
from ....errors import UsageError
from ....messages import msg
from ....reports.formatting import EMPTY, Locale
from ....runtime.query import key_parts, row_name
from ....runtime.rulebook import Rulebook
from ....runtime.testing import snapshots
from ....runtime.testing.states import tally_examples
from ...project.files import Conflict
from ...project.project import Project
from ...project.rules import is_built_in
from ...tasks import Tell
from .columns import TableKey, read_headings, table_title
from .notation import shown_cell

RESULTS = "results.txt"
_AFTER = " after the operations"


@frozen
class Snapshot:
    """One that differs."""

    file: str
    """Its name within the project."""
    stored: str | None
    fresh: str | None
    """None for one that is left over from an edition or a demo that is gone."""
    sha256: str | None
    program: Program | None
    """What names its figures and formulas."""

    @property
    def is_results(self) -> bool:
        return self.file.endswith(f"/{RESULTS}")


@frozen
class FormulaChange:
    title: str
    old: str
    new: str


def changed_snapshots(project: Project, rulebook: Rulebook, tell: Tell) -> list[Snapshot]:
    """The results come first."""
    folder, demo = snapshots.folder_of(rulebook), project.rules.demo(rulebook)
    for path in (folder, *folder.glob("*.txt")):
        project.folder.name(path)  # refuses a link that leads out of the project
    if demo:
        project.books.path(project.folder.name(demo.folder))
    tell(msg("comparing the snapshots"))
    makers, stored = snapshots.snapshots_of(rulebook, demo), snapshots.stored_snapshots(folder)
    editions = zip(makers, rulebook.editions or [None], strict=False)
    programs = {name: rulebook.program(edition=edition) for name, edition in editions}
    programs |= {RESULTS: rulebook.program(demo.on)} if demo else {}
    changed = []
    for name in sorted({*makers, *stored}, key=lambda name: (name != RESULTS, name)):
        fresh, file = makers[name]() if name in makers else None, project.folder.name(folder / name)
        if fresh != stored.get(name):
            changed.append(Snapshot(file, stored.get(name), fresh, project.files.sha256(file), programs.get(name)))
    return changed


def refuse_unready(project: Project, name: str, tell: Tell) -> None:
    """Raises a `UsageError` that says why the snapshots cannot be accepted now."""
    if is_built_in(name):
        message = msg("The snapshots of a built-in rulebook are never changed.")
        raise UsageError(message, msg("Save your edits as a copy of it, or make a new edition."))
    if project.rules.drafts(name):
        raise UsageError(msg("The rules have unsaved edits. Save or discard them, and then accept the snapshots."))
    if tally_examples(project.rules.saved(name), tell).failed:
        raise UsageError(msg("An example does not pass. Correct the rule or the example, then accept the snapshots."))


def accept(project: Project, name: str, seen: list[Snapshot], tell: Tell) -> None:
    """Writes only the change that she has seen. The snapshots that it replaces are kept as versions."""
    rulebook = project.rules.saved(name)
    refuse_unready(project, name, tell)
    now = changed_snapshots(project, rulebook, tell)
    if [(each.file, each.fresh, each.sha256) for each in now] != [(e.file, e.fresh, e.sha256) for e in seen]:
        raise Conflict(project.folder.name(snapshots.folder_of(rulebook)))
    with project.files.lock:
        for each in now:
            snapshots.refuse_foreign(project.folder.path(each.file))
        for each in now:
            project.files.write(each.file, None if each.fresh is None else each.fresh.encode(), each.sha256)


def figure_changes(snapshot: Snapshot, locale: Locale) -> Iterator[list[str]]:
    """For each cell that differs: its table, row and column, the stored value and the present one."""
    old, new, program = _tables(snapshot.stored or ""), _tables(snapshot.fresh or ""), snapshot.program
    for name in {**new, **old}:
        key = TableKey("expect", name.removesuffix(_AFTER))
        title = table_title(program, key, locale) + locale.say(" после операций", _AFTER) * name.endswith(_AFTER)
        output = program.outputs.get(key.name) if program else None
        key_count = max(len(key_parts(output.table, output.where)), 1) if output else 1
        before, after = _by_keys(old.get(name, []), key_count), _by_keys(new.get(name, []), key_count)
        names = list(dict.fromkeys(each for rows in (new, old) for each in rows.get(name, [[]])[0]))
        headings = dict(zip(names, read_headings(program, key, names), strict=True))
        for keys in {**after, **before}:
            pairs = zip(keys[:-1], headings.values(), strict=False)
            row = row_name(shown_cell(text, each.field, locale) for text, each in pairs)
            for column in names[key_count:]:
                texts = [rows.get(keys, {}).get(column) for rows in (before, after)]
                if texts[0] != texts[1]:
                    shown = (_shown(text, headings[column].field, locale) for text in texts)
                    yield [title, row, headings[column].title(locale), *shown]


def _shown(text: str | None, field: Field | None, locale: Locale) -> str:
    return locale.say("нет в таблице", "not in the table") if text is None else shown_cell(text, field, locale) or EMPTY


def _tables(text: str) -> dict[str, list[list[str]]]:
    blocks = (block.strip("\n").split("\n") for block in text.split("\n\n"))
    return {
        name: [line[2:-2].split(" | ") for line in lines]
        for name, *lines in blocks
        if lines and lines[0].startswith("| ")
    }


def _by_keys(rows: list[list[str]], key_count: int) -> dict[tuple[str, ...], dict[str, str]]:
    """The keys end in a count, which tells apart the rows that have the same."""
    found: dict[tuple[str, ...], dict[str, str]] = {}
    for row in rows[1:]:
        keys = next(each for count in range(len(rows)) if (each := (*row[:key_count], str(count))) not in found)
        found[keys] = dict(zip_longest(rows[0], row, fillvalue=""))
    return found


def other_lines(text: str | None) -> str:
    """Those of the results' snapshot that belong to no table: its date and its warnings."""
    return "\n".join(line for line in (text or "").split("\n") if line.startswith(("on ", "warning: ")))


def formula_changes(snapshot: Snapshot, locale: Locale) -> list[FormulaChange]:
    old, new = _blocks(snapshot.stored or ""), _blocks(snapshot.fresh or "")
    return [
        FormulaChange(_block_title(name, snapshot.program, locale), old.get(name, ""), new.get(name, ""))
        for name in {**new, **old}
        if old.get(name) != new.get(name)
    ]


def _blocks(text: str) -> Mapping[tuple[str, str], str]:
    """By the kind and the name in the first line. The requirements of one table share those."""
    found: dict[tuple[str, str], str] = {}
    for block in filter(None, map(str.strip, text.split("\n\n")[1:])):
        kind, name, *_ = *block.split("\n")[0].replace("once accepted", "change").split(), ""
        key = kind, name.partition("[")[0].strip(':"')
        found[key] = "\n".join(filter(None, [found.get(key), block]))
    return found


def _block_title(key: tuple[str, str], program: Program | None, locale: Locale) -> str:
    (kind, name), say = key, locale.say
    kinds = {
        "edition": say("Даты редакции", "The dates of the edition"),
        "require": say("Условия к данным", "Requirements"),
        "warn": say("Предупреждения", "Warnings"),
        "output": say("Выходная таблица", "Output"),
        "table": say("Таблица", "Table"),
        "axis": say("Ось", "Axis"),
        "operation": say("Операция", "Operation"),
        "change": say("Изменение при операции", "A change by an operation"),
    }
    if kind in kinds:
        return ": ".join(filter(None, [kinds[kind], table_title(program, TableKey("expect", name), locale)]))
    columns = (*program.columns(), *(each.column for each in program.parameters.values())) if program else ()
    column = next((each for each in columns if each.full_name == name), None)
    return f"{column.title(locale.lang)} ({name})" if column and column.label else name
