"""The options that say how to read an ambiguous input file, for every command that reads data."""

import argparse
from typing import TYPE_CHECKING

from ..messages import msg

if TYPE_CHECKING:
    from ..runtime.reading import ReadOptions


def add_reading_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group(
        msg("input files"), msg("Needed only where a file is ambiguous; a message then asks.")
    )
    group.add_argument(
        "--book", metavar="FILE", help=msg("how your own files map to the tables (default: book.toml in the folder)")
    )
    group.add_argument("--encoding", metavar="NAME", help=msg("encoding of files that are not Unicode, such as cp866"))
    group.add_argument("--delimiter", metavar="CHAR", help=msg("character between cells, if not , ; | or a tab"))
    group.add_argument("--decimal", choices=["point", "comma"], help=msg("the decimal mark in 1,234 and 1.234"))
    group.add_argument(
        "--date-order", choices=["dmy", "mdy"], help=msg("whether 01/02/2024 has the day or month first")
    )
    for option, meaning in (("--percent", "15%%"), ("--fraction", "1500%%")):
        group.add_argument(
            option,
            action="append",
            default=[],
            metavar="TABLE.COLUMN",
            help=msg("in this column of fractions 15 means {meaning} (repeatable)", meaning=meaning),
        )


def reading_options(arguments: argparse.Namespace) -> "ReadOptions":
    from ..runtime.reading import ReadOptions  # it imports Arrow, which a command with no book does not need

    return ReadOptions(
        encoding=arguments.encoding,
        delimiter=arguments.delimiter,
        decimal=arguments.decimal,
        date_order=arguments.date_order,
        percent=arguments.percent,
        fraction=arguments.fraction,
        book=arguments.book,
    )
