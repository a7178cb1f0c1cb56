"""Typesets a formula for a derivation: with labels in place of names, and with slots for a row's values."""

from collections.abc import Sequence
from itertools import islice
from math import inf

from ...dsl.functions import help_for
from ...dsl.ir.graph import post_order
from ...dsl.ir.program import Formula
from ...dsl.ir.types import Type
from ...dsl.schema import Label
from ...dsl.syntax import expressions as e
from ...records import frozen
from ...texts import shortened
from ..formatting import SHORT_TEXT
from ..methodology import mathml as m
from ..methodology.mathml import Box
from ..methodology.names import SELF_EVIDENT, ProgramNames
from ..methodology.typesetting import Typesetter
from .branches import with_parts
from .math_tree import slot

_MOST_PARTS_INLINED = 60
"""A `let` or an argument with no label and a longer formula keeps its name."""
_BUILT_INS = {
    "add_business_days": Label("прибавить рабочие дни", "add business days"),
    "add_months": Label("прибавить месяцы", "add months"),
    "business_days": Label("число рабочих дней", "business days"),
    "clip": Label("ограничить", "clip"),
    "coefficient": Label("коэффициент", "coefficient"),
    "contains": Label("содержит", "contains"),
    "covariance": Label("ковариация", "covariance"),
    "date": Label("дата", "date"),
    "day": Label("число месяца", "day of the month"),
    "draw": Label("случайная строка", "random row"),
    "end_of_month": Label("конец месяца", "end of the month"),
    "ends_with": Label("оканчивается на", "ends with"),
    "first": Label("первая строка", "first row"),
    "fit": Label("оценка модели", "fit"),
    "following": Label("следующее", "following"),
    "given": Label("во входных данных", "in the input"),
    "highest": Label("k-е сверху", "k-th highest"),
    "interpolate": Label("интерполяция", "interpolate"),
    "is_business_day": Label("рабочий день", "is a business day"),
    "join": Label("сцепить", "join"),
    "last": Label("последняя строка", "last row"),
    "latin": Label("латиницей", "in Latin letters"),
    "left": Label("первые знаки", "first characters"),
    "length": Label("длина", "length"),
    "lowest": Label("k-е снизу", "k-th lowest"),
    "matches": Label("подходит под шаблон", "matches"),
    "mean": Label("среднее", "mean"),
    "mean_of_highest": Label("среднее k наибольших", "mean of the k highest"),
    "mean_of_lowest": Label("среднее k наименьших", "mean of the k lowest"),
    "month": Label("месяц", "month"),
    "next_business_day": Label("рабочий день не ранее", "business day on or after"),
    "normal_cdf": Label("нормальное распределение", "normal distribution"),
    "normal_quantile": Label("нормальный квантиль", "normal quantile"),
    "only": Label("общее значение", "the shared value"),
    "part": Label("знаки", "characters"),
    "place": Label("номер", "place"),
    "previous": Label("предыдущее", "previous"),
    "previous_business_day": Label("рабочий день не позднее", "business day on or before"),
    "rank": Label("место", "rank"),
    "replace": Label("заменить", "replace"),
    "right": Label("последние знаки", "last characters"),
    "round": Label("округлить", "round"),
    "sign": Label("знак", "sign"),
    "solve": Label("решение", "solution"),
    "starts_with": Label("начинается с", "starts with"),
    "sum_of_highest": Label("сумма k наибольших", "sum of the k highest"),
    "sum_of_lowest": Label("сумма k наименьших", "sum of the k lowest"),
    "text": Label("текст", "text"),
    "this": Label("в этой строке", "on this row"),
    "upper": Label("прописными", "in capitals"),
    "variance": Label("дисперсия", "variance"),
    "weekday": Label("день недели", "weekday"),
    "width": Label("число столбцов", "number of columns"),
    "year": Label("год", "year"),
}
"""Short names. A built-in that is not here, and is not self-evident, is named by its help."""
_SAID_AFTER = {
    "given": Label(" во входных данных", " in the input"),
    "after": Label(" после операции", " after the operation"),
    "before": Label(" до операции", " before the operation"),
    "this": Label(" в этой строке", " on this row"),
}
_THERE_IS_A_ROW = {
    True: Label("есть строка {}", "there is a row {}"),
    False: Label("нет строки {}", "there is no row {}"),
}
_HAS_A_VALUE = {True: Label("есть значение {}", "{} has a value"), False: Label("нет значения {}", "{} has no value")}
_IS_SET = {
    True: Label("признак {} установлен", "{} is true"),
    False: Label("признак {} не установлен", "{} is false"),
}
_HOLDS = {
    True: Label("условие {} выполнено", "{} holds"),
    False: Label("условие {} не выполнено", "{} does not hold"),
}


@frozen
class Slot(e.Expression):
    """The place of a value, which differs from row to row."""

    number: int


class LabelledTypesetter(Typesetter):
    def __init__(self, names: ProgramNames, slot_widths: Sequence[int] = ()) -> None:
        super().__init__(names)
        self._slot_widths = slot_widths
        self._separator = m.text("; ")  # Labels and English amounts have commas of their own.

    def name(self, name: e.Name) -> Box:
        term = self.names.term(name)
        if _is_written_value(name, self.names):
            return super().name(name)
        if self.names.is_constant(name):
            return m.name(self.names.text(help_for(name.text)).capitalize())
        table = None if term else self.names.program.tables.get(name.text)
        title = term.title if term else self.names.text(table.label if table else None)
        return m.name(shortened(title or name.text, SHORT_TEXT))

    def binding(self, binding: e.Binding, room: float = inf) -> Box:
        """`by client = parent` takes other rows than `by parent` does, so it shows both sides."""
        own, theirs = self.name(binding.name), self.box(binding.value, room)
        return theirs if binding.value == binding.name or own == theirs else m.row(own, m.operator("="), theirs)

    def built_in(self, name: str) -> Box:
        return m.upright(name if name in SELF_EVIDENT else self.names.text(_BUILT_INS.get(name) or help_for(name)))

    def statement(self, condition: e.Expression, holds: bool, room: float) -> Box:
        """Says that a condition holds or does not, in words that fit a label of any gender and number."""
        subject = condition
        if isinstance(condition, e.Presence):
            subject, holds = condition.value, holds == condition.present
            is_row = isinstance(subject, e.Index) and self._is_table(subject.base)
            words = _THERE_IS_A_ROW if is_row else _HAS_A_VALUE
        else:
            words = _IS_SET if isinstance(condition, e.Name | e.Attribute | e.Index) else _HOLDS
        before, after = self.names.text(words[holds]).split("{}")
        box = self.box(subject, room - len(before + after))
        box = box if isinstance(subject, e.Name | e.Attribute | e.Index | e.Call) else m.fenced(box)
        return m.row(*[m.word(before)] * bool(before), box, *[m.word(after)] * bool(after))

    def _is_table(self, base: e.Expression) -> bool:
        term = self.names.term(base) if isinstance(base, e.Name) else None
        return term is not None and term.is_table

    def _typeset(self, expression: e.Expression, room: float) -> Box:
        match expression:
            case e.Name():
                return self.name(expression)
            case Slot(number=number):
                return slot(number, self._slot_widths[number])
            case e.Attribute(base=base, name=name):
                return self._of_row(self.name(name), self._row(base), room)
            case e.Call(function=name, arguments=(value,)) if name.text in _SAID_AFTER:
                if not self.names.is_function(name):
                    words = m.word(self.names.text(_SAID_AFTER[name.text]))
                    box = self.box(value, room - words.width)
                    return m.row(box if isinstance(value, e.Name | e.Attribute) else m.fenced(box), words)
            case e.Presence():
                return self.statement(expression, True, room)
            case e.Unary(operator="not", operand=e.Name() | e.Attribute() as flag):
                return self.statement(flag, False, room)
            case e.Failure():
                return m.word(self.say("ошибка в данных", "a fault in the data"))
        return super()._typeset(expression, room)

    def _of_row(self, column: Box, row: Sequence[Box], room: float) -> Box:
        """A column of another row has that row as its subscript."""
        steps = [*(m.row(step, m.text(" → ")) for step in row[:-1]), row[-1]]
        return m.subscript(column, m.wrapped(steps, max(room - column.width, room / 2)))

    def _row(self, row: e.Expression) -> list[Box]:
        if isinstance(row, e.Attribute):
            return [*self._row(row.base), self.name(row.name)]
        if isinstance(row, e.Index) and all(isinstance(key.value, e.Name) and not key.mode for key in row.keys):
            # The step of the value names its row, so keys that are plain names need not be repeated.
            row = row.base if self._is_table(row.base) else row
        box = self.box(row)
        return [box if isinstance(row, e.Name | e.Index | e.Call) else m.fenced(box)]


class Labels:
    """Rewrites formulas so that they can be read without the rule file."""

    def __init__(self, names: ProgramNames) -> None:
        self._names = names
        self._inlined: dict[Formula, e.Expression | None] = {}

    def readable(self, expression: e.Expression, formula: Formula, type: Type | None = None) -> e.Expression:
        """A `let` or an argument with no label becomes its formula, and a value of a choice its label.

        `type` is that of the expression, if it is known.
        """
        match expression:
            case e.Name() if expression.span in formula.locals:
                return self.inlined(formula.locals[expression.span]) or expression
            case e.Name():
                return expression
            case e.Text(value=word):
                label = self._names.format.choice(word, type or Type("text"))
                return expression.replaced(value=shortened(label, SHORT_TEXT))
            case e.Compare() | e.Membership():
                type = next(filter(None, (self._type(part, formula) for part in expression.parts())), None)
            case e.Call() if self._names.is_function(expression.function):
                arguments = (self.readable(each, formula, _own_type(each)) for each in expression.arguments)
                return expression.replaced(arguments=tuple(arguments))
            case e.Conditional() | e.Fallback():
                pass
            case _:
                type = None
        match written := self._within(expression, formula, type):
            case e.Conditional(then=e.Failure() as failure, otherwise=e.Failure()):
                return failure  # The two differ only in their texts, which are not shown.
        return written

    def is_written_value(self, name: e.Name) -> bool:
        return _is_written_value(name, self._names)

    def inlined(self, local: Formula) -> e.Expression | None:
        """The formula that stands for a `let` or an argument. None if it is shown by its label or its name."""
        if local not in self._inlined:
            # From the leaves up, since a chain of `let`s may be longer than recursion allows.
            for each in post_order([local], self._not_yet_inlined):
                formula = None if each.local_label else each.expression
                written = formula and self.readable(formula, each, each.value.type)
                self._inlined[each] = written if written and is_short(written) else None
        return self._inlined[local]

    def _not_yet_inlined(self, local: Formula) -> list[Formula]:
        parts = local.expression.walk() if local.expression and not local.local_label else ()
        named = (local.locals.get(part.span) for part in parts)
        return [each for each in named if each is not None and each not in self._inlined]

    def _within(self, whole: e.Expression, formula: Formula, type: Type | None) -> e.Expression:
        def changed(part: e.Syntax) -> e.Syntax:
            return self.readable(part, formula, type) if isinstance(part, e.Expression) else with_parts(part, changed)

        return with_parts(whole, changed)

    def _type(self, part: e.Syntax, formula: Formula) -> Type | None:
        if isinstance(part, e.Text):
            return None
        if known := formula.subexpressions.get(part.span) or formula.locals.get(part.span):
            return known.value.type
        name = part.name if isinstance(part, e.Attribute) else part
        column = self._names.column_named(name) if isinstance(name, e.Name) else None
        return column.value.type if column else None


def is_short(expression: e.Expression) -> bool:
    """Whether it can stand in place of a name."""
    return next(islice(expression.walk(), _MOST_PARTS_INLINED, None), None) is None


def _is_written_value(name: e.Name, names: ProgramNames) -> bool:
    """Whether the name is of a unit or of a constant such as π, which no value should replace."""
    return bool(names.unit(name)) or (names.is_constant(name) and name.text in SELF_EVIDENT)


def _own_type(expression: e.Expression) -> Type | None:
    return Type("text", members=frozenset({expression.value})) if isinstance(expression, e.Text) else None
