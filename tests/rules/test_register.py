"""After any registrations, the ledger's figures are those of a fresh evaluation."""

import csv
from random import Random

import pytest

from metodika.rules import FOLDER
from metodika.runtime import Rulebook

ON = "2024-07-01"
DEMO = FOLDER / "derivatives-limit" / "demo"


def demo_book():
    tables = (path for path in DEMO.glob("*.csv") if path.stem != "operations")
    return {path.stem: list(csv.DictReader(path.read_text(encoding="utf-8").splitlines())) for path in tables}


@pytest.mark.parametrize(("seed", "measure"), [(1, "var"), (2, "es")])
def test_each_change_is_the_difference_of_two_fresh_evaluations(seed, measure):
    """The demo's trades are made orders, and dealt out to two codes, so that their sums grow long."""
    chance, book, rulebook = Random(seed), demo_book(), Rulebook.load("derivatives-limit")
    codes = chance.sample([row["code"] for row in book["codes"]], 2)
    for trade in book["trades"]:
        trade |= {"code": chance.choice(codes), "order": str(chance.random() < 0.7).lower()}
    settings = {"window": 40, "fhs_window": 40, "fhs_scenarios": 30, "measure": measure, "confidence": 0.9}

    def evaluated():
        return rulebook.evaluate(book, on=ON, parameters=settings)

    def limits(result):
        return {row["code"]: row["single_limit"] for row in result["codes"].rows()}

    ledger, before, outcomes = evaluated().ledger(), limits(evaluated()), []
    for trade in chance.sample([row for row in book["trades"] if row["order"] == "true"], 5):
        verdict, code = ledger.apply({"operation": "1", "trade": trade["trade"]}), trade["code"]
        trade["order"] = "false"
        after = limits(evaluated())
        assert verdict.figures["limit_change"] == pytest.approx(after[code] - before[code], abs=0.011)
        assert verdict.accepted == (after[code] >= min(before[code], 0))
        outcomes.append(verdict.accepted)
        trade["order"], before = ("false", after) if verdict.accepted else ("true", before)
    assert any(outcomes)
    assert limits(ledger.result()) == before
