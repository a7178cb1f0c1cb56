"""The constructs that a run must reach, and cases that are aimed at one of them.

Left to chance, a short run would miss the rarer ones. So a case draws columns until the oracle, in computing one, uses
the construct that the case is aimed at, or meets that fault.
"""

from random import Random
from typing import NamedTuple

from laws.cases import NUMERIC
from laws.changes import CHANGES, argument_of
from laws.extended import ExtendedGenerator
from laws.generator import MOST_STEPS
from laws.oracle import Oracle, OutOfRange

SIZES = ("small", "as if large")
BATCH = (*SIZES, "explanation")
EVERYWHERE = (*BATCH, "operation")
REFUSAL = ("refusal",)
MOST_DRAWS = 60


class Aim(NamedTuple):
    topic: str
    tag: str
    places: tuple[str, ...]
    """Where a result that rests on it must be compared: see `Comparison.note`."""


def aims(topic, places, tags):
    return [Aim(topic, tag, places) for tag in tags.split("; ")]


AIMS = [
    *aims("order", EVERYWHERE, "so far; earlier; rank; previous; following"),
    *aims("order", BATCH, "neighbouring row; this, with ties; this, without ties; this, by two keys; ordered axis"),
    *aims("order", SIZES, "sorted output"),
    *aims("order", REFUSAL, "tie"),
    *aims("over rows", EVERYWHERE, "recurrence by a reference; recurrence by previous"),
    *aims("over rows", BATCH, "recurrence by an aggregate; recurrence by earlier; recurrence by a look-up"),
    *aims("over rows", BATCH, "columns that rest on each other; recurrence of a row; recurrence of a text"),
    *aims("over rows", BATCH, "long fractions"),
    *aims("over rows", REFUSAL, "circle"),
    *aims("along axis", BATCH, "recurrence along an axis; columns together along an axis"),
    *aims("along axis", BATCH, "another row at an earlier step; other rows at an earlier step"),
    *aims("solving", EVERYWHERE, "solve; root at a bound; unknown in an aggregate"),
    *aims("solving", REFUSAL, "no root; several roots; jump"),
    *aims("texts", EVERYWHERE, "join; part; left; right; length; starts_with; ends_with; contains"),
    *aims("texts", EVERYWHERE, "look-up by a computed text"),
    *aims("texts", REFUSAL, "position"),
    *aims("dates", EVERYWHERE, "day; weekday; date; end_of_month; add_business_days; business_days"),
    *aims("dates", EVERYWHERE, "is_business_day; next_business_day; previous_business_day"),
    *aims("dates", REFUSAL, "impossible date"),
    *aims("scales", EVERYWHERE, "grades compared; extreme of grades; aggregate of grades"),
    *aims("scales", EVERYWHERE, "decision with ranges; empty in a decision"),
    *aims("scales", BATCH, "move along a scale; text on a scale"),
    *aims("generated", (*SIZES, "operation"), "for each number; for each date"),
    *aims("generated", EVERYWHERE, "aggregate of generated rows; look-up of a generated row"),
    *aims("generated", BATCH, "recurrence over generated rows"),
    *aims("replace", EVERYWHERE, "original; replaced function"),
    *aims("operations", ("operation",), "several operations; before"),
    *aims("operations", ("accepted",), "born; founded; gone; dropped; closed; once accepted"),
    *aims("operations", REFUSAL, "key exists; no such row; reference to a removed row"),
]


class AimedGenerator(ExtendedGenerator):
    def __init__(self, random, size, aim, has_operation):
        self.aim, self.is_pending = aim, aim.topic != "operations" and aim.tag != "sorted output"
        self.aimed = None
        if aim.tag == "circle":
            self.shapes = ("circles",)
        super().__init__(random, size, aim.topic, has_operation)
        if aim.tag.startswith("for each "):
            self.generated.kind = aim.tag.removeprefix("for each ")
            self.aim = aim._replace(tag="aggregate of generated rows")

    def hits(self, columns):
        if self.has_operation and "operation" in self.aim.places and not is_for_operations(columns[-1]):
            return False
        oracle = Oracle([*self.columns, *columns], self.book, most_steps=MOST_STEPS)
        try:
            reasons = {fault.reason for fault in oracle.faults(columns)}
        except OutOfRange:
            return False
        return reasons == {self.aim.tag} if self.aim.places == REFUSAL else self.aim.tag in oracle.all_tags()

    def add_columns(self, is_last, may_fail):
        """In half of the cases that are aimed at a fault, a guard keeps the formula from it."""
        while self.topic == "generated" and not self.generated.exists:
            self.try_columns(self.generated.columns(), may_fail=False)
        if self.is_pending and (is_last or self.chance(0.5)):
            self.is_pending = False
            is_refused = self.aim.places == REFUSAL and self.size != "large" and self.chance(0.5)
            for _ in range(MOST_DRAWS):
                columns = self.drawn_columns(is_last)
                if self.hits(columns) and (fails := self.try_columns(columns, is_refused)) is not None:
                    self.aimed = columns[-1].name
                    return fails
        return super().add_columns(is_last, may_fail)

    def new_book(self):
        """Only a group that nothing refers to can be closed."""
        book = super().new_book()
        if self.aim.tag == "closed" and book["groups"]:
            book["groups"].append({**book["groups"][0], "group": "G9", "owner": None})
        return book

    def new_changes(self):
        tag, found = self.aim.tag, super().new_changes()
        if tag not in CHANGES:
            return found
        return {type: (*(each for each in changes if argument_of(each) != tag), tag) for type, changes in found.items()}

    def computed_figures(self):
        figures = super().computed_figures()
        return figures + [each for each in figures if f".{self.aimed}'" in str(each)] * 5


def is_for_operations(column):
    return column.table in ("items", "groups") and column.kind in NUMERIC and not column.may_be_missing


def seed_of(aim, size, has_operation, attempt):
    return ((attempt * 2 + has_operation) * 2 + SIZES.index(size)) * len(AIMS) + AIMS.index(aim)


def aimed_case(seed, size=None):
    rest, place = divmod(seed, len(AIMS))
    return AimedGenerator(Random(seed), size or SIZES[rest % 2], AIMS[place], bool(rest // 2 % 2)).case()
