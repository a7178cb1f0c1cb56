"""After operations that add and remove rows, the ledger's figures equal a fresh evaluation of the book."""

import copy
import random

import pytest
from operations.exchange import ON, RULEBOOK, book, carry_out, random_operation

from metodika.runtime import DataError, Rulebook
from metodika.runtime.operations import rankings
from metodika.runtime.operations.incremental import aggregates
from metodika.runtime.operations.rows import Rows
from metodika.runtime.reading import table_to_arrow


def filled(rows):
    return [{name: cell for name, cell in row.items() if cell is not None} for row in rows]


def assert_holds(ledger, data):
    """The ledger's book is the model's, row for row, and its figures are those of a batch on the model."""
    built, inputs = ledger.book(), RULEBOOK.program().inputs
    for table in inputs:
        assert filled(table_to_arrow(table, built, inputs).to_pylist()) == filled(data[table.name])
    fresh = RULEBOOK.evaluate(data, on=ON)["accounts"].rows()
    assert ledger.result()["accounts"].rows() == [pytest.approx(row) for row in fresh]
    for row in fresh:
        look = {"operation": "look", "account": row["account"]}
        assert {"account": row["account"], **ledger.apply(look, dry_run=True).figures} == pytest.approx(row)
    return {row.pop("account"): row for row in fresh}


@pytest.mark.parametrize(("seed", "orders", "short"), [(0, 0, 8), (1, 0, 0), (2, 5, 2), (3, 30, 8), (4, 12, 1)])
def test_any_sequence(seed, orders, short, monkeypatch):
    monkeypatch.setattr(aggregates, "SHORT_SUM", short)
    monkeypatch.setattr(rankings, "_SORTED_ANEW_FROM", 2 + seed)
    chance, data = random.Random(seed), book(seed, orders)
    ledger = RULEBOOK.evaluate(copy.deepcopy(data), on=ON).ledger()
    outcomes = set()
    for number in range(40):
        operation = {"operation": str(number), **random_operation(chance, data)}
        kind, is_dry = operation["operation_type"], chance.random() < 0.15
        owners = {row["order"]: row["account"] for row in data["orders"]}
        verdict = ledger.apply(operation, dry_run=is_dry, explain=number % 5 == 0)
        outcomes.add(verdict.accepted)
        if verdict.accepted and not is_dry:
            carry_out(operation, data)
        fresh = assert_holds(ledger, data)
        if verdict.accepted and not is_dry and kind in ("order", "cancel"):
            assert verdict.figures == pytest.approx(fresh[operation.get("account") or owners[operation["order"]]])
    assert outcomes == {True, False}


@pytest.mark.parametrize("seed", range(3))
def test_a_file_does_what_its_operations_do_singly_and_a_bad_file_does_nothing(seed):
    chance, data = random.Random(seed), book(seed, 20)
    start = copy.deepcopy(data)
    single, together = (RULEBOOK.evaluate(start, on=ON).ledger() for _ in range(2))
    operations, verdicts = [], []
    for number in range(80):
        operations.append({"operation": str(number), **random_operation(chance, data)})
        verdicts.append(single.apply(operations[-1]))
        if verdicts[-1].accepted:
            carry_out(dict(operations[-1]), data)
    with pytest.raises(DataError, match="not in table 'orders'"):
        together.apply_all([*operations, {"operation": "bad", "operation_type": "cancel", "order": "none"}])
    assert_holds(together, start)
    assert [each.row() for each in together.apply_all(operations)] == [each.row() for each in verdicts]
    assert_holds(together, data)


def test_snapshots_hold_their_moment_in_whatever_order_they_are_built():
    chance, data = random.Random(0), book(0, 10)
    ledger, inputs, waiting = RULEBOOK.evaluate(copy.deepcopy(data), on=ON).ledger(), RULEBOOK.program().inputs, []
    for number in range(80):
        operation = {"operation": str(number), **random_operation(chance, data)}
        if ledger.apply(operation).accepted:
            carry_out(operation, data)
        waiting.append((ledger.snapshot(), copy.deepcopy(data)))
        while waiting and chance.random() < 0.45:
            build, expected = waiting.pop(chance.randrange(len(waiting)))
            built = build()
            for table in inputs:
                assert filled(table_to_arrow(table, built, inputs).to_pylist()) == filled(expected[table.name])


ONE_LONG_GROUP = """
rulebook long
input accounts
    key account: text
    key_figure = sum(orders.quantity) + (max(orders.quantity) otherwise 0) + sum(sides.size)
input orders
    key order: integer
    account -> accounts
    quantity: number
table sides by account, is_buy
    from orders with is_buy = quantity > 0
    size = count(over orders) + (lowest(quantity, 2 over orders) otherwise 0)
operation roll
    gone: integer
    come: integer
    remove orders[gone] when orders[gone] is present
    add orders with order = come, account = "A", quantity = -come
    figure = after((accounts["A"].key_figure otherwise 0) + (min(quantity over all orders) otherwise 0))
output roll: figure
"""


@pytest.mark.parametrize("is_loaded", [True, False])
def test_the_work_does_not_grow_with_the_rows_loaded_or_added(is_loaded, monkeypatch):
    visits, is_alive = [], Rows.is_alive
    monkeypatch.setattr(Rows, "is_alive", lambda *arguments: visits.append(1) or is_alive(*arguments))

    def rows_visited(count):
        rows = [{"order": number, "account": "A", "quantity": -number} for number in range(1, count + 1)]
        data = {"accounts": [{"account": "A"}], "orders": rows if is_loaded else []}
        ledger = Rulebook.from_text(ONE_LONG_GROUP).evaluate(data, on=ON).ledger()
        for number in range(count + 1 if is_loaded else 1, 2 * count + 1):
            visits.clear()
            figure = ledger.apply({"operation": number, "gone": number - count, "come": number}).figures["figure"]
        left = range(count + 1, 2 * count + 1)
        assert figure == -sum(left) - left[0] + count - left[-2] - left[-1]
        return len(visits)

    assert rows_visited(20) == rows_visited(400)
