"""The engine knows no finance, and each folder imports only from those below it."""

import ast
import re
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
MAY_IMPORT = {"dsl": set(), "rules": set(), "runtime": {"dsl", "rules"}, "reports": {"dsl", "runtime"}}
FINANCE = re.compile(r"\b(issuers?|collateral|VaR|portfolios?|participants?|bonds?|withdrawals?|derivatives? limit)\b")


@pytest.mark.parametrize("folder", MAY_IMPORT)
def test_imports_point_down(folder):
    for path in (ROOT / folder).rglob("*.py"):
        depth = len(path.relative_to(ROOT).parts)
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.level == depth:
                assert node.module.partition(".")[0] in {folder, *MAY_IMPORT[folder]}, path


@pytest.mark.parametrize("folder", ["dsl", "runtime", "reports", "service"])
def test_the_python_knows_no_finance(folder):
    texts = {path: path.read_text(encoding="utf-8") for path in (ROOT / folder).rglob("*.py")}
    assert texts
    assert {path.name: found for path, text in texts.items() if (found := FINANCE.findall(text))} == {}
