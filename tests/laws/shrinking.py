"""Cuts a failing case down to a small one that fails in the same way."""

from contextlib import suppress

from attrs import evolve
from laws.cases import TRUE, number
from laws.changes import argument_of
from laws.trial import Void, failure_of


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
    if case.sortings:
        yield evolve(case, sortings={})
    if case.operations:
        yield case.without_operations()
    yield from (evolve(case, operations=rest) for rest in without_each(case.operations) if rest)
    yield from (evolve(case, columns=rest) for rest in without_each(case.columns) if rest)
    for change in dict.fromkeys(each for changes in case.changes.values() for each in changes):
        unused = {argument_of(change)} - {"bound"}
        kept = tuple({k: v for k, v in each.items() if k not in unused} for each in case.operations)
        changes = {type: tuple(each for each in own if each != change) for type, own in case.changes.items()}
        yield evolve(case, changes=changes, operations=kept)
    groups, items = case.book["groups"], case.book["items"]
    named = {each.get(argument) for each in case.operations for argument in ("item", "target")}
    named |= {row.get("parent") for row in items} | {row.get("owner") for row in groups}
    for rest in without_each(items):
        if rest and named & {row["item"] for row in items} <= {row["item"] for row in rest}:
            yield evolve(case, book={**case.book, "items": rest})
    for rest in without_each(groups):
        if (named & {row["group"] for row in groups}) | {row["group"] for row in items} <= {r["group"] for r in rest}:
            yield evolve(case, book={**case.book, "groups": rest})
    for table in case.book.keys() - {"groups", "items"}:
        if case.book[table]:
            yield evolve(case, book={**case.book, table: []})
    for place, column in enumerate(case.columns):
        if column.original:
            plain = evolve(column, formula=column.original, original=None)
            yield evolve(case, columns=replaced(case.columns, place, plain))
            for original in smaller_formulas(column.original):
                yield evolve(case, columns=replaced(case.columns, place, evolve(column, original=original)))
        for formula in smaller_formulas(column.formula):
            yield evolve(case, columns=replaced(case.columns, place, evolve(column, formula=formula)))


def is_flag(expr):
    if expr.op == "aggregate":
        return expr.detail.how in ("any", "all")
    if expr.op == "construct":
        return expr.detail.tag in ("starts_with", "ends_with", "contains", "is_business_day", "grades compared")
    flags = ("<", "<=", ">", ">=", "=", "<>", "and", "or", "not", "not in", "is present", "is empty", "true")
    return expr.op in flags or expr.detail in ("model", "listed")


def smaller_formulas(expr):
    if expr.args:
        yield TRUE if is_flag(expr) else number(1)
    if expr.op not in ("amount", "not in", "at"):
        yield from (arg for arg in expr.args if is_flag(arg) == is_flag(expr))
        for place, arg in enumerate(expr.args):
            yield from (expr._replace(args=replaced(expr.args, place, each)) for each in smaller_formulas(arg))
