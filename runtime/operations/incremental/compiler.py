"""Compiles a node, with the nodes under it, into one straight-line Python function of a state and a row.

A node that is costly, or that is used in several places and is not cheap, gets a function of its own, which remembers
its values. So neither the code nor the work grows faster than the graph.
"""

from collections import Counter
from collections.abc import Callable, Iterable
from typing import TypeAlias

from ....dsl.ir import graph
from ....dsl.ir.nodes import Node
from ..rows import Rows
from ..state import Reader
from .forms import COSTLY, READ, SAME, AtRow, Choice, Expression, Form, InState, Known, parts_of
from .source import Source

CHEAP = 4
"""Up to this cost, working a value out again is as fast as looking it up."""
DEEPEST = 40
"""Of the branches inside one function. Python allows 100."""
_LARGEST_KEPT_TABLE = 10_000
_VALUES_KEPT = 200_000

_Scope: TypeAlias = dict[tuple[Node, str, str], str]
"""The variables that are certainly set at a place in a function: by node, state and row."""


class Compiler:
    def __init__(self, form_of: Callable[[Node], Form], rows: Rows, roots: Iterable[Node]) -> None:
        self.form_of, self._rows, self._changes = form_of, rows, rows.changes
        self._readers: dict[Node, Reader] = {}
        self._costs: dict[Node, int] = {}
        self._seen: set[Node] = set()
        self._uses = Counter(set(roots))
        self._count_uses(list(self._uses))
        self._kept: dict[Node, bool] = {}
        self._room = _VALUES_KEPT

    def reader(self, node: Node) -> Reader:
        if node not in self._readers:
            self._count_uses([node])
            self._readers[node] = self._compiled(node)
        return self._readers[node]

    def is_shared(self, node: Node) -> bool:
        """Whether its values are remembered while an operation is judged."""
        cost = self._cost(node)
        return cost >= COSTLY or (cost > CHEAP and self._uses[node] > 1)

    def is_kept(self, node: Node) -> bool:
        """Whether its values are remembered for good: no operation changes them, and its table is small."""
        if node not in self._kept:
            changes = self._changes
            is_fixed = self._cost(node) > CHEAP and not changes.moves(node) and not changes.rests_on_operation(node)
            count = self._rows.loaded_count(node.dims[0]) if is_fixed and node.dims else 1
            self._kept[node] = is_fixed and count <= min(_LARGEST_KEPT_TABLE, self._room)
            self._room -= count * self._kept[node]
        return self._kept[node]

    def _count_uses(self, roots: list[Node]) -> None:
        unseen = [root for root in roots if root not in self._seen]
        for node in graph.walk(unseen, lambda node: () if node in self._seen else graph.sources_of(node)):
            if node not in self._seen:
                self._seen.add(node)
                self._uses.update(node.args)

    def _cost(self, node: Node) -> int:
        """Of the node and of all that would be written out inside it."""
        if node not in self._costs:
            form = self.form_of(node)
            cost = 0 if isinstance(form, Known) else form.cost if isinstance(form, Expression) else 1
            for part in parts_of(form):
                cost += 2 if self.is_shared(part) else self._cost(part)
            self._costs[node] = cost
        return self._costs[node]

    def _compiled(self, node: Node) -> Reader:
        form, source, is_kept = self.form_of(node), Source(), self.is_kept(node)
        body = _Body(self, source, is_kept)
        if not is_kept and not self.is_shared(node):
            if isinstance(form, Expression) and form.template == READ:
                reader: Reader = form.bound[0]
                return reader
            if isinstance(form, Expression) and form.template == SAME:
                return self.reader(form.args[0])
            source.add(f"return {body.written_out(node, 'state', 'row', {})}")
            return source.function()
        if is_kept:
            memo, key = source.bind({}), "row" if node.dims else "0"
        else:
            memo, key = "state.memo" if self._changes.alters(node) else "state.occasion.memo", source.bind(id(node))
            key = source.assigned(f"{key}, row") if node.dims else key
        source.add(f"value = {memo}.get({key})")
        source.add("if value is None:")
        source.depth += 1
        source.add(f"value = {memo}[{key}] = {body.written_out(node, 'state', 'row', {})}")
        source.depth -= 1
        source.add("return value")
        return source.function()


class _Body:
    """Writes the lines of one function. Each method gives the name that then holds the value."""

    def __init__(self, compiler: Compiler, source: Source, is_kept: bool) -> None:
        self._compiler, self._source, self._is_kept = compiler, source, is_kept

    def written_out(self, node: Node, state: str, row: str, scope: _Scope) -> str:
        form, source = self._compiler.form_of(node), self._source
        if isinstance(form, Known):
            return source.bind(form.value)
        if isinstance(form, InState):
            return self._value(form.source, source.assigned(f"{source.bind(form.other)}({state})"), row, scope)
        if isinstance(form, Expression):
            args, bound = [self._value(arg, state, row, scope) for arg in form.args], [*map(source.bind, form.bound)]
            expression = form.template.format(a=args, args=", ".join(args), b=bound, state=state, row=row)
            return expression if form.template == SAME else source.assigned(expression)
        return self._branched(form, state, row, scope)

    def _value(self, node: Node, state: str, row: str, scope: _Scope) -> str:
        key, compiler = (node, state, row if node.dims else ""), self._compiler
        if key not in scope:
            is_too_deep = self._source.depth > DEEPEST and isinstance(compiler.form_of(node), Choice | AtRow)
            if is_too_deep or compiler.is_shared(node) or (not self._is_kept and compiler.is_kept(node)):
                scope[key] = self._source.assigned(f"{self._source.bind(compiler.reader(node))}({state}, {row})")
            else:
                scope[key] = self.written_out(node, state, row, scope)
        return scope[key]

    def _branched(self, form: Choice | AtRow, state: str, row: str, scope: _Scope) -> str:
        source, result = self._source, self._source.variable()
        if isinstance(form, Choice):
            source.add(f"if {self._value(form.condition, state, row, scope)}:")
            self._branch(result, form.then, state, row, scope)
            source.add("else:")
            self._branch(result, form.otherwise, state, row, scope)
        else:
            index = self._value(form.row, state, row, scope)
            source.add(f"if {index} >= 0:")
            self._branch(result, form.source, state, index, scope)
            source.add(f"else: {result} = {source.bind(form.blank)}")
        return result

    def _branch(self, result: str, node: Node, state: str, row: str, scope: _Scope) -> None:
        known = len(scope)
        self._source.depth += 1
        self._source.add(f"{result} = {self._value(node, state, row, scope)}")
        self._source.depth -= 1
        while len(scope) > known:  # What the branch has set is not set after it.
            scope.popitem()
