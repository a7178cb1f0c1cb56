"""A case is a rulebook, a book and some operations, as plain data that can be written out in the rule language.

Every rulebook has the same tables: `groups`, their `items`, and `kinds`, which are derived from the items.
Columns may also run along the axis `step`. An extended case adds to these declarations: see `extended.py`.
"""

from decimal import Decimal
from enum import Enum
from typing import Any, NamedTuple

from attrs import Factory, evolve, frozen
from engine_sizes import LARGE_BOOK_ROWS
from laws.changes import written_changes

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
KEYS = {"groups": ("group",), "items": ("item",), "kinds": ("group", "n"), "parts": ("item", "k"), None: ()}
REFERENCES = {"group": "groups", "item": "items", "owner": "groups", "parent": "items"}
TYPES = {"number": ": number", "amount": ": RUB", "text": ": text", "date": ": date", "grade": ": Grade"}
NUMERIC = ("number", "amount")
LIMITS = {"groups": "cap", "items": "limit"}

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
    """The keys that rows must share with the current one, as they are written after `by`; None for `over all`."""
    is_implied: bool = False
    """Whether the language finds those keys by itself, with no `by`."""
    rank: int | None = None
    is_weighted: bool = False
    window: int | None = None
    """The n of `over last n step`."""


class Construct:
    """The detail of a formula whose `op` is `construct`. The modules in `families/` define these."""

    tag: str
    """Its name in the count of what a run has compared."""
    declaration = None
    """What the rulebook must declare for it."""
    replacement = None
    """What the rulebook that uses it must say."""

    def __call__(self, *args):
        return Expr("construct", args, self)

    def written(self, *args):
        """The formula in the rule language, given its arguments in it."""
        raise NotImplementedError

    def value(self, oracle, args, scope):
        """What it means. The arguments are formulas, which `oracle.value` evaluates."""
        raise NotImplementedError


TRUE = Expr("true")


def number(value):
    return Expr("number", detail=str(value))


def name(text):
    return Expr("name", detail=text)


def call(op, *args):
    return Expr(op, args)


def parts_of(expr):
    yield expr
    for arg in expr.args:
        yield from parts_of(arg)


@frozen
class Column:
    table: str | None
    name: str
    formula: Expr
    kind: str = "number"
    """`number`, `amount` (rounded to kopecks where it is shown), `check`, `text`, `date`, `grade` or `row`.

    A column of the kind `rows` is shown nowhere. It stands for the `from` line of the generated table of its name.
    """
    may_be_missing: bool = False
    is_along_axis: bool = False
    in_floats: bool = False
    """Whether it is a recurrence, or an aggregate that is left in floats on the rows that take an inexact branch."""
    original: Expr | None = None
    """The formula that the rulebook has, if a rulebook that uses it replaces it with `formula`."""

    @property
    def formulas(self):
        return (self.formula, self.original) if self.original else (self.formula,)

    @property
    def headings(self):
        """For each step, or just for None, its heading in an output."""
        if not self.is_along_axis:
            return {None: self.name}
        return {step: f"{self.name}{step if step > 1 else ''}" for step in STEPS}


@frozen
class Case:
    columns: tuple[Column, ...]
    """An operation's formulas are among them, with its name for their table."""
    book: dict[str, list[dict]]
    changes: dict[str, tuple[str, ...]] = Factory(dict)
    """The operations that the rulebook declares, each with what it changes."""
    operations: tuple[dict, ...] = ()
    size: str = "small"
    """`small`; `as if large`, with the engine's thresholds shrunk; or `large`, with many copies of the group `pad`."""
    additions: str = ""
    """More declarations."""
    sortings: dict[str, Any] = Factory(dict)
    """The order of each output that has one."""
    copies: int = LARGE_BOOK_ROWS // 3
    """How many copies of the group `pad` a large book has."""

    def columns_of(self, table):
        return [column for column in self.columns if column.table == table and column.kind != "rows"]

    def type_of(self, operation):
        return operation.get("operation_type") or next(iter(self.changes))

    def rules(self):
        lines = [(DECLARATIONS + self.additions).rstrip()]
        for column in self.columns:
            if column.table in KEYS:
                lines += _declaration(column, column.original or column.formula)
        for operation, changes in self.changes.items():
            formulas = (line for column in self.columns_of(operation) for line in _declaration(column, column.formula))
            lines += [f"operation {operation}", *(f"    {line}" for line in (*written_changes(changes), *formulas))]
        for table in (*filter(None, KEYS), *self.changes):
            shown = [c.name for c in self.columns_of(table) if table in KEYS or c.kind != "check"]
            if shown:
                lines.append(f"output {table}: {', '.join(shown)}{self.sortings.get(table, '')}")
        if wholes := [column.name for column in self.columns_of(None)]:
            lines += ["table whole", *(f"    {each}_shown: number? = {each}" for each in wholes)]
            lines.append(f"output whole: {', '.join(f'{each}_shown as {each}' for each in wholes)}")
        lines += dict.fromkeys(each.declaration for each in self._constructs() if each.declaration)
        text = "\n".join(lines) + self.replacements()
        return "\n".join([*lines, *(declaration for used, declaration in ON_DEMAND.items() if used in text), ""])

    def replacements(self):
        """A rulebook that uses the one of `rules` and replaces some of it, or nothing."""
        lines = list(dict.fromkeys(each.replacement for each in self._constructs() if each.replacement))
        for column in self.columns:
            if column.original:
                head, *lets = _declaration(column, column.formula)
                lines += [f"replace {head}", *lets]
        return "\n".join(["rulebook own uses laws", *lines, ""]) if lines else ""

    def _constructs(self):
        parts = (part for column in self.columns for formula in column.formulas for part in parts_of(formula))
        return [part.detail for part in parts if part.op == "construct"]

    def without_operations(self):
        columns = tuple(column for column in self.columns if column.table in KEYS)
        return evolve(self, columns=columns, changes={}, operations=())

    def __str__(self):
        tables = {**self.book, "operations": self.operations}
        shown = (f"# {title}\n{_as_csv(rows)}" for title, rows in tables.items() if rows)
        own = [f"# own.rules\n{text}"] if (text := self.replacements()) else []
        return "\n".join([f"# size: {self.size}", self.rules().replace(DECLARATIONS, "# DECLARATIONS\n"), *own, *shown])


def _as_csv(rows):
    names = list(dict.fromkeys(each for row in rows for each in row))
    cells = [names, *(["" if row.get(each) is None else as_cell(row[each]) for each in names] for row in rows)]
    return "\n".join(",".join(map(str, line)) for line in cells)


def as_cell(value):
    """A number as a text with all its digits, and a choice's value as its name; anything else as it is."""
    if isinstance(value, Enum):
        return value.name
    return format(value, "f") if isinstance(value, Decimal) else value


def _declaration(column, formula):
    lets, prefix = {}, f"{column.table}." if column.table and column.table in KEYS else ""
    text = written(formula, lets)
    if column.kind == "rows":
        return [f"table {column.name}", f"    {text}"]
    if column.kind == "check":
        head = f"check {prefix}{column.name} = {text}"
    else:
        type = f" -> {column.table}" if column.kind == "row" else TYPES[column.kind]
        text = f"{text} * 1 RUB" if column.kind == "amount" else text
        axis = "[step]" if column.is_along_axis else ""
        head = f"{prefix}{column.name}{axis}{type}{'?' if column.may_be_missing else ''} = {text}"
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
        case "true" | "empty" | "infinity" | "original":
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
            return aggregate_text(expr.detail, *args)
        case "construct":
            return expr.detail.written(*args)
    return f"({args[0]} {expr.op} {args[1]})" if expr.op in INFIX else f"{expr.op}({', '.join(args)})"


def aggregate_text(over, where, *terms):
    weight = f" weighted by {terms[-1]}" if over.is_weighted else ""
    arguments = ", ".join([*(terms[:-1] if weight else terms), *([str(over.rank)] if over.rank else [])])
    rows = f"last {over.window} step" if over.window else over.table
    if not over.is_implied:
        rows = f"all {rows}" if over.by is None else f"{rows} by {', '.join(over.by)}"
    condition = "" if where == "true" else f" where {where}"
    return f"{over.how}({f'{arguments} over'.strip()} {rows}{condition}{weight})"
