"""What describes a built-in, and what its lowering may ask of the checker."""

import re
from collections.abc import Callable
from typing import Protocol, TypeAlias

from ...messages import NO_MESSAGE, Message, bilingual, msg
from ...records import frozen
from ..coercion import expect, expect_plain
from ..diagnostics import Mistake
from ..ir.business_days import Calendar
from ..ir.nodes import InputColumn, Node, Op
from ..ir.program import Table
from ..ir.types import TypeKind
from ..ir.values import Value
from ..schema import Label
from ..source import Span
from ..syntax import expressions as e

IN_ORDER = "table ordered by keys"
ORDERED_TOO = "Dates and ordered choices too."
_RUSSIAN_ARGUMENTS = {
    "along": "ось_розыгрыша",
    "ar_order": "порядок_AR",
    "arch_order": "порядок_ARCH",
    "axis": "ось",
    "column": "столбец",
    "date": "дата",
    "day": "число",
    "distribution": "распределение",
    "end": "конец",
    "first": "первая_позиция",
    "equation": "уравнение",
    "fit": "оценённая_модель",
    "garch_order": "порядок_GARCH",
    "high": "максимум",
    "holidays": "праздники",
    "keys": "ключи",
    "lag": "лаг",
    "last": "последняя_позиция",
    "look-up": "поиск_по_ключу",
    "low": "минимум",
    "ma_order": "порядок_MA",
    "model": "модель",
    "month": "месяц",
    "months": "число_месяцев",
    "more": "ещё_текст",
    "name": "имя",
    "new": "чем_заменить",
    "old": "что_заменить",
    "pattern": "шаблон",
    "places": "число_знаков",
    "row": "строка",
    "seed": "начальное_число",
    "series": "ряд",
    "sought": "искомый_текст",
    "start": "начало",
    "table": "таблица",
    "text": "текст",
    "unknown": "неизвестная",
    "year": "год",
}


class Call(Protocol):
    """One call in a formula. An argument is checked when it is asked for, by its place from 0."""

    written: e.Call

    def value(self, place: int) -> Value: ...

    def table(self, name: e.Name) -> Table: ...

    def axis(self, place: int) -> Table: ...

    def guard(self) -> Node:
        """Holds on the rows that reach this call."""

    def cell(self, place: int) -> Value | None:
        """The input cell that the argument names, without the formula that stands in for an empty one."""

    def numbered_column(self, place: int) -> InputColumn | None: ...

    def calendar(self, place: int) -> tuple[Calendar, list[Value]]:
        """The table of holidays that the argument names, and the keys in its brackets."""

    def show_holidays(self, place: int, calendar: Calendar, first: Node, last: Node, result: Value) -> Value:
        """Gives `result`, whose explanation will list the calendar's rows from the first date to the last."""

    def interpolated(self, place: int) -> Value: ...

    def outside_aggregate(self, place: int) -> Value: ...

    def after_operation(self, place: int) -> Value: ...

    def before_operation(self, place: int) -> Value: ...

    def rank(self) -> Value: ...

    def on_neighbour(self, side: Op) -> Value: ...

    def solved(self) -> Value: ...

    @property
    def name(self) -> str:
        return self.written.function.text

    @property
    def spans(self) -> list[Span]:
        return [argument.span for argument in self.written.arguments]

    def of_kind(self, place: int, kind: TypeKind) -> Value:
        return expect(self.value(place), kind, self.spans[place])

    def plain(self, place: int, whole: bool = False) -> Value:
        """A number without a unit."""
        return expect_plain(self.value(place), self.spans[place], whole)

    def written_text(self, place: int) -> str:
        argument = self.written.arguments[place]
        if not isinstance(argument, e.Text):
            raise Mistake("arguments", msg("a text in quotes is needed here"), argument.span)
        return argument.value


Lowering: TypeAlias = Callable[[Call], Value]


@frozen
class Signature:
    required: tuple[str, ...]
    optional: str | None = None
    """One more argument, which may be left out."""
    repeated: str | None = None
    """The required argument that may be given several times."""
    over: str | None = None
    """What follows `over`, if the call must have one."""
    words: tuple[str, ...] = ()
    """What stands between the arguments in place of commas."""

    def fits(self, call: e.Call) -> bool:
        extra = len(call.arguments) - len(self.required)
        is_counted_right = extra >= 0 if self.repeated else 0 <= extra <= (self.optional is not None)
        return is_counted_right and (call.over is None) == (self.over is None) and call.words == self.words

    def __str__(self) -> str:
        if self.words:
            return " ".join([self.required[0], *map(" ".join, zip(self.words, self.required[1:], strict=True))])
        text = ", ".join(f"{name}, …" if name == self.repeated else name for name in self.required)
        text += f"[{', ' * bool(text)}{self.optional}]" if self.optional else ""
        return f"{text} over {self.over}".strip() if self.over else text


@frozen
class BuiltIn:
    name: str
    signature: Signature
    help: Label
    """A few words, for the editor and the legend of a formula."""
    details: str
    """What the language reference adds to the help, in Markdown."""

    @property
    def usage(self) -> Message:
        arguments = str(self.signature)
        russian = re.sub(r"[\w-]+", lambda word: _RUSSIAN_ARGUMENTS.get(word[0], word[0]), arguments)
        return bilingual(f"{self.name}({russian})", f"{self.name}({arguments})")


@frozen
class Function(BuiltIn):
    lower: Lowering
    cure: Message
    """The hint for a call that does not fit the signature."""


FUNCTIONS: dict[str, Function] = {}


def function(
    name: str,
    *required: str,
    ru: str,
    en: str,
    details: str = "",
    words: tuple[str, ...] = (),
    cure: Message = NO_MESSAGE,
    **rest: str,
) -> Callable[[Lowering], Lowering]:
    """Declares a built-in function by decorating its lowering. `rest` holds the other fields of its `Signature`."""

    def declare(lower: Lowering) -> Lowering:
        FUNCTIONS[name] = Function(name, Signature(required, words=words, **rest), Label(ru, en), details, lower, cure)
        return lower

    return declare
