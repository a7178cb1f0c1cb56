"""What an operation may do to the book: how each change is written, and what it means.

Every operation names an `item` and adds `d` to its `a`. Each other change has an argument of its own name, and is made
where that argument is filled.
"""

from datetime import date
from decimal import Context, Decimal

ALL_DIGITS = Context(prec=200)
LATE = "once accepted "

# The cells of the item that an argument sets, and the argument's type.
SET = {
    "new_n": ("n", ": integer"),
    "target": ("group", " -> groups"),
    "new_seq": ("seq", ": integer"),
    "new_parent": ("parent", " -> items"),
    "new_code": ("code", ": text"),
    "new_due": ("due", ": date"),
    "new_grade": ("grade", ": Grade"),
}
_COPIED = ("group", "a", "b", "c", "n", "listed", "limit")
_REST = "b = item.b, c = item.c, m = item.m, n = item.n, listed = true, limit = 7"
CHANGES = {
    "bound": (None, ["change items[item].limit = bound"]),
    "shift": (": number", ["change groups[item.group].p += shift"]),
    **{argument: (type, [f"change items[item].{column} = {argument}"]) for argument, (column, type) in SET.items()},
    "copy": (": text", [f"change items[copy].{name} = item.{name}" for name in _COPIED]),
    "gone": (" -> items", ["remove gone"]),
    "dropped": (": text", ["remove items[dropped]"]),
    "closed": (" -> groups", ["remove closed"]),
    "born": (": text", [f"add items with item = born, group = item.group, a = d, seq = turn, parent = item, {_REST}"]),
    "founded": (
        ": text",
        [
            "add groups with group = founded, p = d, model = false, cap = 7",
            f"add items with item = founded, group = founded, a = item.a, seq = turn + 1, {_REST}",
        ],
    ),
    "holiday": (": date", ["add closures with dated = holiday"]),
}
REMOVALS = {"gone": "items", "dropped": "items", "closed": "groups"}
# What an added row holds in the cells that nothing sets.
DEFAULTS = {
    "items": {"m": None, "seq": 0, "parent": None, "code": "A", "due": date(2024, 4, 26), "grade": None},
    "groups": {"q": None, "owner": None, "title": "A", "opened": date(2024, 4, 26), "least": None},
    "closures": {"open": False},
}
_KEYS = {"items": "item", "groups": "group", "closures": "dated"}


class BadOperation(Exception):
    """The operation cannot be carried out on this book."""


def argument_of(change):
    """A change is the name of its argument, after `LATE` if it is made only once the operation is accepted."""
    return change.removeprefix(LATE)


def written_changes(changes):
    """The lines of an operation that declare its arguments and its changes."""
    yield from ("item -> items", "d: number", "bound: number")
    if {"born", "founded"} & set(map(argument_of, changes)):
        yield "turn: integer default 0"
    yield "change items[item].a += d"
    for change in changes:
        argument = argument_of(change)
        type, lines = CHANGES[argument]
        if type:
            yield f"{argument}{type}?"
        condition = f" when {argument} is present" if type else ""
        lines = lines if change == argument else [LATE + line.removeprefix("change ") for line in lines]
        yield from (line + condition for line in lines)


def changed(book, changes, operation, is_accepted=True):
    """The book with the operation's changes made. Each change reads the book as it was before."""
    tables = {table: {row[key]: dict(row) for row in book.get(table, ())} for table, key in _KEYS.items()}
    named = [("items", "item"), ("items", "gone"), ("items", "new_parent"), ("groups", "target"), ("groups", "closed")]
    if any(operation.get(each) is not None and operation[each] not in tables[table] for table, each in named):
        raise BadOperation("no such row")
    item, removed = dict(tables["items"][operation["item"]]), set()
    known = {(table, key) for table, rows in tables.items() for key in rows}
    early = ["d", *(each for each in changes if not each.startswith(LATE))]
    late = [argument_of(each) for each in changes if each.startswith(LATE)]
    for stage in (early, late) if is_accepted else (early,):
        given = {name: operation[name] for name in stage if operation.get(name) is not None}
        removed |= _remove(tables, given, known)
        for table, row in _added_rows(item, operation, given):
            if row[_KEYS[table]] in tables[table]:
                raise BadOperation("key exists")
            tables[table][row[_KEYS[table]]] = {**DEFAULTS[table], **row, "added_by": operation["operation"]}
        own = {"a": 0} if ("items", item["item"]) in removed else tables["items"][item["item"]]
        _set_cells(own, tables["groups"].get(item["group"], {"p": 0}), given)
    references = [("items", "group", "groups"), ("items", "parent", "items"), ("groups", "owner", "groups")]
    for table, column, target in references:
        if any((target, row.get(column)) in removed for row in tables[table].values()):
            raise BadOperation("reference to a removed row")
    return {**book, **{table: list(rows.values()) for table, rows in tables.items() if table in book}}


def _remove(tables, given, known):
    """A row to remove must be one of those `known` before the operation."""
    removed = {(REMOVALS[name], key) for name, key in given.items() if name in REMOVALS}
    for table, key in removed:
        if (table, key) not in known or tables[table].pop(key, None) is None:
            raise BadOperation("no such row")
    return removed


def _added_rows(item, operation, given):
    rest = {**{name: item[name] for name in ("b", "c", "m", "n")}, "listed": True, "limit": Decimal(7)}
    d, turn = operation["d"], operation.get("turn", 0)
    if "copy" in given:
        yield "items", {"item": given["copy"], **{name: item[name] for name in _COPIED}}
    if key := given.get("born"):
        yield "items", {"item": key, "group": item["group"], "a": d, "seq": turn, "parent": item["item"], **rest}
    if key := given.get("founded"):
        yield "groups", {"group": key, "p": d, "model": False, "cap": Decimal(7)}
        yield "items", {"item": key, "group": key, "a": item["a"], "seq": turn + 1, **rest}
    if "holiday" in given:
        yield "closures", {"dated": given["holiday"]}


def _set_cells(item, group, given):
    """A row that is gone has a stand-in, so its changes are dropped."""
    item["a"] = ALL_DIGITS.add(item["a"], given.get("d", 0))
    group["p"] = ALL_DIGITS.add(group["p"], given.get("shift", 0))
    if "bound" in given:
        item["limit"] = given["bound"]
    item.update({column: given[argument] for argument, (column, _) in SET.items() if argument in given})
