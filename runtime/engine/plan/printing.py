"""A plan as text: a line for each task, with a loop's steps under it.

`%3` names an array, and `!` marks a step whose close calls are settled exactly.
"""

from collections.abc import Iterable, Iterator

from ....dsl.ir import ops
from ....dsl.ir.nodes import Node
from ....dsl.ir.printing import operation_text
from .tasks import (
    Case,
    Compute,
    Group,
    IndexKeys,
    LookUp,
    Loop,
    RowByRow,
    Scatter,
    Solve,
    Step,
    StepByStep,
    Stream,
    Task,
    WholeAxis,
    WideReduction,
)


def print_plan(tasks: Iterable[Task]) -> str:
    printer = _Printer()
    return "".join(f"{line}\n" for task in tasks for line in printer.task(task))


def _indented(lines: Iterable[str]) -> Iterator[str]:
    return (f"    {line}" for line in lines)


class _Printer:
    def __init__(self) -> None:
        self._numbers: dict[Node, int] = {}

    def task(self, task: Task) -> Iterator[str]:
        match task:
            case Compute(step=step):
                yield from self._step(step)
            case Stream(node=node, loop=loop):
                yield from self._loop(
                    f"stream {self._defined(node) if node.op is ops.SCAN else self._name(node)}", loop
                )
            case Scatter(node=node, loop=loop):
                yield from self._loop(f"scatter {self._defined(node)}", loop)
            case WideReduction(node=node, cases=cases):
                for case in cases:
                    yield from self._case(node, case)
            case WholeAxis(node=node):
                yield self._defined(node)
            case StepByStep(axis=axis, scans=scans, parts=parts):
                yield f"step by step {', '.join(map(self._name, scans.values()))} along {axis}"
                yield from _indented(map(self._defined, parts))
            case RowByRow(system=system, inputs=inputs):
                leaves, given = (", ".join(map(self._name, part)) for part in (system.leaves, inputs.values()))
                yield f"row by row {leaves} from {given}"
            case Solve(node=node, inputs=inputs):
                yield f"solve {self._name(node)} from {', '.join(map(self._name, inputs.values()))}"
            case IndexKeys(table=table, keys=keys):
                yield f"index {table} by {', '.join(map(self._name, keys))}"
            case Group(table=table, branches=branches):
                for branch in branches:
                    keys_and_flags = (", ".join(map(self._look_up, part)) for part in (branch.keys, branch.conditions))
                    heading = "group {} by [{}] where [{}]".format(table, *keys_and_flags)
                    yield from self._loop(heading, branch.loop) if branch.loop else ()

    def _case(self, node: Node, case: Case) -> Iterator[str]:
        method = "segments" if case.matrix is None else f"matrix product with {self._name(case.matrix)}"
        heading = f"{method}, {case.targets_at_once or 'all'} targets at once, {self._defined(node)}"
        rows = "" if case.link is node.args[1] else f", the rows linked by {self._name(case.link)}"
        return self._loop(heading + rows, case.loop)

    def _loop(self, heading: str, loop: Loop) -> Iterator[str]:
        yield f"{heading}; {loop.chunk_rows} rows of {loop.dim} at a time"
        yield from _indented(line for step in loop.steps if step.how != "read" for line in self._step(step))

    def _step(self, step: Step) -> Iterator[str]:
        if isinstance(step.inner, Loop):
            yield from self._loop(f"{self._defined(step.node)}, computed", step.inner)
        elif step.inner:
            yield from self.task(step.inner)
        else:
            yield self._defined(step.node) + " !" * step.is_exact

    def _look_up(self, look_up: LookUp) -> str:
        return self._name(look_up.column) + (f"[{self._name(look_up.index)}]" if look_up.index else "")

    def _defined(self, node: Node) -> str:
        return f"{self._name(node)} = {operation_text(node, list(map(self._name, node.args)))}"

    def _name(self, node: Node) -> str:
        if not node.args:
            return operation_text(node, [])
        return f"%{self._numbers.setdefault(node, len(self._numbers) + 1)}"
