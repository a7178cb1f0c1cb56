"""What the names in one edition's formulas stand for, and where the document describes each."""

from collections.abc import Container, Iterable, Iterator

from attrs import evolve

from ...dsl.choices import scales_of
from ...dsl.declared import Declarations
from ...dsl.functions import CONSTANTS, help_for
from ...dsl.ir.program import Column, Program, Table
from ...dsl.ir.types import CHECK_OUTCOME, Scale, Type
from ...dsl.schema import Label, Language
from ...dsl.syntax import expressions as e
from ...dsl.syntax import statements as s
from ...records import frozen
from ..formatting import CHECK_OUTCOMES, Formatter, is_percentage

SELF_EVIDENT = {"abs", "all", "any", "count", "exp", "infinity", "ln", "max", "min", "pi", "product", "sqrt", "sum"}
_NOT_LOCAL = ("unit", "choice", "given", "table", "axis")
"""The types of the mentions that are not of a column, a function, a `let` or an argument."""
_KINDS = {
    "date": Label("дата", "date"),
    "flag": Label("да или нет", "true or false"),
    "text": Label("текст", "text"),
    "model": Label("модель", "model"),
}


@frozen
class Term:
    """A name as a legend explains it. `anchor` is the id of the place where the document defines it."""

    name: str
    title: str
    """Empty if it has no label."""
    anchor: str | None = None
    unit: str = ""
    clause: str = ""
    values: tuple[tuple[str, str], ...] = ()
    """If it is a choice, its values with their labels."""
    is_table: bool = False


def anchor_of(kind: str, *names: str | None) -> str:
    return f"{kind}-{'.'.join(filter(None, names))}"


class ProgramNames:
    """What a compiled program alone tells of the names in its formulas."""

    def __init__(self, program: Program, lang: Language) -> None:
        self.program, self.lang = program, lang
        self.format = Formatter(lang, program)
        self.say, self.text, self.clause = self.format.say, self.format.title, self.format.clause
        self._mentions = {mention.span: mention for mention in program.mentions}
        parameters = [parameter.column for parameter in program.parameters.values()]
        # A derived table's key may share its span with the source column. Keys go first, so that the source wins.
        columns = sorted([*program.columns(), *parameters], key=lambda column: column.role != "key")
        self._columns = {column.span: column for column in columns}

    def unit(self, name: e.Name) -> str | None:
        """Its label, if the name stands for a unit."""
        mention = self._mentions.get(name.span)
        return self.text(mention.label, name.text) if mention and mention.type == "unit" else None

    def column_named(self, name: e.Name) -> Column | None:
        mention = self._mentions.get(name.span)
        return self._columns.get(mention.declared) if mention else None

    def is_constant(self, name: e.Name) -> bool:
        return name.span not in self._mentions and name.text in CONSTANTS

    def is_function(self, name: e.Name) -> bool:
        """Whether a call by this name is of the rulebook's own function, and not of a built-in."""
        mention = self._mentions.get(name.span)
        return mention is not None and mention.type.startswith(f"{name.text}(")

    def term(self, name: e.Name) -> Term | None:
        """A reference with no label of its own has that of the table that it refers to."""
        mention, column = self._mentions.get(name.span), self.column_named(name)
        if mention is None:
            return None
        referred = column.value.type.table if column else None
        title = self.text(mention.label or (referred.label if referred else None))
        return Term(name.text, title, is_table=mention.type in ("table", "axis"))


class Names(ProgramNames):
    def __init__(self, program: Program, declared: Declarations, lang: Language) -> None:
        super().__init__(program, lang)
        self.declared = declared
        self.anchors: Container[str | None] | None = None
        """The anchors that the document has. A name of another edition may lack one, and then gets no link."""
        self._terms = {span: self.column(column) for span, column in self._columns.items()}
        for table in program.tables.values():
            self._terms[table.span] = self.table(table)
        for name, each in declared.functions.items():
            anchor, clause = anchor_of("function", name), self.clause(each.context.clause)
            self._terms[each.statement.name.span] = Term(name, self.text(each.label), anchor, clause=clause)
        for mention in program.mentions:
            if mention.declared not in self._terms and mention.label and mention.type not in _NOT_LOCAL:
                self._terms[mention.declared] = Term(mention.declared.text, self.text(mention.label))

    def table(self, table: Table) -> Term:
        anchor = anchor_of("table", table.name)
        return Term(table.name, self.text(table.label), anchor, clause=self.clause(table.clause), is_table=True)

    def column(self, column: Column) -> Term:
        owner, type = column.table.name if column.table else None, column.value.type
        is_declared = (owner, column.name) in self.declared.columns
        anchor = anchor_of("column", owner, column.name) if is_declared else anchor_of("table", owner)
        values = tuple((word, self.format.choice(word, type)) for word in self._members(type))
        return Term(
            column.name, self.text(column.label), anchor, self.format.unit(type), self.clause(column.clause), values
        )

    def _members(self, type: Type) -> Iterable[str]:
        return CHECK_OUTCOMES if type == CHECK_OUTCOME else self.program.choice_labels(type)

    def type(self, type: Type) -> str:
        if type.table is not None:
            return self.say("строка таблицы ", "row of ") + type.table.name
        if type == CHECK_OUTCOME:
            return self.say("проверка", "check")
        if type.members and self._members(type):
            return self.say("перечень", "choice")
        if type.kind != "number":
            return self.text(_KINDS.get(type.kind))
        if is_percentage(type):
            return self.say("доля", "fraction")
        plain = self.say("целое число", "whole number") if type.whole else self.say("число", "number")
        return self.format.unit(type) or plain

    def is_function(self, name: e.Name) -> bool:
        return name.text in self.declared.functions

    def term(self, name: e.Name) -> Term | None:
        mention = self._mentions.get(name.span)
        term = self._terms.get(mention.declared) if mention else None
        return self.linked_if_shown(term) if term else None

    def linked_if_shown(self, term: Term) -> Term:
        return term if self.anchors is None or term.anchor in self.anchors else evolve(term, anchor=None)

    def choices(self, decision: s.Decision) -> Iterator[Term]:
        """The arguments that have a label or are choices, and a result that is one, with the values named."""
        written = " ".join(part.text for part in decision.walk() if isinstance(part, s.Cell))
        for argument in decision.arguments:
            choice = self.program.choices.get(argument.type.names[0].text if argument.type else "", {})
            values = tuple(
                (word, self.text(label)) for word, label in choice.items() if label and f'"{word}"' in written
            )
            if values or argument.label:
                title = self.text(argument.label, self.say("значения", "its values"))
                yield Term(argument.name.text, title, values=values)
        types = (argument.type.names[0].text for argument in decision.arguments if argument.type)
        declared = (
            self.declared.choices[name].statement for name in dict.fromkeys(types) if name in self.program.choices
        )
        yield from map(self._scale, scales_of(declared))
        heading, *rows = decision.children(s.Row)
        results = [row.cells[-1].text for row in rows] + [each.value.span.text for each in decision.children(s.Default)]
        words = dict.fromkeys(text.strip('"') for text in results if text.startswith('"'))
        labels = self.program.choice_labels(Type("text", members=frozenset(words)))
        if values := tuple((word, self.text(labels[word])) for word in words if labels.get(word)):
            yield Term(heading.cells[-1].text, self.say("значения", "its values"), values=values)

    def legend(self, formulas: Iterable[e.Syntax]) -> tuple[Term, ...]:
        """The names in the formulas that have a label or labelled values, each with the values that they mention."""
        formulas = list(formulas)
        parts = [part for formula in formulas for part in formula.walk()]
        texts = {part.value for part in parts if isinstance(part, e.Text)}
        called = {part.function.span for part in parts if isinstance(part, e.Call)}
        terms: dict[str, Term] = {}
        for formula in formulas:
            for written, name in _paths(formula):
                term = self.term(name)
                built_in = name.text not in self.declared.functions if name.span in called else self.is_constant(name)
                if built_in and name.text not in SELF_EVIDENT:
                    term = Term(name.text, self.text(help_for(name.text)))
                values = tuple(each for each in term.values if each[0] in texts and each[0] != each[1]) if term else ()
                if term is not None and (term.title or values):
                    title = term.title or self.say("значения", "its values")
                    if values or term.unit or term.clause or title.lower() != name.text.replace("_", " "):
                        shown = evolve(term, name=written, title=title, values=values)
                        terms.setdefault(f"{name.text} {title}", shown)
                if (column := self.column_named(name)) and (scale := column.value.type.declared_scale):
                    terms.setdefault(scale.name, self._scale(scale))
        return tuple(terms.values())

    def _scale(self, scale: Scale) -> Term:
        """Says which way an ordered choice runs, without which a comparison cannot be read."""
        labels = self.program.choices[scale.name]
        values = " > ".join(self.text(labels[value], value) for value in reversed(scale.values))
        return Term(scale.name, self.say(f"шкала {values}", f"the scale {values}"))


def _paths(part: e.Syntax) -> Iterator[tuple[str, e.Name]]:
    """Each name or path such as `a.b.c`, as written and with its last name. A legend explains only that one."""
    steps: list[e.Name] = []
    while isinstance(part, e.Attribute):
        steps.insert(0, part.name)
        part = part.base
    row = ""
    if isinstance(part, e.Name):
        steps.insert(0, part)
    else:
        row = f"{part.base.text}[…]." if isinstance(part, e.Index) and isinstance(part.base, e.Name) else ""
        for inner in part.parts():
            yield from _paths(inner)
    if steps:
        yield row + ".".join(step.text for step in steps), steps[-1]
