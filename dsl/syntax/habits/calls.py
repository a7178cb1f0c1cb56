"""What a call of a spreadsheet's function is in the rule language.

Nothing is guessed: a part that cannot be told from the text, such as the column of a VLOOKUP, is left as a gap.
"""

import re
from collections.abc import Callable, Sequence
from enum import IntEnum
from typing import TypeAlias

from ....messages import Message, joined, msg
from ....records import frozen
from ...foreign import FUNCTIONS
from ..mistakes import CALENDAR, CHOICE, PART_ENDS, REMAINDER
from .pieces import GAP


class Binding(IntEnum):
    """How tightly an operator holds its operands, as in the grammar."""

    NONE = 0
    CHOICE = 1
    OR = 2
    AND = 3
    NOT = 4
    COMPARISON = 5
    SUM = 6
    PRODUCT = 7
    POWER = 8
    ATOM = 9


@frozen
class Term:
    text: str
    binding: Binding = Binding.ATOM
    """That of its loosest operator outside brackets."""

    def beside(self, operator: Binding) -> str:
        """Its text as an operand, in brackets if it needs them."""
        return self.text if self.binding > operator else f"({self.text})"


_Rewrite: TypeAlias = Callable[[Sequence[Term]], Term | None]
"""Gives None for arguments that it cannot rewrite."""

_COLUMN = re.compile(r"([^\W\d]\w*)\.([^\W\d][\w.]*)")
_PATH = r"[^\W\d][\w.]*"
_NUMBER = r"-?[0-9][0-9_]*(?:\.[0-9]+)?%?"
_LONGEST_REPEATED = 100
_WHICH_ROWS = msg(
    "`over all table` takes every row; `over table` and `table.column` take only those that belong to the current row."
)


def rewritten(name: str, meaning: str, arguments: Sequence[Term]) -> tuple[Term, Message]:
    """The call, and a note on it. `name` is as it was typed, and `meaning` is its entry in `foreign.py`."""
    if meaning not in _CALLS:
        return renamed(name, meaning, ", ".join(each.text for each in arguments))
    rewrite, note = _CALLS[meaning]
    term = rewrite(arguments)
    if isinstance(note, Message):
        return term or Term(GAP), note
    if term is None and meaning in _ALSO_BUILT_IN:
        return renamed(name, meaning, ", ".join(each.text for each in arguments))
    which_rows = _WHICH_ROWS if "over " in note else None
    return term or Term(GAP), joined([instead(name, note), which_rows])


def with_over(name: str, meaning: str, inside: str) -> tuple[Term, Message]:
    """A call that already names its rows. It needs only another name, if there is a built-in of that meaning."""
    if meaning in FUNCTIONS or meaning in _ALSO_BUILT_IN:
        return renamed(name, meaning, inside)
    return Term(GAP), rewritten(name, meaning, ())[1]


def renamed(name: str, built_in: str, inside: str) -> tuple[Term, Message]:
    is_short_aggregate = built_in in _AGGREGATES and _COLUMN.fullmatch(inside)
    note = joined([instead(name, built_in), _WHICH_ROWS if is_short_aggregate else None])
    return Term(f"{built_in}({inside})"), note


def instead(name: str, form: str) -> Message:
    return msg("Instead of `{name}`, write `{form}`.", name=name, form=form)


def _choice(arguments: Sequence[Term]) -> Term | None:
    return _choices(arguments) if len(arguments) in (2, 3) else None


def _choices(arguments: Sequence[Term]) -> Term | None:
    """Conditions and values by turns, and perhaps a last value."""
    arguments = [Term("empty") if each.text == '""' else each for each in arguments]
    branches: list[str] = []
    for condition, value in zip(arguments[::2], arguments[1::2], strict=False):
        if condition.text == "true":
            return Term(" ".join([*branches, value.text]), Binding.CHOICE)
        test = re.sub(r'^([\w.]+) ?(=|<>) ?""$', _presence, condition.beside(Binding.CHOICE))
        branches.append(f"if {test} then {value.beside(Binding.CHOICE)} else")
    last = arguments[-1].text if len(arguments) % 2 else GAP
    return Term(" ".join([*branches, last]), Binding.CHOICE) if branches else None


def _presence(comparison: re.Match[str]) -> str:
    return f"{comparison[1]} is {'empty' if comparison[2] == '=' else 'present'}"


def _chain(operator: str, binding: Binding, least: int = 1) -> _Rewrite:
    def rewrite(arguments: Sequence[Term]) -> Term | None:
        operands = [each.beside(max(binding, Binding.AND)) for each in arguments]
        return Term(f" {operator} ".join(operands), binding) if len(arguments) >= least else None

    return rewrite


def _form(count: int, template: str, binding: Binding = Binding.ATOM, operands: Binding = Binding.NONE) -> _Rewrite:
    """For a function of `count` arguments. `operands` is the tightest operator that they stand beside."""

    def rewrite(arguments: Sequence[Term]) -> Term | None:
        texts = [each.beside(operands) for each in arguments]
        return Term(template.format(*texts), binding) if len(arguments) == count else None

    return rewrite


def _mean(arguments: Sequence[Term]) -> Term | None:
    total = _chain("+", Binding.SUM, least=2)(arguments)
    return total and Term(f"({total.text}) / {len(arguments)}", Binding.PRODUCT)


def _date(arguments: Sequence[Term]) -> Term | None:
    is_written = all(each.text.isdecimal() for each in arguments)
    return _form(3, "{}-{:0>2}-{:0>2}" if is_written else "date({}, {}, {})")(arguments)


def _middle(arguments: Sequence[Term]) -> Term | None:
    """A spreadsheet takes the first position and a length."""
    if len(arguments) != 3:
        return None
    text, first, length = arguments
    last = f"{first.beside(Binding.COMPARISON)} + {length.beside(Binding.SUM)} - 1"
    if length.text == "1":
        last = first.text
    elif re.fullmatch("[0-9]{1,9} [0-9]{1,9}", f"{first.text} {length.text}"):
        last = str(int(first.text) + int(length.text) - 1)
    return Term(f"part({text.text} from {first.text} to {last})")


def _end_of_month(arguments: Sequence[Term]) -> Term | None:
    is_same_month = len(arguments) == 2 and arguments[1].text == "0"
    return _form(2, "end_of_month({})" if is_same_month else "end_of_month(add_months({}, {}))")(arguments)


def _with_holidays(template: str) -> _Rewrite:
    """The calendar is left as a gap, as the call does not tell whether its table also lists working days."""
    return lambda arguments: _form(3, template, operands=Binding.COMPARISON)([*arguments[:2], Term(GAP)])


def _remainder(arguments: Sequence[Term]) -> Term | None:
    """Each argument is written twice, so long ones are not rewritten."""
    is_short = sum(len(each.text) for each in arguments) <= _LONGEST_REPEATED
    return _form(2, "{0} - {1} * floor({0} / {1})", Binding.SUM, Binding.PRODUCT)(arguments) if is_short else None


def _on_error(arguments: Sequence[Term]) -> Term | None:
    """Only the two errors that the text shows: a division by zero, and a look-up that finds nothing."""
    if len(arguments) != 2:
        return None
    value, fallback = arguments
    if re.fullmatch(r"[\w…]+\[[^\[\]()/^]*\]\.[\w…]+", value.text):
        return Term(f"{value.text} otherwise {fallback.beside(Binding.POWER)}", Binding.CHOICE)
    division = re.fullmatch(rf"[^/]*/ ?({_PATH}|\([^()/]*\))(?: ?[-+*][^/]*)?", value.text)
    if division and value.binding >= Binding.SUM and not re.search(r'\w\(|["\[^…]|\bif\b', value.text):
        guard = f"if {division[1]} = 0 then {fallback.beside(Binding.CHOICE)} else {value.text}"
        return Term(guard, Binding.CHOICE)
    return Term(f"if {GAP} then {fallback.beside(Binding.CHOICE)} else {value.text}", Binding.CHOICE)


def _look_up(arguments: Sequence[Term]) -> Term | None:
    """Without a fourth argument of 0 or false, a spreadsheet takes the nearest key below."""
    if len(arguments) not in (3, 4):
        return None
    key, table, _, *mode = (each.text for each in arguments)
    nearest = "" if mode in (["0"], ["false"]) else "latest " if mode in ([], ["1"], ["true"]) else None
    return None if nearest is None else Term(f"{table if table.isidentifier() else GAP}[{nearest}{key}].{GAP}")


def _over_rows(aggregate: str, terms: Sequence[Term], tests: Sequence[Term] = (), rank: str = "") -> Term:
    """An aggregate of the product of some columns. `tests` are columns and their criteria, by turns."""
    found = [_COLUMN.fullmatch(each.text) for each in (*terms, *tests[::2])]
    columns = [each for each in found if each]
    if len(columns) < len(found) or len({column[1] for column in columns}) != 1 or len(tests) % 2:
        return Term(GAP)
    term = " * ".join(column[2] for column in columns[: len(terms)]) + (f", {rank}" if rank else "")
    tested = [(column[2], criterion.text) for column, criterion in zip(columns[len(terms) :], tests[1::2], strict=True)]
    keys = [column for column, criterion in tested if column == criterion]
    conditions = [_criterion(column, criterion) for column, criterion in tested if column != criterion]
    rows = f"{columns[0][1]} by {', '.join(keys)}" if keys else f"all {columns[0][1]}"
    where = f" where {' and '.join(conditions)}" if conditions else ""
    return Term(f"{aggregate}({f'{term} ' if term else ''}over {rows}{where})")


def _criterion(column: str, criterion: str) -> str:
    """A name is left as a gap: inside the aggregate it might mean a column of the rows aggregated."""
    numeric = rf'"(<=|>=|<>|<|>|=)? *({_NUMBER})"|({_NUMBER}|true|false)'
    if comparison := re.fullmatch(numeric, criterion.replace(",", ".")):
        return f"{column} {comparison[1] or '='} {comparison[2] or comparison[3]}"
    if text := re.fullmatch(r'"(<>|=)?([^"<>=*?~]+)"', criterion):
        return f'{column} {text[1] or "="} "{text[2]}"'
    return f"{column} = {GAP}" if criterion.isidentifier() else GAP


def _with_one_test(aggregate: str) -> _Rewrite:
    """The tested column, its criterion, and the column of terms if it is another."""
    return lambda arguments: _over_rows(aggregate, arguments[2:] or arguments[:1], arguments[:2])


def _with_tests(aggregate: str) -> _Rewrite:
    return lambda arguments: _over_rows(aggregate, arguments[:1], arguments[1:])


def _ranked(aggregate: str) -> _Rewrite:
    return lambda arguments: _over_rows(aggregate, arguments[:1], rank=", ".join(each.text for each in arguments[1:]))


def _count(arguments: Sequence[Term]) -> Term | None:
    """A spreadsheet counts the filled cells."""
    column = _COLUMN.fullmatch(arguments[0].text) if len(arguments) == 1 else None
    return Term(f"count(over all {column[1]} where {column[2]} is present)") if column else None


def _rank(arguments: Sequence[Term]) -> Term | None:
    """A spreadsheet ranks from the largest, unless its third argument is other than 0."""
    column = _COLUMN.fullmatch(arguments[1].text) if len(arguments) in (2, 3) else None
    if column is None or arguments[0].text not in (column[0], column[2]):
        return None
    direction = {"0": " descending", "1": ""}.get(arguments[2].text if arguments[2:] else "0", f" {GAP}")
    return Term(f"rank(over all {column[1]} ordered by {column[2]}{direction})")


def _to_two_places(function: str) -> Message:
    return joined([_ROUNDING, msg("For two places, write `{function}(x * 100) / 100`.", function=function)])


def _no_rewrite(_: Sequence[Term]) -> None:
    return None


_ON_ERROR = msg(
    "Errors are not caught. Test for the cause, as in `if b = 0 then 0 else a / b`, "
    "or replace a missing value: `x otherwise 0`."
)
_LOOK_UP = msg(
    "A row is found by its key, and a column by its name: `table[key].column`. "
    "`table[latest key].column` takes the nearest key below."
)
_ROUNDING = msg("`ceil(x)` rounds up and `floor(x)` down, also below zero, where a spreadsheet does the opposite.")
_MEDIAN = msg(
    "The median is `(lowest(x, k over all table) + highest(x, k over all table)) / 2`, "
    "with `let k = ceil(count(over all table) / 2)`. "
    "For that of each group, add the columns `n = rank(over table by group ordered by x, key)` and "
    "`size = count(over table by group)`, and take `mean(x over table where abs(2 * n - size - 1) <= 1)`."
)
_PERCENTILE = msg(
    "Take the value of a rank: `lowest(x, k over all table)`, with `let k = ceil(95% * count(over all table))`. "
    "Unlike a spreadsheet, this does not interpolate between two ranks."
)
_PAYMENT = msg("The level payment on `amount`, at a rate `i` for `n` periods, is `amount * i / (1 - (1 + i) ^ -n)`.")
_YEARS = msg("Divide the days between the dates by those of a year, as your basis counts them: `(end - start) / 365`.")
_FIRST_DAY_TOO = msg(
    "`business_days(start, end, holidays)` leaves out the first day, which a spreadsheet counts. To count it, "
    "begin a day earlier."
)
_AGGREGATES = ("sum", "product", "mean", "variance", "min", "max")
_ALSO_BUILT_IN = ("sum", "product", "mean", "count", "rank")
# The note is a whole message, or else the form to write instead.
_CALLS: dict[str, tuple[_Rewrite, Message | str]] = {
    "if": (_choice, CHOICE),
    "ifs": (_choices, CHOICE),
    "and": (_chain("and", Binding.AND), "a and b"),
    "or": (_chain("or", Binding.OR), "a or b"),
    "not": (_form(1, "not {}", Binding.NOT, Binding.POWER), "not a"),
    "true": (_form(0, "true"), "true"),
    "false": (_form(0, "false"), "false"),
    "pi": (_form(0, "pi"), "pi"),
    "today": (_form(0, "valuation_date"), "valuation_date"),
    "date": (_date, msg("Write a date as 2024-06-28, or compute it with `date(year, month, day)`.")),
    "eomonth": (_end_of_month, "end_of_month(date)"),
    "workday": (_with_holidays("add_business_days({}, {}, {})"), CALENDAR),
    "networkdays": (_with_holidays("business_days({} - 1, {}, {})"), joined([_FIRST_DAY_TOO, CALENDAR])),
    "mid": (_middle, PART_ENDS),
    "find": (_no_rewrite, "contains(text, sought)"),
    "irr": (_no_rewrite, "solve(y from -99% to 1000% such that sum(x / (1 + y) ^ t over …) = 0)"),
    "isblank": (_form(1, "{} is empty", Binding.COMPARISON, Binding.POWER), "x is empty"),
    "power": (_form(2, "{} ^ {}", Binding.POWER, Binding.POWER), "a ^ b"),
    "mod": (_remainder, REMAINDER),
    "median": (_no_rewrite, _MEDIAN),
    "percentile": (_no_rewrite, _PERCENTILE),
    "pmt": (_no_rewrite, _PAYMENT),
    "yearfrac": (_no_rewrite, _YEARS),
    "log": (_form(1, "ln({}) / ln(10)", Binding.PRODUCT), "ln(x) / ln(10)"),
    "sum": (_chain("+", Binding.SUM, least=2), "a + b"),
    "product": (_chain("*", Binding.PRODUCT, least=2), "a * b"),
    "mean": (_mean, "(a + b) / 2"),
    "count": (_count, "count(over …)"),
    "highest": (_ranked("highest"), "highest(x, k over …)"),
    "lowest": (_ranked("lowest"), "lowest(x, k over …)"),
    "rank": (_rank, "rank(over all … ordered by x descending)"),
    "offset": (_no_rewrite, "previous(x over … ordered by …)"),
    "sequence": (_no_rewrite, "for each n from … to …"),
    "stdev": (_no_rewrite, "sqrt(variance(x over …))"),
    "sumproduct": (lambda arguments: _over_rows("sum", arguments), "sum(a * b over …)"),
    "sumif": (_with_one_test("sum"), "sum(x over … where …)"),
    "sumifs": (_with_tests("sum"), "sum(x over … where …)"),
    "averageif": (_with_one_test("mean"), "mean(x over … where …)"),
    "averageifs": (_with_tests("mean"), "mean(x over … where …)"),
    "maxifs": (_with_tests("max"), "max(x over … where …)"),
    "minifs": (_with_tests("min"), "min(x over … where …)"),
    "countif": (lambda arguments: _over_rows("count", (), arguments), "count(over … where …)"),
    "countifs": (lambda arguments: _over_rows("count", (), arguments), "count(over … where …)"),
    "iferror": (_on_error, _ON_ERROR),
    "ifna": (_form(2, "{} otherwise {}", Binding.CHOICE, Binding.POWER), "x otherwise 0"),
    "vlookup": (_look_up, _LOOK_UP),
    "lookup": (_no_rewrite, _LOOK_UP),
    "roundup": (_no_rewrite, _to_two_places("ceil")),
    "rounddown": (_no_rewrite, _to_two_places("floor")),
    "weekday": (_no_rewrite, msg("`weekday(date)` counts from 1 on Monday to 7 on Sunday.")),
}
