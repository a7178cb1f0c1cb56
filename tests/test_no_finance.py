"""The engine knows no finance."""

import re
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
FINANCE = re.compile(r"\b(issuers?|collateral|VaR|portfolios?|participants?|bonds?|withdrawals?|derivatives? limit)\b")


@pytest.mark.parametrize("folder", ["core", "dsl", "runtime", "reports", "service", "ui"])
def test_the_python_knows_no_finance(folder):
    texts = {path: path.read_text(encoding="utf-8") for path in (ROOT / folder).rglob("*.py")}
    assert texts
    assert {path.name: found for path, text in texts.items() if (found := FINANCE.findall(text))} == {}
