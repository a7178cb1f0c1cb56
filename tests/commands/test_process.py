import gc
import os
import sys

import pytest

from metodika.cli import process


@pytest.mark.parametrize(
    ("command", "order", "given", "expected"),
    [
        ("run", "9\n", {}, "0"),
        ("run", "9\n", {"NUMPY_MADVISE_HUGEPAGE": "1"}, "1"),
        ("serve", "9\n", {}, None),
        ("run", "-1\n", {}, None),
        ("run", "4294967295\n", {}, None),
        ("run", "0\n", {}, None),
        ("run", "", {}, None),
        ("run", None, {}, None),
    ],
)
def test_huge_pages_are_given_up_only_where_the_host_takes_them(monkeypatch, tmp_path, command, order, given, expected):
    if order is not None:
        (tmp_path / "order").write_text(order)
    monkeypatch.setattr(process, "_PAGE_REPORTING", tmp_path / "order")
    monkeypatch.setattr(sys, "platform", "linux")
    monkeypatch.setattr(os, "environ", dict(given))
    monkeypatch.setattr(gc, "set_threshold", lambda *_: None)
    process.prepare_process(command)
    assert os.environ.get("NUMPY_MADVISE_HUGEPAGE") == expected
