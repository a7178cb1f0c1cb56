"""The lark parser. Analysing the grammar takes longer than a small run, so its tables are shipped ready.

After changing the grammar, renew them with `python -m metodika.dsl.syntax.parser_tables`.
"""

import hashlib
import json
from pathlib import Path
from typing import Any

import lark
from lark.grammar import Rule
from lark.lexer import TerminalDef

GRAMMAR = Path(__file__).with_name("grammar.lark")
TABLES = Path(__file__).with_name("parser_tables.json")


def built_parser() -> lark.Lark:
    return lark.Lark(GRAMMAR.read_text(encoding="utf-8"), parser="lalr", lexer="basic", propagate_positions=True)


def grammar_hash() -> str:
    return hashlib.sha256(GRAMMAR.read_text(encoding="utf-8").encode()).hexdigest()


def ready_parser() -> lark.Lark:
    """The tables serve only the grammar and the version of lark that made them."""
    saved = json.loads(TABLES.read_bytes(), object_hook=_with_number_keys)
    if (saved["grammar_sha256"], saved["lark"]) != (grammar_hash(), lark.__version__):
        return built_parser()
    return lark.Lark.load(saved)


def _with_number_keys(mapping: dict[str, Any]) -> dict[Any, Any]:
    is_numbered = next(iter(mapping), "").isdigit()
    return dict(zip(map(int, mapping), mapping.values(), strict=True)) if is_numbered else mapping


if __name__ == "__main__":
    data, memo = built_parser().memo_serialize([TerminalDef, Rule])
    tables = {"grammar_sha256": grammar_hash(), "lark": lark.__version__, "data": data, "memo": memo}
    TABLES.write_text(json.dumps(tables, separators=(",", ":")) + "\n", encoding="utf-8")
