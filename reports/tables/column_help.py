"""What the template tells of an input column: what it holds, what an empty cell means, and what is required of it."""

from collections.abc import Mapping

from attrs import frozen

from ...dsl.diagnostics import Mistake
from ...dsl.ir.program import Column
from ...dsl.ir.types import Type
from ...dsl.schema import Field, FieldKind, InputTable, Label
from ...dsl.source import Source, Span
from ...dsl.syntax import expressions as e
from ...dsl.syntax.parser import parse_expression
from ...dsl.syntax.tokens import one_line
from ...runtime.reading.words import folded, spellings
from ..formatting import FLAGS, Formatter
from .workbook import Sheet

_KINDS = {
    "number": Label("число", "a number"),
    "integer": Label("целое число", "a whole number"),
    # In a cell of this format, Excel takes a typed 0.15 for 0.15%, so the sign is the only sure way.
    "fraction": Label("проценты, со знаком: 15%", "a percentage, with its sign: 15%"),
    "text": Label("текст", "a text"),
    "date": Label("дата, например 31.07.2024", "a date, such as 2024-07-31"),
    "flag": Label("да или нет", "yes or no"),
    "choice": Label("одно из значений", "one of"),
    "reference": Label("значение с листа", "a key from the sheet"),
}
_COMPARISONS = {
    ">": Label("больше", "above"),
    ">=": Label("не меньше", "at least"),
    "<": Label("меньше", "below"),
    "<=": Label("не больше", "at most"),
    "=": Label("равно", "equal to"),
    "<>": Label("не равно", "other than"),
}
_MIRRORED = {">": "<", ">=": "<=", "<": ">", "<=": ">="}


@frozen
class ColumnHelp:
    formatter: Formatter
    table: InputTable
    field: Field

    @property
    def column(self) -> Column:
        return self.formatter.program.tables[self.table.name].columns[self.field.name]

    @property
    def type(self) -> Type:
        return self.column.value.type

    @property
    def is_given(self) -> bool:
        return self.column.role == "given"

    @property
    def kind(self) -> FieldKind:
        return self.field.kind

    @property
    def title(self) -> str:
        return self.formatter.title(self.field.label, self.field.name)

    @property
    def words(self) -> list[str]:
        """The values of a flag or a choice. One whose label would not be read back as that value keeps its name."""
        if self.field.kind == "flag":
            return [self.formatter.title(label) for label in FLAGS.values()]
        known = spellings(self.field.choices.items())
        titles = {name: self.formatter.title(label, name) for name, label in self.field.choices.items()}
        return [title if known.get(folded(title)) == name else name for name, title in titles.items()]

    def content(self, sheets: Mapping[str, Sheet]) -> str:
        """`sheets` are by their tables' names."""
        field, text = self.field, self.formatter.title(_KINDS[self.field.kind])
        if field.kind == "choice":
            text += f": {'; '.join(self.words)}"
        elif field.target is not None:
            text += f" {self._quoted(sheets[field.target].name)}"
        elif unit := self.formatter.unit(self.type):
            text += f", {unit}"
        if field.numbered:
            text += self.formatter.say("; для следующих добавьте столбцы", "; for further ones, add the columns")
            text += f" {field.name}2, {field.name}3…"
        return text

    def if_empty(self) -> str:
        field, say = self.field, self.formatter.say
        if field.key and field.required:
            return say("обязательно; входит в ключ строки", "required; part of the row's key")
        if field.required:
            return say("обязательно", "required")
        if field.default is None:
            return say("можно не заполнять", "may be empty")
        if self.is_given:
            return say(
                "если пусто: рассчитывается по методике; введённое значение заменяет расчёт",
                "if empty: the rules compute it; a value entered here replaces theirs",
            )
        default = self._default(_parsed(field.default)) or say("рассчитывается по методике", "the rules compute it")
        return f"{say('если пусто', 'if empty')}: {default}"

    def conditions(self) -> str:
        """Its simple requirements in words. Any other is explained by its own message when a row breaks it."""
        assertions = self.formatter.program.assertions if not self.field.numbered else ()
        required = (each for each in assertions if each.subject is self.column and each.kind == "require")
        texts = (one_line(each.span.text).removeprefix("require ").partition(' else "')[0] for each in required)
        return "\n".join(filter(None, (self._condition(_parsed(text)) for text in texts)))

    def _default(self, formula: e.Expression | None) -> str | None:
        say = self.formatter.say
        match formula:
            case e.Fallback(value=first, otherwise=second):
                texts = self._default(first), self._default(second)
                return say("; если и там пусто: ", "; failing that: ").join(filter(None, texts)) if all(texts) else None
            case e.Failure():
                return say("ошибка", "an error")
            case e.Name() if name := self._value(formula):
                return f"{say('как в столбце', 'as in the column')} {name}"
            case e.Attribute(base=e.Name(text=reference), name=e.Name(text=name)):
                target = next((each.target for each in self.table.fields if each.name == reference), None)
                table = self.formatter.program.tables.get(target or "")
                if table is not None and name in table.columns:
                    column, place = (
                        self._quoted(each.title(self.formatter.lang)) for each in (table.columns[name], table)
                    )
                    return f"{column} {say('из таблицы', 'from the table')} {place}"
        return self._value(formula)

    def _condition(self, formula: e.Expression | None) -> str | None:
        match formula:
            case e.Membership(value=value, negated=False, options=options) if self._is_own(value):
                values = list(map(self._value, options))
                return self.formatter.say(" или ", " or ").join(filter(None, values)) if all(values) else None
            case e.Compare(operators=operators, operands=operands):
                bounds = list(map(self._bound, operands, operators, operands[1:]))
                return self.formatter.say(" и ", " and ").join(filter(None, bounds)) if all(bounds) else None
        return None

    def _bound(self, left: e.Expression, operator: str, right: e.Expression) -> str | None:
        if self._is_own(right):
            left, operator, right = right, _MIRRORED.get(operator, operator), left
        words, value = _COMPARISONS.get(operator), self._value(right)
        return f"{self.formatter.title(words)} {value}" if words and value and self._is_own(left) else None

    def _is_own(self, formula: e.Expression) -> bool:
        return isinstance(formula, e.Name) and formula.text == self.field.name

    def _value(self, formula: e.Expression | None) -> str | None:
        """A written value as it would be entered in this column, or the title of another input column."""
        type = self.type
        match formula:
            case e.Number(value=number):
                return self.formatter.value(float(number), type, precise=True)
            case e.Unary(operator="-", operand=e.Number(value=number)):
                return self.formatter.value(float(-number), type, precise=True)
            case e.Text(value=text):
                return self._quoted(dict(zip(self.field.choices, self.words, strict=False)).get(text, text))
            case e.Flag() | e.Date():
                return self.formatter.value(formula.value, type)
            case e.Name(text=name) if any(each.name == name for each in self.table.fields):
                return self._quoted(self.formatter.title(self.table.field(name).label, name))
        return None

    def _quoted(self, text: str) -> str:
        return self.formatter.say(f"«{text}»", f"“{text}”")


def _parsed(text: str) -> e.Expression | None:
    """None unless the text is one formula, as a requirement with `when` is not."""
    try:
        return parse_expression(Span(Source.of(text), 0, len(text)))
    except Mistake:
        return None
