"""Several operations in one rulebook, which add and remove rows. What their changes mean is in `changes.py`."""

from attrs import frozen
from laws.cases import Construct, call, name
from laws.changes import CHANGES, LATE
from laws.families import texts
from laws.families.family import Family
from laws.families.scales import Grade

NAMES = ("deal", "swap", "transfer")
CHANCES = {"holiday": 0.05, "target": 0.6}


@frozen
class OfFormerGroup(Construct):
    """A figure after the operation, of the group that the item was in before it."""

    column: str
    tag = "before"

    def written(self):
        return f"after(before(item.group).{self.column})"

    def value(self, oracle, args, scope):
        group = oracle.after.find("groups", oracle.value(name("item.group"), scope))
        return group and oracle.after.cell(group, self.column)


class Operations(Family):
    removes = False
    """Whether the operation that is being written may remove rows."""

    def after(self, read):
        if read.op == "amount":
            return call("amount", self.after(read.args[0]))
        if read.detail.startswith("item.group.") and (self.removes or self.g.chance(0.2)):
            return OfFormerGroup(read.detail.removeprefix("item.group."))()
        return call("after", read)

    def new_changes(self):
        g = self.g

        def changes():
            chosen = [each for each in CHANGES if g.chance(0.05 if g.is_rigid else CHANCES.get(each, 0.3))]
            return tuple(g.shuffled([LATE * g.chance(0.15) + each for each in chosen]))

        return {operation: changes() for operation in NAMES[: g.pick([1, 2, 2, 3])]}

    def arguments(self, place, item, book):
        """Most of them are sound on the book as it stands. The others make the operation bad input."""
        g = self.g
        items = [row["item"] for row in g.own_items(book)] or [item["item"]]
        groups = [row["group"] for row in g.book["groups"] if row["group"] != "pad"]
        leaves = [key for key in items if all(row.get("parent") != key for row in book["items"])]
        unused = [key for key in groups if all(row["group"] != key for row in book["items"])]
        gone, dropped = g.shuffled([g.pick(leaves or items), g.pick([*leaves, *leaves, *items, "none"])])
        arguments = {
            "new_seq": g.random.randint(-6, 12),
            "new_parent": g.pick(items),
            "new_code": g.pick(texts.CELLS),
            "new_due": g.day(),
            "new_grade": g.pick(list(Grade)),
            **({"gone": gone} if gone != "none" else {}),
            **({"dropped": dropped} if dropped != gone else {}),
            **({"closed": g.pick(unused or groups)} if unused or g.chance(0.2) else {}),
            "born": f"B{place}" if g.chance(0.7) else g.pick([gone, dropped, g.pick(g.own_items(g.book))["item"]]),
            "founded": f"F{place}",
            "holiday": g.day(),
        }
        return arguments
