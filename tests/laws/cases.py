"""A case is a rulebook, a book and some operations, as plain data that can be written out in the rule language.

Every rulebook has the same tables: `groups`, their `items`, and `kinds`, which are derived from the items.
Columns may also run along the axis `step`.
"""

from decimal import Context, Decimal
from typing import Any, NamedTuple

from attrs import frozen

DECLARATIONS = """\
rulebook laws
unit RUB decimals 2
parameter rate: number default 1.1
axis step = 1 to 3
input groups
    key group: text
    p: number
    q: number?
    model: flag
    cap: number
input items
    key item: text
    group -> groups
    a: number
    b: number
    c: number
    m: number?
    n: integer
    listed: flag
    limit: number
table kinds by group, n
    from items where a >= 0
"""
# These are declared where a formula has the text that they are listed under.
ON_DEMAND = {
    "curve[": "table curve by b\n    from items\n    level = max(c over items) otherwise 0",
    "share(": "function share(top, bottom) = if bottom = 0 then 0 else top / bottom",
    "band(": """\
decision band(x: number)
    | x              | value |
    | < 0            | -1    |
    | 0              | 7     |
    | > 0 and <= 0.3 | 1 / x |
    | > 0.3          | x / 3 |""",
}
STEPS = (1, 2, 3)
ALL_DIGITS = Context(prec=200)
KEYS = {"groups": ("group",), "items": ("item",), "kinds": ("group", "n"), None: ()}
LIMITS = {"groups": "cap", "items": "limit"}

# What an operation may change, by the argument that holds the new value. It always adds `d` to the item's `a`.
CHANGES = {
    "bound": ["items[item].limit = bound"],
    "shift": ["groups[item.group].p += shift"],
    "new_n": ["items[item].n = new_n"],
    "target": ["items[item].group = target"],
    "copy": [f"items[copy].{name} = item.{name}" for name in ("group", "a", "b", "c", "n", "listed", "limit")],
}
_ARGUMENTS = {"shift": ": number", "new_n": ": integer", "target": " -> groups", "copy": ": text"}

INFIX = ("+", "-", "*", "/", "^", "<", "<=", ">", ">=", "=", "<>", "and", "or", "otherwise")


class Expr(NamedTuple):
    """A formula. `op` is an operator, a built-in function, or one of the forms that `written` lists."""

    op: str
    args: tuple["Expr", ...] = ()
    detail: Any = None


class Over(NamedTuple):
    """The detail of an aggregate, whose arguments are its `where` and then its terms."""

    how: str
    table: str
    by: tuple[str, ...] | None
    """The keys that rows must share with the current one; None for `over all`."""
    is_implied: bool = False
    """Whether the language finds those keys by itself, with no `by`."""
    rank: int | None = None
    is_weighted: bool = False
    window: int | None = None
    """The n of `over last n step`."""


TRUE = Expr("true")


def number(value):
    return Expr("number", detail=str(value))


def name(text):
    return Expr("name", detail=text)


def call(op, *args):
    return Expr(op, args)


@frozen
class Column:
    table: str | None
    name: str
    formula: Expr
    kind: str = "number"
    """`number`, `amount` (rounded to kopecks where it is shown) or `check`."""
    may_be_missing: bool = False
    is_along_axis: bool = False
    in_floats: bool = False
    """Whether it is a recurrence, or an aggregate that is left in floats on the rows that take an inexact branch."""

    @property
    def headings(self):
        """For each step, or just for None, its heading in an output."""
        if not self.is_along_axis:
            return {None: self.name}
        return {step: f"{self.name}{step if step > 1 else ''}" for step in STEPS}


@frozen
class Case:
    columns: tuple[Column, ...]
    """Those of the table `deal` belong to the operation."""
    book: dict[str, list[dict]]
    changes: tuple[str, ...] = ()
    operations: tuple[dict, ...] = ()
    size: str = "small"
    """`small`; `as if large`, with the engine's thresholds shrunk; or `large`, with many copies of the group `pad`."""

    def columns_of(self, table):
        return [column for column in self.columns if column.table == table]

    def rules(self):
        lines = [DECLARATIONS.rstrip()]
        for column in self.columns:
            if column.table != "deal":
                lines += _declaration(column, f"{column.table}." if column.table else "")
        if self.operations:
            lines += ["operation deal", *(f"    {line}" for line in self._operation())]
        for table in ("groups", "items", "kinds", "deal"):
            shown = [c.name for c in self.columns_of(table) if table != "deal" or c.kind != "check"]
            if shown and (table != "deal" or self.operations):
                lines.append(f"output {table}: {', '.join(shown)}")
        if wholes := [column.name for column in self.columns_of(None)]:
            lines += ["table whole", *(f"    {each}_shown: number? = {each}" for each in wholes)]
            lines.append(f"output whole: {', '.join(f'{each}_shown as {each}' for each in wholes)}")
        text = "\n".join(lines)
        return "\n".join([text, *(declaration for used, declaration in ON_DEMAND.items() if used in text), ""])

    def _operation(self):
        yield from ("item -> items", "d: number", "bound: number")
        yield from (f"{each}{_ARGUMENTS[each]}?" for each in self.changes if each in _ARGUMENTS)
        yield "change items[item].a += d"
        for each in self.changes:
            condition = f" when {each} is present" if each in _ARGUMENTS else ""
            yield from (f"change {change}{condition}" for change in CHANGES[each])
        for column in self.columns_of("deal"):
            yield from _declaration(column, "")

    def __str__(self):
        tables = {**self.book, "operations": self.operations}
        shown = (f"# {title}\n{_as_csv(rows)}" for title, rows in tables.items() if rows)
        return "\n".join([f"# size: {self.size}", self.rules().replace(DECLARATIONS, "# DECLARATIONS\n"), *shown])


def _as_csv(rows):
    names = list(dict.fromkeys(each for row in rows for each in row))
    cells = [names, *(["" if row.get(each) is None else as_cell(row[each]) for each in names] for row in rows)]
    return "\n".join(",".join(map(str, line)) for line in cells)


def as_cell(value):
    """A number as a text with all its digits; anything else as it is."""
    return format(value, "f") if isinstance(value, Decimal) else value


def _declaration(column, prefix):
    lets = {}
    text = written(column.formula, lets)
    if column.kind == "check":
        head = f"check {prefix}{column.name} = {text}"
    else:
        type, text = ("RUB", f"{text} * 1 RUB") if column.kind == "amount" else ("number", text)
        axis = "[step]" if column.is_along_axis else ""
        head = f"{prefix}{column.name}{axis}: {type}{'?' if column.may_be_missing else ''} = {text}"
    return [head, *(f"    let {let} = {formula}" for formula, let in lets.items())]


def written(expr, lets):
    """The formula in the rule language. The parts that it names are added to `lets`."""
    args = [written(arg, lets) for arg in expr.args]
    match expr.op:
        case "number":
            return f"({expr.detail})" if expr.detail.startswith("-") else expr.detail
        case "name":
            return expr.detail
        case "amount":
            return f"({args[0]} / 1 RUB)"
        case "kind":
            return f"kinds[group, n].{expr.detail}"
        case "at":
            return f"{args[0]}[{expr.detail}]"
        case "latest" | "next":
            return f"curve[{expr.op} {args[0]}].level"
        case "interpolate":
            return f"interpolate(curve[{args[0]}].level)"
        case "true" | "empty" | "infinity":
            return expr.op
        case "error":
            return '(error "No value.")'
        case "let":
            return lets.setdefault(args[0], f"part{len(lets)}")
        case "if":
            return "(if {} then {} else {})".format(*args)
        case "not" | "neg":
            return f"({'not ' if expr.op == 'not' else '-'}{args[0]})"
        case "is present" | "is empty":
            return f"({args[0]} {expr.op})"
        case "not in":
            return "({} not in [{}])".format(args[0], ", ".join(f'"{key}"' for key in expr.detail))
        case "aggregate":
            return _aggregate(expr.detail, *args)
    return f"({args[0]} {expr.op} {args[1]})" if expr.op in INFIX else f"{expr.op}({', '.join(args)})"


def _aggregate(over, where, *terms):
    weight = f" weighted by {terms[-1]}" if over.is_weighted else ""
    arguments = ", ".join([*(terms[:-1] if weight else terms), *([str(over.rank)] if over.rank else [])])
    rows = f"last {over.window} step" if over.window else over.table
    if not over.is_implied:
        rows = f"all {rows}" if over.by is None else f"{rows} by {', '.join(over.by)}"
    condition = "" if where == "true" else f" where {where}"
    return f"{over.how}({f'{arguments} over'.strip()} {rows}{condition}{weight})"
