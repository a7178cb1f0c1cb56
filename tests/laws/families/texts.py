"""Functions of texts, and computed texts as keys."""

from attrs import frozen
from laws.cases import Construct, call, number
from laws.families.family import Family, Function, constant
from laws.oracle import Fault

CELLS = ["A", "a", "А", "AB", "ABA", "BAB", "40702", "0810", "I1", "Ёж ик", "é𝟙x", "%_.*", "A"]
LONGEST = 1000


def part(text, first, last):
    if first < 1:
        raise Fault("position")
    return "".join(letter for place, letter in enumerate(text, 1) if first <= place <= last)


def left(text, count):
    if count < 0:
        raise Fault("position")
    return text[: int(count)]


def right(text, count):
    return left(text[::-1], count)[::-1]


def join(*values):
    if len(text := "".join(map(str, values))) > LONGEST:
        raise Fault("long text")
    return text


PART = Function("part", "part({} from {} to {})", part)
ENDS = [Function("left", "left({}, {})", left), Function("right", "right({}, {})", right)]
LENGTH = Function("length", "length({})", len)
TESTS = [
    Function("starts_with", "starts_with({}, {})", str.startswith),
    Function("ends_with", "ends_with({}, {})", str.endswith),
    Function("contains", "contains({}, {})", str.__contains__),
]


def joined(*args):
    return Function("join", f"join({', '.join(['{}'] * len(args))})", join)(*args)


def text_constant(text):
    return constant(f'"{text}"', text)


@frozen
class LookUp(Construct):
    column: str
    tag = "look-up by a computed text"

    def written(self, key):
        return f"items[{key}].{self.column}"

    def value(self, oracle, args, scope):
        row = oracle.find("items", oracle.value(args[0], scope))
        return row and oracle.cell(row, self.column)


class Texts(Family):
    def number(self, scope, depth, missing):
        g = self.g
        if g.chance(0.75):
            return LENGTH(g.typed("text", scope, depth, missing))
        key = g.pick([joined(text_constant("I"), g.whole(scope, depth - 1, -1, 4)), g.typed("text", scope, depth - 1)])
        return g.present(LookUp(g.pick("abm"))(key), scope, missing)

    def flag(self, scope, depth, missing):
        g = self.g
        text = g.typed("text", scope, depth, missing)
        sought = g.pick([text_constant(g.pick(["", "A", "AB", "0", ".*"])), g.typed("text", scope, depth - 1, missing)])
        return g.pick(TESTS)(text, sought) if g.chance(0.75) else call(g.pick(["=", "<>"]), text, sought)

    def typed(self, kind, scope, depth, missing):
        if kind != "text":
            return None
        g = self.g

        def position(lowest):
            """A written position that is too low is refused with the rules, so only a computed one may be."""
            found = g.whole(scope, depth - 1, lowest - g.chance(0.15), 6, missing)
            return number(lowest) if found == number(lowest - 1) else found

        def piece():
            kind = g.pick(["text", "text", "date", "grade", "whole", "constant"])
            if kind == "constant":
                return text_constant(g.pick(["", "-", "Я "]))
            if kind == "whole":
                return g.whole(scope, depth - 1, -1250, 10**9, missing)
            return g.typed(kind, scope, depth - 1, missing)

        text = g.typed("text", scope, depth - 1, missing)

        def part_of_text():
            """Written positions in the wrong order are refused with the rules."""
            first, last = position(1), position(1)
            return PART(text, first, call("+", first, number(1)) if first.op == last.op == "number" else last)

        return g.pick(
            [
                part_of_text,
                lambda: g.pick(ENDS)(text, position(0)),
                lambda: joined(*g.shuffled([text, *(piece() for _ in range(g.random.randint(1, 2)))])),
            ]
        )()
