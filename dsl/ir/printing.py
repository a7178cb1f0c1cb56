"""The graph as text: a block for each table, formula and requirement, in terms of the columns that it uses.

It holds no line numbers, labels or clauses, so it changes only when what is computed does.
"""

import json
from collections import Counter
from collections.abc import Callable, Iterator
from decimal import Decimal, localcontext
from fractions import Fraction

from . import graph, ops
from .effects import Addition, Change, Removal
from .graph import Bindings
from .nodes import GeneratedSpace, GroupSpace, Node, RangeSpace, Space
from .program import Assertion, Column, Effect, Formula, Item, Operation, Output, Program, Table

_LONGEST_STEP = 70


def print_graph(program: Program) -> str:
    tables = [program.tables[name] for name in sorted(program.tables)]
    columns = [*(each.column for each in program.parameters.values()), *program.columns()]
    written = (column for column in columns if column.role != "key" or column.formula)
    blocks = [
        *(_Block(table, program).text(_table) for table in tables),
        *(_Block(column, program).text(_column) for column in sorted(written, key=lambda each: each.full_name)),
        *sorted(_Block(assertion, program).text(_assertion) for assertion in program.assertions),
        *(block for operation in program.operations for block in _operation(operation, program)),
        *(_Block(output, program).text(_output) for output in program.outputs.values()),
    ]
    return "\n\n".join(blocks) + "\n"


def _table(table: Table, show: "_Block") -> Iterator[str]:
    keys = f" by {', '.join(key.name for key in table.keys)}" if table.keys else ""
    yield f"{'axis' if table.space.is_axis else 'table'} {table.name}{keys}"
    if table.first is not None:
        yield f"first {show(table.first)}"
    yield from show.definition(table.space)


def _column(column: Column, show: "_Block") -> Iterator[str]:
    value, axes = column.value, ", ".join(axis.name for axis in column.axes)
    decimals = show.program.decimals(value.type)
    type = f"{value.type_text}{'' if decimals is None else f', {decimals} decimals'}"
    yield f"{column.role} {column.full_name}{axes and f'[{axes}]'}: {type}"
    if column.role == "parameter" and column.formula:
        yield f"default {show(column.formula.value.node)}"
    elif column.formula:
        yield f"= {show.whole(_written(value.node, column))}"
        if value.present:
            yield f"present if {show.whole(_written(value.presence, column))}"


def _written(node: Node, column: Column) -> Node:
    """The formula that a column's own recurrence stands for. Any other node is returned as it is."""
    is_own = node.op is ops.RECURRED and node.row_recurrence.name == column.full_name
    return node.row_recurrence.step or node if is_own else node


def _assertion(assertion: Assertion, show: "_Block") -> Iterator[str]:
    yield f"{assertion.kind} {assertion.table.name}" if assertion.table else assertion.kind
    yield f"broken if {show.whole(assertion.violated.condition)}"


def _operation(operation: Operation, program: Program) -> Iterator[str]:
    """Where there are several, a heading tells whose the changes are, and in which order the operations stand."""
    if len(program.operations) > 1:
        shown = (f"    {name} = {column.full_name}" for name, column in operation.shown.items())
        yield "\n".join([f"operation {operation.table.name}", *shown])
    yield from (_Block(effect, program).text(_effect) for effect in operation.effects)


def _effect(effect: Effect, show: "_Block") -> Iterator[str]:
    yield f"{'once accepted' if effect.once_accepted else 'change'} {effect.name}"
    match effect:
        case Change():
            yield f"at {', '.join(map(show, effect.keys or [effect.row]))}"
            yield f"{effect.operator} {show.whole(effect.value)}"
        case Removal():
            yield f"remove {show.whole(effect.row)}"
        case Addition():
            for cell in effect.cells:
                condition = "" if cell.present is graph.TRUE else f" if {show(cell.present)}"
                yield f"add with {cell.column.name} = {show.whole(cell.value)}{condition}"
    if effect.when is not graph.TRUE:
        yield f"when {show.whole(effect.when)}"


def _output(output: Output, show: "_Block") -> Iterator[str]:
    yield f"output {output.name}"
    yield from (f"{name} = {column.full_name}" for name, column in output.columns.items())
    if output.where is not graph.TRUE:
        yield f"where {show.whole(output.where)}"
    if output.rank is not None:
        yield f"ordered by {show.whole(output.rank)}"


def _constant(value: object) -> str:
    if isinstance(value, Fraction):
        with localcontext(prec=60):
            decimal = Decimal(value.numerator) / value.denominator
        return f"{decimal:f}" if len(f"{decimal:f}") < 25 else repr(float(decimal))
    if isinstance(value, float):
        return "infinity" if value > 0 else "-infinity"
    return json.dumps(value, ensure_ascii=False)


def operation_text(node: Node, args: list[str], name: Callable[[Space], str] = str) -> str:
    """One node, given the texts of its arguments."""
    if node.op is ops.CONST:
        return "no row" if node is graph.NO_ROW else _constant(node.constant)
    if symbol := node.op.symbol:
        return f"({symbol}{args[0]})" if len(args) == 1 else f"({args[0]} {symbol} {args[1]})"
    if node.op is ops.UNKNOWN:
        return "unknown"
    if node.op is ops.SOLVE:
        return "solve({}: from {} to {} such that {} = {})".format(node.name, *args)
    if node.op is ops.IF:
        return "(if {} then {} else {})".format(*args)
    if node.op is ops.TAKE:
        names = [f"{name(dim)}: " * (len(node.args[0].dims) > 1) for dim in node.spaces]
        return f"{args[0]}[{', '.join(name + index for name, index in zip(names, args[1:], strict=True))}]"
    if node.op is ops.REDUCE:
        how, over, into = node.reduction
        target = f" into {name(into)}" if into else ""
        return f"{how}({', '.join(args)} over {name(over)}{target})"
    if node.op is ops.RANK:
        keys = (key + " descending" * is_down for key, is_down in zip(args[2:], node.sorting.descending, strict=True))
        return f"rank({name(node.sorting.over)}, {', '.join([*args[:2], *keys])})"
    parts = node.detail if isinstance(node.detail, tuple) else (node.detail,)
    details = (name(part) if isinstance(part, Space) else str(part) for part in parts if part is not None)
    return f"{node.op.name}({', '.join(filter(None, [' '.join(filter(None, details)), *args]))})"


def _columns_used(formula: Formula, seen: set[Formula]) -> Iterator[tuple[Column, Bindings]]:
    seen.add(formula)
    for use in formula.uses:
        if isinstance(use.target, Column):
            yield use.target, use.bindings
            continue
        inner = [use.target] if isinstance(use.target, Formula) else [f for terms in use.target for f in terms.formulas]
        for each in inner:
            yield from () if each in seen else _columns_used(each, seen)


class _Block:
    """Shows the nodes of one item. A long part is named as a step, so no text is written twice."""

    def __init__(self, item: Item, program: Program) -> None:
        self.item, self.program = item, program
        self._named: dict[Node, tuple[str, Bindings]] = {}
        self._texts: dict[Node | Space, str] = {}
        self._steps: list[str] = []
        self._counts: Counter[str] = Counter()
        used: list[tuple[Column, Bindings]] = [(need, {}) for need in item.needs if isinstance(need, Column)]
        formula = getattr(item, "formula", None)
        for column, bindings in (*used, *(_columns_used(formula, set()) if formula else ())):
            if column is not item:
                self._name(column.value.node, column.full_name, bindings)
                self._name(column.value.presence, f"present {column.full_name}", bindings)
        self._conjunctions = sorted(
            (node for node in self._named if node.op is ops.AND), key=lambda n: -len(graph.conjuncts(n))
        )

    def _name(self, node: Node, name: str, bindings: Bindings) -> None:
        bound = {dim: bindings[dim] for dim in node.dims if dim in bindings and bindings[dim] is not graph.row(dim)}
        taken = graph.take(node, bound)
        if taken.op not in (ops.CONST, ops.ROW) and taken not in bound.values():
            self._named.setdefault(taken, (name, bound))

    def text(self, lines: Callable[..., Iterator[str]]) -> str:
        heading, *body = lines(self.item, self)
        # Other hazards, such as a division by zero, follow from the formula.
        written = (hazard.error_line.condition for hazard in self.item.hazards if hazard.error_line)
        failures = [f"error if {self.whole(condition)}" for condition in written if condition is not graph.FALSE]
        return "\n    ".join([heading, *self._steps, *body, *dict.fromkeys(failures)])

    def whole(self, node: Node) -> str:
        """For a node that has a line to itself."""
        text = self._texts.get(node) or self._spelt(node)
        return text[1:-1] if text.startswith("(") and node.op is not ops.TAKE else text

    def __call__(self, node: Node) -> str:
        if node not in self._texts:
            text = self._texts[node] = self._spelt(node)
            if node not in self._named and (len(text) > _LONGEST_STEP or node.op in (ops.FIND, ops.SHIFT)):
                self._texts[node] = self._step("t", self.whole(node))
        return self._texts[node]

    def _step(self, letter: str, text: str) -> str:
        self._counts[letter] += 1
        self._steps.append(f"let {letter}{self._counts[letter]} = {text}")
        return f"{letter}{self._counts[letter]}"

    def definition(self, space: Space) -> Iterator[str]:
        if isinstance(space, RangeSpace):
            yield f"length {self(space.length)}"
        if isinstance(space, GeneratedSpace):
            where = "" if space.mask is graph.TRUE else f" where {self.whole(space.mask)}"
            source = f"from {space.parent}{where} " if space.parent else ""
            yield f"{source}for each from {self(space.first)} to {self(space.last)}"
        for branch in space.branches if isinstance(space, GroupSpace) else ():
            where = "" if branch.mask is graph.TRUE else f" where {self.whole(branch.mask)}"
            keys = f" by {', '.join(map(self, branch.keys))}" if branch.keys else ""
            yield f"from {self._space(branch.source)}{keys}{where}"

    def _spelt(self, node: Node) -> str:
        if node in self._named:
            name, bound = self._named[node]
            return f"{name}[{', '.join(map(self, bound.values()))}]" if bound else name
        if node.op is ops.AND:
            return f"({' and '.join(map(self, self._conjuncts(node)))})"
        # An equation's last argument tells its faults, which follow from its sides.
        args = node.args[:-1] if node.op is ops.SOLVE else node.args
        return operation_text(node, list(map(self, args)), self._space)

    def _conjuncts(self, node: Node) -> list[Node]:
        """The graph flattens conjunctions. Here a column's are put together again."""
        parts = list(graph.conjuncts(node))
        for named in self._conjunctions:
            inner = graph.conjuncts(named)
            if set(inner) <= set(parts):
                parts = list(dict.fromkeys(named if part in inner else part for part in parts))
        return parts

    def _space(self, space: Space) -> str:
        if "#" not in space.name:
            return space.name
        if space not in self._texts:  # Its number would change with any formula before it.
            self._texts[space] = self._step("rows", "; ".join(self.definition(space)))
        return self._texts[space]
