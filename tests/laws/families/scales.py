"""An ordered choice, and random decisions with ranges of it and `empty`."""

from enum import IntEnum
from fractions import Fraction
from itertools import pairwise

from attrs import frozen
from laws.cases import Construct, Expr, call, number, written
from laws.families.family import Family, Function, constant, tagged
from laws.generator import COMPARISONS
from laws.oracle import STRICT


class Grade(IntEnum):
    """The order is neither that of the alphabet nor its reverse."""

    B, BBB, C, A, AAA = range(1, 6)

    def __str__(self):
        return self.name


def grade_constant(grade):
    return constant(f'"{grade}"', grade)


def scale_declaration(is_descending):
    direction = "highest to lowest" if is_descending else "lowest to highest"
    return f"choice Grade from {direction}\n    {', '.join(map(str, sorted(Grade, reverse=is_descending)))}\n"


MOVED = Function(
    "move along a scale", "Grade[place({}) + {}]", lambda grade, by: Grade(grade + by) if 1 <= grade + by <= 5 else None
)
SPELT = Function("text on a scale", 'Grade[join({}, "")]', Grade.__members__.get)
ANY, EMPTY = (), None


@frozen
class Decision(Construct):
    """A cell is a list of alternatives. Each is `EMPTY`, or comparisons that must all hold, of which `ANY` has none."""

    name: str
    rows: tuple[tuple[list, list, Expr], ...]
    fallback: Expr | None
    tag = "decision with ranges"

    @property
    def declaration(self):
        lines = [f"decision {self.name}(level: Grade, size: number)", "| level | size | result |"]
        lines += [f"| {cell_text(level)} | {cell_text(size)} | {written(x, {})} |" for level, size, x in self.rows]
        return "\n    ".join(lines + ([f"otherwise {written(self.fallback, {})}"] if self.fallback else []))

    def written(self, level, size):
        return f"{self.name}({level}, {size})"

    def value(self, oracle, args, scope):
        values = [oracle.value(arg, scope) for arg in args]
        for place, value in enumerate(values):
            if value is None and not any(EMPTY in row[place] for row in self.rows):
                return None
        if None in values:
            oracle.reach("empty in a decision")
        results = [result for *cells, result in self.rows if all(map(fits, cells, values))]
        return oracle.value(results[0] if results else self.fallback, ())


def fits(cell, value):
    if value is None:
        return EMPTY in cell
    return any(tests is not EMPTY and all(STRICT[op](value, bound) for op, bound in tests) for tests in cell)


def cell_text(cell):
    def test_text(op, bound):
        text = f'"{bound}"' if isinstance(bound, Grade) else str(float(bound))
        return text if op == "=" else f"{op} {text}"

    return ", ".join("empty" if t is EMPTY else " and ".join(test_text(*each) for each in t) or "any" for t in cell)


class Scales(Family):
    def ranges(self, bounds):
        """Alternatives that hold every value once."""
        g = self.g
        cuts = sorted(g.random.sample(bounds, g.random.randint(0, 2)))
        sides = [g.pick([("<", ">="), ("<=", ">")]) for _ in cuts]
        if len(cuts) == 2 and isinstance(cuts[0], Grade):
            sides[1] = ("<=", ">")  # Otherwise the range between two neighbours could hold no grade.
        edges = [None, *zip(cuts, sides, strict=True), None]
        return [
            (*([(low[1][1], low[0])] if low else ()), *([(high[1][0], high[0])] if high else ()))
            for low, high in pairwise(edges)
        ]

    def cells(self, bounds, has_empty):
        """Cells that hold every value once, and the missing one if asked."""
        g = self.g
        alternatives = g.shuffled([*self.ranges(bounds), *([EMPTY] if has_empty else [])])
        if len(alternatives) > 1 and g.chance(0.4):
            return [alternatives[:2], *([each] for each in alternatives[2:])]
        return [[each] for each in alternatives]

    def number(self, scope, depth, missing):
        g = self.g
        has_empty = g.chance(0.7), g.chance(0.4)
        sizes = [Fraction(each) for each in ("-0.1", "0", "0.1", "0.3", "1")]
        cases = [
            (level, size)
            for level in self.cells(list(Grade)[1:-1], has_empty[0])
            for size in self.cells(sizes, has_empty[1])
        ]
        results = [number(place + 1) if g.chance(0.9) else Expr("empty") for place in range(len(cases))]
        results[0] = number("0.1")
        rows, fallback = [(*case, result) for case, result in zip(cases, results, strict=True)], None
        if len(rows) > 1 and EMPTY not in rows[-1][0] + rows[-1][1] and g.chance(0.5):
            rows, fallback = rows[:-1], g.pick([number(-7), number(-7), Expr("error")])
        level = g.typed("grade", scope, min(depth - 1, 1), True)
        size = g.pick([g.leaf(scope, True), g.often_zero(scope, 0)])
        return g.present(Decision(g.new_name("rule"), tuple(g.shuffled(rows)), fallback)(level, size), scope, missing)

    def other(self, scope, depth, missing):
        g = self.g
        return grade_constant(g.pick(list(Grade))) if g.chance(0.4) else g.typed("grade", scope, depth - 1, missing)

    def flag(self, scope, depth, missing):
        g = self.g
        grade = g.typed("grade", scope, depth, missing)
        return tagged("grades compared", call(g.pick(COMPARISONS), grade, self.other(scope, depth, missing)))

    def typed(self, kind, scope, depth, missing):
        if kind != "grade":
            return None
        g, how = self.g, self.g.pick(["min", "max", "clip", "moved", "spelt"])
        if how == "moved":
            grade = MOVED(g.typed("grade", scope, depth - 1, missing), number(g.pick([-2, -1, 1, 3])))
        elif how == "spelt":
            grade = SPELT(g.typed("text", scope, depth - 1, missing))
        if how in ("moved", "spelt"):
            return grade if missing else call("otherwise", grade, grade_constant(Grade.C))
        others = [self.other(scope, depth, missing) for _ in range(2 if how == "clip" else g.random.randint(1, 2))]
        return tagged("extreme of grades", call(how, g.typed("grade", scope, depth - 1, missing), *others))
