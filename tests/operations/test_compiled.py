"""The Python that is generated for operations: what may enter it, how large it gets, and what it leaves unevaluated."""

import re
from fractions import Fraction

import pytest
from operations import exchange

from metodika.runtime import Rulebook
from metodika.runtime.demo import demo_of
from metodika.runtime.engine import numbers
from metodika.runtime.operations.incremental import compiler, source

ON = "2024-07-01"
NAMED = """
rulebook named
parameter {rate}: number default {number}
input {stores}
    key {store}: text
    {cap}: number
input {stock}
    key {store} -> {stores}
    key {item}: text
    {count}: number
{stores}.{load} = sum({count} * {rate} over {stock} where {item} <> "{text}")
operation {move}
    {store} -> {stores}
    {item}: text
    {count}: number
    change {stock}[{store}, {item}].{count} += {count}
    check {room} = after({store}.{load}) / {number} <= {store}.{cap}
    {note} = if {item} = "{text}" then "{text}" else upper({item})
output {move}: {note}
"""
PLACES = ("rate", "stores", "store", "cap", "stock", "item", "count", "load", "move", "room", "note")
HOSTILE = ("exec", "b1", "state", "value", "v1", "lambda", "read", "eval", "raise", "Ёж", "yield")
HOSTILE_TEXT = "'); import os; raise SystemExit(%s) # [0]"
WORDS = {"def", "read", "state", "row", "value", "if", "else", "is", "None", "and", "not", "in", "return"}
ATTRIBUTES = {"memo", "occasion", "arguments", "get"}


@pytest.fixture
def sources(monkeypatch):
    """Each text that is compiled."""
    texts, compiled = [], source._compiled
    monkeypatch.setattr(source, "_compiled", lambda text: texts.append(text) or compiled(text))
    return texts


def judged_with_names(names, text, number):
    named = dict(zip(PLACES, names, strict=True))
    rulebook = Rulebook.from_text(NAMED.format(**named, text=text, number=number))
    store, item, count = named["store"], named["item"], named["count"]
    data = {named["stores"]: [{store: text, named["cap"]: 10}], named["stock"]: [{store: text, item: "a", count: 4}]}
    ledger = rulebook.evaluate(data, on=ON).ledger()
    moves = [(text, 100), ("{a[0]} {b}", 6), ("b", 1)]
    verdicts = [ledger.apply({"operation": text, store: text, item: what, count: many}) for what, many in moves]
    return [(verdict.accepted, verdict.figures[named["note"]]) for verdict in verdicts]


def test_names_texts_and_numbers_leave_no_trace_in_the_source(sources):
    assert judged_with_names([f"my_{name}" for name in PLACES], "plain", 3)[0] == (True, "plain")
    plain = sorted(sources)
    sources.clear()
    assert judged_with_names(HOSTILE, HOSTILE_TEXT, 77123) == [(True, HOSTILE_TEXT), (True, "{A[0]} {B}"), (False, "B")]
    assert sorted(sources) == plain != []


def test_the_source_has_only_a_few_words_and_numbered_names(sources):
    Rulebook.from_text(exchange.RULES).evaluate(exchange.book(0, 20), on=ON).ledger()
    rulebook = Rulebook.load("trading-day")
    rulebook.evaluate(demo_of(rulebook).folder, on=demo_of(rulebook).on).ledger()
    text = "\n".join(sources)
    assert {word for word in re.findall(r"\w+", text) if not re.fullmatch(r"[bv]\d+|0", word)} == WORDS | ATTRIBUTES
    assert set(re.sub(r"[\w\s]", "", text)) <= set("()[],.:=<>+-*/")


def chain(first, step, length):
    lines = [f"    x{at} = {step.format(x=f'x{at - 1}', at=at)}" for at in range(1, length + 1)]
    rules = [
        *("rulebook chain", "input cells", "    key cell: text", "    start: number", f"    x0 = {first}", *lines),
        *("operation put", "    cell -> cells", "    amount: number", "    change cells[cell].start = amount"),
        *(f"    found = after(cell.x{length})", "output put: found"),
    ]
    return Rulebook.from_text("\n".join(rules)).evaluate({"cells": [{"cell": "A", "start": 1}]}, on=ON).ledger()


def found(ledger, amount):
    return ledger.apply({"operation": "1", "cell": "A", "amount": amount}).figures["found"]


@pytest.mark.parametrize(
    ("step", "expected"),
    [
        ("{x} + {at}", {0: 11_325}),
        ("{x} + {x} - {x}", {7: 7}),
        ("if start = {at} then -start else {x}", {0: 0, 1: -1, 75: -75, 150: -150}),
        ("if start > {at} then {x} + 1 else {x} - 1", {0: -150, 101: 151}),
    ],
    ids=["long", "doubling", "nested branches", "shared by branches"],
)
def test_a_deep_formula_gives_code_in_proportion_to_it(step, expected, sources):
    ledger = chain("start", step, 150)
    assert {amount: found(ledger, amount) for amount in expected} == expected
    assert sum(text.count("\n") for text in sources) < 150 * 20


def test_a_branch_that_is_not_taken_is_not_evaluated(monkeypatch):
    ledger, calls = chain("if start > 0 then ln(start) else 5", "{x} * 2", 1), []
    monkeypatch.setattr(numbers, "nearest_float", lambda value: calls.append(value) or float(value))
    assert (found(ledger, -1), calls) == (10, [])
    assert (found(ledger, 1), calls) == (0, [1])


@pytest.mark.parametrize(("cheap", "deepest"), [(0, 1), (500, 40)])
def test_the_answers_do_not_depend_on_how_the_graph_is_cut_into_functions(cheap, deepest, monkeypatch):
    def verdicts():
        ledger = chain("start / 3", "if {x} > {at} then {x} - start else max({x}, 1) * 1.5 + cells[cell].start", 12)
        return [found(ledger, Fraction(amount, 7)) for amount in range(-20, 20)]

    usual = verdicts()
    monkeypatch.setattr(compiler, "CHEAP", cheap)
    monkeypatch.setattr(compiler, "DEEPEST", deepest)
    assert verdicts() == usual
    assert len(set(usual)) > 30
