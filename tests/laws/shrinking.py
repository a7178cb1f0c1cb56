"""Cuts a failing case down to a small one that fails in the same way."""

from contextlib import suppress

from attrs import evolve
from laws.cases import TRUE, number
from laws.comparison import Void, failure_of


def shrunk(case, failure, most_tries=600):
    """The smallest case found, and its failure. A cut that leaves the rules invalid fails otherwise, and is undone."""
    place, is_smaller = 0, False
    for _ in range(most_tries):
        candidates = list(smaller_cases(case))
        if place >= len(candidates):
            if not is_smaller or not candidates:
                break
            place, is_smaller = 0, False
        with suppress(Void):
            found = failure_of(candidates[place])
            if found and found.kind == failure.kind:
                case, failure, is_smaller = candidates[place], found, True
                continue
        place += 1
    return case, failure


def without_each(items):
    return (items[:place] + items[place + 1 :] for place in reversed(range(len(items))))


def replaced(items, place, item):
    return (*items[:place], item, *items[place + 1 :])


def smaller_cases(case):
    if case.size != "small":
        yield evolve(case, size="small")
    if case.size == "large":
        yield evolve(case, size="as if large")
    if case.operations:
        yield evolve(case, operations=(), changes=(), columns=tuple(c for c in case.columns if c.table != "deal"))
    yield from (evolve(case, operations=rest) for rest in without_each(case.operations) if rest)
    yield from (evolve(case, columns=rest) for rest in without_each(case.columns) if rest)
    for change in case.changes:
        kept = tuple({k: v for k, v in each.items() if k != change or k == "bound"} for each in case.operations)
        yield evolve(case, changes=tuple(each for each in case.changes if each != change), operations=kept)
    groups, items = case.book["groups"], case.book["items"]
    named = {each.get(argument) for each in case.operations for argument in ("item", "target")}
    for rest in without_each(items):
        if rest and named & {row["item"] for row in items} <= {row["item"] for row in rest}:
            yield evolve(case, book={"groups": groups, "items": rest})
    for rest in without_each(groups):
        if (named & {row["group"] for row in groups}) | {row["group"] for row in items} <= {r["group"] for r in rest}:
            yield evolve(case, book={"groups": rest, "items": items})
    for place, column in enumerate(case.columns):
        for formula in smaller_formulas(column.formula):
            yield evolve(case, columns=replaced(case.columns, place, evolve(column, formula=formula)))


def is_flag(expr):
    if expr.op == "aggregate":
        return expr.detail.how in ("any", "all")
    flags = ("<", "<=", ">", ">=", "=", "<>", "and", "or", "not", "not in", "is present", "is empty", "true")
    return expr.op in flags or expr.detail in ("model", "listed")


def smaller_formulas(expr):
    if expr.args:
        yield TRUE if is_flag(expr) else number(1)
    if expr.op not in ("amount", "not in", "at"):
        yield from (arg for arg in expr.args if is_flag(arg) == is_flag(expr))
        for place, arg in enumerate(expr.args):
            yield from (expr._replace(args=replaced(expr.args, place, each)) for each in smaller_formulas(arg))
