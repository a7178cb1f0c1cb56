"""Rewrites the tables of built-ins in language.md from their records: python docs/refresh_built_ins.py"""

import re
from pathlib import Path

from metodika.dsl.functions import AGGREGATES, FUNCTIONS

PAGE = Path(__file__).with_name("language.md")


def _row(record, *more):
    meaning = f"{record.help.en[0].upper()}{record.help.en[1:]}. {record.details}".strip()
    return f"| {' | '.join([f'`{record.usage}`', meaning, *more])} |\n"


def _of_no_rows(aggregate):
    return "missing" if aggregate.of_no_rows is None else str(aggregate.of_no_rows.constant).lower()


def refreshed(page):
    tables = {
        "| Function | Value |\n|---|---|\n": [_row(each) for _, each in sorted(FUNCTIONS.items())],
        "| Aggregate | Value | Of no rows |\n|---|---|---|\n": [
            _row(each, _of_no_rows(each)) for each in AGGREGATES.values()
        ],
    }
    for heading, rows in tables.items():
        start, end = re.search(rf"{re.escape(heading)}((\|.*\n)*)", page).span(1)
        page = page[:start] + "".join(rows) + page[end:]
    return page


if __name__ == "__main__":
    PAGE.write_text(refreshed(PAGE.read_text(encoding="utf-8")), encoding="utf-8")
