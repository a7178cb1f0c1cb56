"""`solve`, on equations whose roots are known: each says that some function of the unknown equals that of a formula.

The root has at most two decimals, so by the language's rule of rounding the result must be exactly that root.
"""

from attrs import frozen
from laws.cases import TRUE, Construct, Expr, call, name, number
from laws.families.family import Family, tagged
from laws.generator import IN_GROUP, ONE, ZERO, Scope
from laws.oracle import Fault, OutOfRange, sign


@frozen
class Unknown(Construct):
    name: str
    tag = "unknown"

    def written(self):
        return self.name

    def value(self, oracle, args, scope):
        return oracle.unknowns[self.name]


@frozen
class Solve(Construct):
    """The arguments are the bounds, the two sides, and the root.

    The difference of the sides only rises, only falls or is constant, so its signs at the bounds tell the rest.
    """

    unknown: str
    tag = "solve"

    def written(self, low, high, left, right, root):
        return f"solve({self.unknown} from {low} to {high} such that {left} = {right})"

    def value(self, oracle, args, scope):
        def difference(value):
            oracle.unknowns[self.unknown] = value
            left, right = (oracle.value(side, scope) for side in args[2:4])
            return None if left is None or right is None else sign(left - right)

        low, high = (oracle.value(bound, scope) for bound in args[:2])
        if low is None or high is None:
            difference(0)  # The faults of these equations do not depend on the unknown, so they count even here.
            return None
        signs = [difference(low), difference(high)]
        if None in signs:
            return None
        if low > high or signs[0] == signs[-1] != 0:
            raise Fault("no root")
        if low < high and signs.count(0) > 1:
            raise Fault("several roots")
        root = oracle.value(args[4], scope)
        if root is None or not low <= root <= high:
            raise OutOfRange  # Cutting a case down has spoilt the equation.
        if difference(root):
            raise Fault("jump")
        if root in (low, high):
            oracle.reach("root at a bound")
        return root


class Solving(Family):
    def short(self, scope, depth, low, high, missing=False):
        """A formula of at most two decimals between the bounds, which keeps the equation well conditioned."""
        return call("clip", call("round", self.g.number(scope, depth, missing), number(2)), number(low), number(high))

    def function(self, scope, depth):
        """A function of formulas that only rises or only falls above −1, or on some rows is constant."""
        g = self.g
        slope, shift = self.short(scope, depth - 1, -3, 20), self.short(scope, 0, -5, 5)
        slope = slope if g.chance(0.2) else call("+", call("abs", slope), number("0.1"))
        forms = [
            lambda y: call("+", call("*", slope, y), shift),
            lambda y: call("*", slope, call("^", call("+", y, number(2)), number(3))),
            lambda y: call("share", slope, call("+", ONE, y)),
            lambda y: call("if", call(">", y, shift), call("+", y, call("*", number(2), call("-", y, shift))), y),
            lambda y: call("*", slope, call("+", y, call("max", y, shift))),
        ]
        if len(scope.tables) == 1 and scope.current in IN_GROUP:
            over = g.pick([each for each in IN_GROUP[scope.current] if each.table == "items"])._replace(how="sum")
            inner = Scope((*scope.tables, "items"))
            amount = call("+", call("abs", self.short(inner, depth - 2, -9, 9)), number("0.5"))
            where = g.pick([TRUE, TRUE, name("listed")])

            def discounted(y):
                factor = call("+", ONE, y if y.op == "construct" else call("let", y))
                factor = call("if", call(">", name("n"), ZERO), call("^", factor, number(2)), factor)
                return tagged("unknown in an aggregate", Expr("aggregate", (where, call("/", amount, factor)), over))

            forms += [discounted, discounted, lambda y: call("let", discounted(y))]
        return g.pick(forms)

    def number(self, scope, depth, missing):
        g, scope, depth = self.g, Scope(scope.tables), min(depth, self.g.pick([1, 2, 2]))
        unknown = g.new_name("y")
        y, root = Unknown(unknown)(), self.short(scope, depth - 1, "-0.5", 3)
        low, high = number(g.pick(["-0.5", "-0.9", "-50%"])), number(g.pick([3, 10, "3.5"]))
        if g.chance(0.25):
            low = self.short(scope, 0, "-0.5", "0.2", missing)
        if g.chance(0.15):
            high = self.short(scope, 0, "0.1", 5, missing)
        function = self.function(scope, depth)
        sides = [function(y), function(root)]
        if missing and g.chance(0.4):
            added = self.short(scope, 0, -5, 5, missing)
            sides = [call("+", side, added) for side in sides]
        if g.chance(0.06):
            sides = [call("floor", y), call("+", call("floor", root), number("0.5"))]
            low, high = number(-2), number(5)
        return Solve(unknown)(low, high, *g.shuffled(sides), root)
