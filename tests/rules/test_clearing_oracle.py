"""The engine against an independent exact oracle, and that oracle against the acceptance cases."""

import json
from collections import Counter
from fractions import Fraction
from pathlib import Path

import pytest

from metodika.runtime import Rulebook

from .clearing_books import KOPECK, Case
from .clearing_oracle import CHECKS, Oracle, read_folder, read_rows

CASES = Path(__file__).parents[3] / "shared" / "cases"
SEEDS = range(12)
KEYS = {
    "codes": ["code"],
    "orders": ["order"],
    "participants": ["participant"],
    "exposures": ["participant", "issuer", "kind"],
}
SINGLE_LIMIT, CONCENTRATION = Rulebook.load("single-limit"), Rulebook.load("issuer-concentration")


def assert_row(got, exact, where):
    for column, value in exact.items():
        if value is None or isinstance(value, bool | str):
            assert got[column] == value, (where, column)
        else:
            assert abs(Fraction(str(got[column])) - value) <= KOPECK, (where, column, got[column], float(value))


def assert_table(rows, oracle, table):
    got, exact = {tuple(row[key] for key in KEYS[table]): row for row in rows}, oracle.output(table)
    assert len(got) == len(rows)
    assert got.keys() == exact.keys()
    for key, row in exact.items():
        assert_row(got[key], row, key)


def assert_result(result, oracle):
    for name, table in result.tables.items():
        assert_table(table.rows(), oracle, name)
    for row in result["participants"].rows() if "participants" in result.tables else ():
        assert (row["margin_check"] == "fail") == (oracle.participant(row["participant"])["margin_call"] > 0)
    for row in result["codes"].rows() if "codes" in result.tables else ():
        assert (row["limit_check"] == "fail") == (oracle.single_limit(row["code"]) < 0)


def evaluate(rulebook, case, book):
    return rulebook.evaluate(book, on=case.on, parameters={"interest_netting": case.netting})


@pytest.mark.parametrize("seed", SEEDS)
def test_outputs_are_within_a_kopeck_and_breaches_exact(seed):
    case = Case(seed)
    for rulebook in (SINGLE_LIMIT, CONCENTRATION):
        assert_result(evaluate(rulebook, case, case.book), case.oracle())


@pytest.mark.parametrize("seed", SEEDS)
def test_verdicts_and_the_book_after_them_are_exact_in_any_row_order(seed):
    case = Case(seed)
    oracle = case.oracle()
    operations, expected = case.operations(oracle, 40)
    for book in (case.book, case.shuffled()):
        ledger = evaluate(CONCENTRATION, case, book).ledger()
        for verdict, exact, operation in zip(ledger.apply_all(operations), expected, operations, strict=True):
            assert_row(verdict.row(), exact, operation)
        assert_result(ledger.result(), oracle)


def test_the_seeds_make_every_check_pass_and_fail():
    outcomes = Counter()
    for case in map(Case, SEEDS):
        _, verdicts = case.operations(case.oracle(), 40)
        outcomes.update((check, verdict[check]) for verdict in verdicts for check in CHECKS)
    assert min(outcomes[check, outcome] for check in CHECKS for outcome in ("pass", "fail")) >= 3


def test_the_seeds_take_covered_sales_from_trades_and_raise_the_collateral_of_a_ratio():
    seen = Counter()
    for case in map(Case, SEEDS):
        oracle = case.oracle()
        for operation in case.operations(case.oracle(), 40)[0]:
            before = dict(oracle.ratio_collateral)
            oracle.apply(operation)
            seen["raised"] += any(oracle.ratio_collateral[name] > was for name, was in before.items())
        for account, held in oracle.held.items():
            for asset, quantity in held.items():
                if quantity > 0 and oracle.limit_key(oracle.assets[asset]) and oracle.covered_sales(account, asset):
                    is_given = oracle.covered.get((account, asset)) is not None
                    seen["given" if is_given else "empty" if (account, asset) in oracle.covered else "added"] += 1
    assert min(seen[kind] for kind in ("given", "empty", "added", "raised")) >= 3, seen


def shared_cases():
    cases = json.loads((CASES / "cases.json").read_text(encoding="utf-8")) if CASES.is_dir() else []
    return [case for case in cases if case["rulebook"] in ("single-limit", "issuer-concentration")]


def expected_rows(case, table):
    cells = {"": None, "true": True, "false": False}
    rows = read_rows(CASES / "expected" / case["name"] / f"{table}.csv")
    return [{column: cells.get(cell, cell) for column, cell in row.items()} for row in rows]


@pytest.mark.parametrize("case", shared_cases(), ids=lambda case: case["name"])
def test_the_oracle_gives_the_acceptance_figures(case):
    netting = case.get("set", {}).get("interest_netting") == "true"
    oracle = Oracle(read_folder(CASES / case["inputs"][0]), case["on"], netting)
    if case["verb"] == "apply":
        for operation, row in zip(read_rows(CASES / case["inputs"][1]), expected_rows(case, "verdicts"), strict=True):
            assert_row(row, oracle.apply(operation), operation)
    for table in ["codes"] if case["rulebook"] == "single-limit" else ["exposures", "participants"]:
        assert_table(expected_rows(case, table), oracle, table)
