"""The book of an extended case: it also has texts, dates, grades, chains of references, an order and holidays.

Now and then the order has ties, the references run in a circle, or a table is empty.
"""

from datetime import timedelta

from laws.families import dates, scales, texts
from laws.operation_generator import OperationGenerator

ADDITIONS = """\
extend groups
    owner -> groups?
    title: text default "A"
    opened: date default 2024-04-26
    least: Grade?
extend items
    seq: integer default 0
    parent -> items?
    code: text default "A"
    due: date default 2024-04-26
    grade: Grade?
input holidays
    key land: text
    key dated: date
    open: flag
input closures
    key dated: date
    open: flag default false
parameter usual: Grade default "C"
"""


class ExtendedBook(OperationGenerator):
    shapes = ("trees",) * 4 + ("chain", "circles")
    """How the rows of a table may refer to each other."""

    def shuffled(self, items):
        return self.random.sample(items, len(items))

    def day(self):
        return self.around + timedelta(days=self.random.randint(-6, 6))

    def grade(self):
        return self.pick([*scales.Grade, None, None])

    def new_book(self):
        book, self.around = super().new_book(), self.pick(dates.AROUND)
        if self.size != "large" and self.chance(0.05):
            book = {"groups": book["groups"] if self.chance(0.6) else [], "items": []}
        has_ties = self.chance(0.2)
        for row, seq in zip(book["items"], self.shuffled(range(-2, len(book["items"]) - 2)), strict=True):
            seq = seq // 2 if has_ties and row["group"] != "pad" else seq
            row.update(seq=seq * 2, code=self.pick(texts.CELLS), due=self.day(), grade=self.grade())
        for row in book["groups"]:
            row.update(title=self.pick(texts.CELLS), opened=self.day(), least=self.grade())
        self.link(book["items"], "item", "parent")
        self.link(book["groups"], "group", "owner")
        holidays = {(self.pick(dates.CALENDARS), self.day()) for _ in range(self.pick([0, 3, 8, 20]))}
        closures = {self.day() for _ in range(self.pick([0, 3, 10]))}
        book["holidays"] = [{"land": land, "dated": day, "open": self.chance(0.3)} for land, day in sorted(holidays)]
        book["closures"] = [{"dated": day, "open": self.chance(0.3)} for day in sorted(closures)]
        return book

    def link(self, rows, key, reference):
        """Gives rows their parents. Those of the padding are in the padding."""
        shape = self.pick(self.shapes)
        for is_padding in (False, True):
            linked = self.shuffled([row for row in rows if (row["group"] == "pad") == is_padding])
            for place, row in enumerate(linked):
                above = linked if shape == "circles" and not is_padding else linked[:place]
                above = above[-1:] if shape == "chain" else [*above, *[None] * (1 + len(above) // 3)]
                row[reference] = (parent := self.pick(above or [None])) and parent[key]
