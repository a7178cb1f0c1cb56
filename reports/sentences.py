"""Words the reasons and captions of figures, in the reader's language."""

import math
import re
from collections.abc import Iterable

from ..dsl.ir.program import Column, Formula
from ..dsl.ir.types import Type
from ..dsl.ir.values import PLACEHOLDER
from ..messages import Language, Message, bilingual, msg, msg_plural
from ..records import frozen
from ..runtime.book import Array
from ..runtime.query import Plain, row_name
from ..runtime.reasons import Quote, Reason
from ..runtime.result import Result
from ..texts import shortened
from .cells import aligned_texts
from .formatting import Formatter, is_percentage
from .formula_titles import aggregate_title, formula_title

_LONGEST_SENTENCE = 1000


@frozen
class Line:
    """One sentence of a cause."""

    text: Message
    is_term: bool = False
    """It is about a term of a sum that the sentence before it quotes."""


def cause_lines(formatters: tuple[Formatter, Formatter], reasons: Iterable[Reason]) -> list[Line]:
    """`formatters` are the Russian and the English one."""
    lines = []
    for reason in reasons:
        texts = (sentence(formatter, reason) for formatter in formatters)
        lines.append(Line(bilingual(*(text if reason.text else _ended(text) for text in texts)), reason.is_term))
        if reason.more:
            more = msg_plural("… and {count:,} smaller one.", "… and {count:,} smaller ones.", reason.more)
            lines.append(Line(more, True))
    return lines


def caption(formatter: Formatter, reasons: Iterable[Reason]) -> str:
    return "; ".join(sentence(formatter, reason) for reason in reasons)


def captions_of(result: Result, formatter: Formatter, column: Column | None, rows: Array) -> list[str]:
    """The caption of a column on some rows of its table."""
    if column is None or column not in result.program.wordings or not len(rows):
        return [""] * len(rows)
    sample = result.query.sample({column.table.space: rows} if column.table else {}, len(rows))
    return [caption(formatter, reasons) for reasons in result.reasoner.captions(column, sample)]


def sentence(formatter: Formatter, reason: Reason) -> str:
    texts = _values(formatter, reason)
    if reason.text is not None:
        filled = PLACEHOLDER.sub(lambda found: f"{texts[found[1]]}\0", reason.text.text(formatter.lang))
        # A unit such as "руб." also ends the sentence.
        return shortened(re.sub(r"(?<=\.)\0\.|\0", "", filled), _LONGEST_SENTENCE)
    titles = {name: _title(formatter, quote) for name, quote in reason.quotes.items()}
    figures = [f"{titles[name]}: {text}" if titles[name] else text for name, text in texts.items()]
    if reason.operator is None or any(quote.values[0][0] is None for quote in reason.quotes.values()):
        return "; ".join(figures)
    bound = f"{texts['right']} ({titles['right']})" if titles["right"] else texts["right"]
    return _required(reason.operator, figures[0], bound, reason.quotes["left"].values[0][1], formatter.lang)


def _required(operator: str, figure: str, bound: str, type: Type, lang: Language) -> str:
    facts = {"figure": figure, "bound": bound}
    messages = {
        "=": msg("{figure}, but must be {bound}", **facts),
        "<>": msg("{figure}, but must differ from {bound}", **facts),
        "<": msg("{figure}, but must be less than {bound}", **facts),
        "<=": msg("{figure}, but must be at most {bound}", **facts),
        ">": msg("{figure}, but must be more than {bound}", **facts),
        ">=": msg("{figure}, but must be at least {bound}", **facts),
    }
    if type.kind == "date":
        messages |= {
            "<": msg("{figure}, but must be before {bound}", **facts),
            "<=": msg("{figure}, but must be no later than {bound}", **facts),
            ">": msg("{figure}, but must be after {bound}", **facts),
            ">=": msg("{figure}, but must be no earlier than {bound}", **facts),
        }
    if type.kind == "text":
        messages |= {
            "<": msg("{figure}, but must be below {bound}", **facts),
            "<=": msg("{figure}, but must be no higher than {bound}", **facts),
            ">": msg("{figure}, but must be above {bound}", **facts),
            ">=": msg("{figure}, but must be no lower than {bound}", **facts),
        }
    return messages[operator].text(lang)


def _ended(text: str) -> str:
    return text if text.endswith(".") else f"{text}."


def _title(formatter: Formatter, quote: Quote) -> str:
    """Empty for a written value."""
    source = quote.source
    if isinstance(source, Column):
        return source.title(formatter.lang)
    if isinstance(source, Formula):
        return formula_title(formatter, source) if source.uses else ""
    return aggregate_title(formatter, source.target[0]) if isinstance(source.target, tuple) else source.span.text


def _values(formatter: Formatter, reason: Reason) -> dict[str, str]:
    """With more digits where two values would look equal, such as a slight breach and its limit."""
    texts = {name: _quoted(formatter, quote) for name, quote in reason.quotes.items()}
    values = {name: [value for value, _ in quote.values] for name, quote in reason.quotes.items()}
    digits = {name: _digits(text) for name, text in texts.items()}
    for name, quote in reason.quotes.items():
        value, type = quote.values[0]
        alike = (other for other in texts if digits[other] == digits[name])
        if isinstance(value, float) and len(quote.values) == 1 and any(values[each] != [value] for each in alike):
            texts[name] = formatter.with_unit(value, type, precise=True)
    return texts


def _digits(text: str) -> str:
    """The same for 25% and 25.00%."""
    return re.sub(r"[.,]0+(?=\D|$)", "", text)


def _quoted(formatter: Formatter, quote: Quote) -> str:
    if all(value is None for value, _ in quote.values):
        return formatter.say("нет значения", "no value")
    return row_name(_value(formatter, value, type) for value, type in quote.values if value is not None)


def _value(formatter: Formatter, value: Plain, type: Type) -> str:
    """A computed percentage is rounded as in a table. One that was typed, such as 95%, stays as it is."""
    if is_percentage(type) and isinstance(value, float) and math.isfinite(value) and round(value, 4) != value:
        return aligned_texts(formatter, [value], type)[0]
    return shortened(formatter.with_unit(value, type))
