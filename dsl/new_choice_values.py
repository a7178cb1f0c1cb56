"""Where a value that is added to a choice goes in the formulas that were written without it."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any

from attrs import frozen

from ..messages import Message, joined, msg, verbatim
from .choices import scales_of
from .compiler import Analysis
from .declared import Declared
from .diagnostics import Diagnostic
from .loading import RuleSet
from .replacing import computed_layers
from .source import Span
from .syntax import expressions as e
from .syntax import statements as s
from .syntax.parser import parse_expression
from .syntax.tokens import one_line, tokenize, unquoted

_SIGNS = ("<>", "<", "<=", ">", ">=")


@frozen
class _Outcome:
    """What one part of a formula makes of the new value."""

    span: Span
    text: Message | None
    """None if the part names the value, which shows that the author has thought of it."""


def new_value_notes(rules: RuleSet, analyses: Sequence[Analysis]) -> list[Diagnostic]:
    """A note for each decision and formula, in any rulebook, that a value added in the rulebook's own files reaches.

    `analyses` are those of all the editions, in order, and have no errors.
    """
    own = {file.source for file in rules.main.files}
    notes: list[Diagnostic] = []
    for before, after in pairwise([None, *analyses]):
        assert after is not None
        for choice, member in _new_values(before, after):
            if member.span.source in own:
                notes += _Tracer(after, choice, member.name.text).notes()
    return notes


def _new_values(before: Analysis | None, after: Analysis) -> Iterator[tuple[str, s.Member]]:
    """Those that the edition before lacks. In the first edition, those that stand under `extend`."""
    extending = {each.statement.span for each in after.declarations.added_values}
    earlier = before.program.choices if before and before.program else {}
    for name, choice in after.declarations.choices.items():
        for member in choice.statement.children(s.Member):
            if (member.name.text not in earlier[name]) if name in earlier else (member.span in extending):
                yield name, member


class _Tracer:
    def __init__(self, analysis: Analysis, choice: str, value: str) -> None:
        assert analysis.program is not None
        self.found, self.possible = analysis.declarations, analysis.observed.possible_values
        self.choices, self.choice, self.value = analysis.program.choices, choice, value
        found = self.found
        self.scale = next(iter(scales_of([found.choices[choice].statement])), None)
        unnamed = (*found.outputs.values(), *found.assertions, *found.effects, *found.charts)
        named = (layer for each in found.named() for layer in computed_layers(each))
        self.declared: list[Declared[Any]] = [*named, *unnamed]
        self.calls = [part for each in self.declared for part in _parts(each.statement) if isinstance(part, e.Call)]

    def notes(self) -> Iterator[Diagnostic]:
        """Requirements of one table that test the value alike share a note."""
        alike: dict[tuple[Message, Message], list[tuple[Span, Declared[Any]]]] = {}
        for declared in self.declared:
            outcomes = list(self._outcomes(declared.statement))
            if outcomes and all(each.text for each in outcomes):
                texts = joined(dict.fromkeys(each.text for each in outcomes))
                alike.setdefault((_described(declared), texts), []).append((outcomes[0].span, declared))
        for (what, texts), ((span, declared), *others) in alike.items():
            names = {"value": self.value, "choice": self.choice, "what": what}
            message = msg('the new value "{value}" of {choice} reaches {what}', **names)
            places = ", ".join(str(place) for place, _ in others)
            hint = joined([texts, msg("The same holds at {places}.", places=places) if others else None])
            clause = declared.context.clause
            yield Diagnostic("new-value", message, span, hint, clause.number if clause else None, severity="note")

    def _may_hold(self, part: e.Syntax) -> bool:
        """Whether this part may be the new value. Two choices may both have it, and then the nearer one is meant."""
        for values in () if isinstance(part, e.Text) else self.possible.get(part.span, ()):
            fitting = [name for name, choice in self.choices.items() if values <= choice.keys()]
            fewest = min((len(self.choices[name]) for name in fitting), default=0)
            is_nearest = self.choice in fitting and len(self.choices[self.choice]) == fewest
            if self.value in values and (is_nearest or not fitting):
                return True
        return False

    def _outcomes(self, statement: s.Statement) -> Iterator[_Outcome]:
        if isinstance(statement, s.Decision):
            yield from self._of_decision(statement)
        for part in _parts(statement):
            match part:
                case e.Membership() if self._may_hold(part.value):
                    yield from self._of_test(part, part.options, part.negated)
                case e.Compare():
                    for operator, (left, right) in zip(part.operators, pairwise(part.operands), strict=True):
                        if self._may_hold(left) == self._may_hold(right):
                            continue
                        if operator not in ("=", "<>"):
                            yield self._of_order(operator, left, right)
                        else:
                            yield from self._of_test(part, [right if self._may_hold(left) else left], operator == "<>")
                case e.Index(base=e.Name(text=table)) if any(self._may_hold(key.value) for key in part.keys):
                    yield _Outcome(part.span, msg("It needs rows of its own in `{table}`.", table=table))
                case e.Call() if self._loses_choice(part):
                    text = msg("`{formula}` takes it as a plain text.", formula=one_line(part.span.text))
                    yield _Outcome(part.span, text)

    def _of_test(self, test: e.Expression, options: Sequence[e.Expression], negated: bool) -> Iterator[_Outcome]:
        formula = one_line(test.span.text)
        if any(isinstance(option, e.Text) and option.value == self.value for option in options):
            yield _Outcome(test.span, None)
        elif not all(option.span in self.possible and not self._may_hold(option) for option in options):
            yield _Outcome(test.span, msg("For it, `{formula}` depends on the data.", formula=formula))
        elif negated:
            yield _Outcome(test.span, msg("For it, `{formula}` is true.", formula=formula))
        else:
            yield _Outcome(test.span, msg("For it, `{formula}` is false.", formula=formula))

    def _of_order(self, operator: str, left: e.Expression, right: e.Expression) -> _Outcome:
        span = Span(left.span.source, left.span.start, right.span.end)
        formula, other = (
            one_line(f"{left.span.text} {operator} {right.span.text}"),
            right if self._may_hold(left) else left,
        )
        if not isinstance(other, e.Text):
            return _Outcome(span, msg("For it, `{formula}` depends on the data.", formula=formula))
        if other.value == self.value:
            return _Outcome(span, None)
        one, another = (self.value, other.value) if other is right else (other.value, self.value)
        if self._holds(one, operator, another):
            return _Outcome(span, msg("For it, `{formula}` is true.", formula=formula))
        return _Outcome(span, msg("For it, `{formula}` is false.", formula=formula))

    def _holds(self, left: str, sign: str, right: str) -> bool:
        values = self.scale.values if self.scale else ()
        if left not in values or right not in values:
            return sign == ("=" if left == right else "<>")
        gap = values.index(left) - values.index(right)
        return ("<" if gap < 0 else ">" if gap else "=") in sign

    def _loses_choice(self, call: e.Call) -> bool:
        """Whether the value goes into a function that does not know it for a value of the choice."""
        passed = [place for place, argument in enumerate(call.arguments) if self._may_hold(argument)]
        function = self.found.functions.get(call.function.text)
        if function is None or call.over:
            return bool(passed) and not call.over and not self._may_hold(call)
        types = (function.statement.arguments[place].type for place in passed)
        return isinstance(function.statement, s.Function) and any(t and t.names[0].text == "text" for t in types)

    def _of_decision(self, decision: s.Decision) -> Iterator[_Outcome]:
        calls = [call for call in self.calls if call.function == decision.name]
        rows = decision.children(s.Row)[1:]
        for place, argument in enumerate(decision.arguments):
            is_of_choice = argument.type is not None and argument.type.names[0].text == self.choice
            if not is_of_choice and not any(self._may_hold(x) for call in calls for x in call.arguments[place:][:1]):
                continue
            if any(("=", self.value) in tests for row in rows for tests in _alternatives(row.cells[place])):
                yield _Outcome(decision.name.span, None)
                continue
            fitting = [row for row in rows if self._fits(row.cells[place])]
            for row in fitting:
                names = {"row": one_line(row.span.text), "line": row.span.line}
                yield _Outcome(row.span, msg("It fits the row `{row}` on line {line}.", **names))
            if any(_is_open(row, place) for row in fitting):
                continue
            for default in decision.children(s.Default):
                formula = one_line(default.span.text)
                if fitting:
                    yield _Outcome(default.span, msg("In the other cases it gets `{formula}`.", formula=formula))
                else:
                    yield _Outcome(default.span, msg("No row fits it, so it gets `{formula}`.", formula=formula))

    def _fits(self, cell: s.Cell) -> bool:
        return any(all(self._holds(self.value, sign, text) for sign, text in tests) for tests in _alternatives(cell))


def _alternatives(cell: s.Cell) -> list[list[tuple[str, str]]]:
    """A decision's cell about a text. It holds if every test, a sign and a text, of some one alternative does."""
    alternatives: list[list[tuple[str, str]]] = [[]]
    tokens = tokenize(cell.span.source.text, cell.span.start, cell.span.end)
    for before, token in pairwise([None, *tokens]):
        assert token is not None
        if token.text == ",":
            alternatives.append([])
        elif token.kind == "STRING":
            alternatives[-1].append((before.text if before and before.text in _SIGNS else "=", unquoted(token.text)))
        elif token.text == "empty":
            alternatives[-1].append(("=", ""))  # No value of a choice is the empty text.
    return alternatives


def _is_open(row: s.Row, place: int) -> bool:
    """Whether the row asks nothing of the other arguments."""
    return all(cell.text == "any" for at, cell in enumerate(row.cells[:-1]) if at != place)


def _parts(statement: s.Statement) -> Iterator[e.Syntax]:
    """The syntax of a statement, without the declarations that are indented under it."""
    for part in statement.parts():
        if not isinstance(part, s.Statement):
            yield from part.walk()
        elif isinstance(part, s.Let | s.Feed | s.LoneEach | s.Default):
            yield from _parts(part)
    for row in statement.children(s.Row)[1:]:
        yield from parse_expression(row.cells[-1].span).walk()


def _described(declared: Declared[Any]) -> Message:
    statement, table = declared.statement, declared.context.table_name or ""
    match statement:
        case s.Assertion(kind="require"):
            return msg("a requirement on `{name}`", name=table) if table else msg("a requirement")
        case s.Assertion():
            return msg("a warning on `{name}`", name=table) if table else msg("a warning")
        case s.Effect():
            return msg("a change made by `{name}`", name=table)
        case s.Output() | s.Chart():
            name = f"{'output' if isinstance(statement, s.Output) else 'chart'} {statement.table.text}"
        case s.Definition() | s.InputColumn():
            name = ".".join(filter(None, [table, statement.head.name.text]))
        case _:
            name = statement.name.text
    return (
        msg('`{name}` ("{label}")', name=name, label=declared.label.message)
        if declared.label
        else verbatim(f"`{name}`")
    )
