"""Conditions that no data can make true, or none false."""

from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import Any

from attrs import evolve, frozen

from ...messages import Message, joined, msg
from ..diagnostics import Diagnostic
from ..ir import graph, ops
from ..ir.nodes import Node
from ..ir.program import Program
from ..ir.texts import PossibleTexts, is_replaced, longest
from ..observations import Condition
from ..patterns import matches, plain_letters
from ..source import Span
from ..spelling import is_cyrillic, is_mixed, latin, suggestion
from ..syntax import expressions as e

_LOGIC = (ops.AND, ops.OR, ops.NOT)
_SEARCHES = (ops.STARTS_WITH, ops.ENDS_WITH, ops.CONTAINS)
_MOST_TESTS = 100
"""A longer chain of tests is not searched for a contradiction, as the work grows with its square."""


@frozen
class _Finding:
    diagnostic: Diagnostic
    is_spelling: bool = False
    """Such a slip counts even if only one edition has it. Another condition may serve the editions where it varies."""
    is_forestalled: bool = False
    """It could hold by itself, but not after the conditions that lead to it."""


def constant_conditions(editions: Iterable[tuple[Program, list[Condition]]]) -> list[Diagnostic]:
    """A condition in a function counts only if it is constant at every call, or a call passes it a misspelt text."""
    by_edition = [_in_edition(PossibleTexts(program), conditions) for program, conditions in editions]
    found: dict[Span, _Finding] = {}
    for edition in by_edition:
        for place, findings in edition.items():
            everywhere = all(other.get(place, True) for other in by_edition)
            found |= {each.diagnostic.span: each for each in findings if each.is_spelling or everywhere}
    plain = [span for span, each in found.items() if not each.is_forestalled]
    kept = [span for span in found if span in plain or not any(other.holds(span) for other in plain)]
    return [found[span].diagnostic for span in kept if not any(span.holds(other) and other != span for other in kept)]


def texts_after_latin(conditions: Iterable[Condition]) -> set[str]:
    """The written texts that are compared with what `latin` gives. They mix the alphabets rightly."""
    found: set[str] = set()
    comparing = (ops.EQ, ops.MATCHES, *_SEARCHES)
    for test in {test for each in conditions for test in _tests(each.node) if test.op in comparing}:
        written = test.texts if test.op is ops.MATCHES else [_written_text(side) for side in test.args]
        if mixed := [text for text in written if is_mixed(text) and latin(text) == text]:
            is_after = any(each.op is ops.RETEXT and each.texts[0] == "latin" for each in graph.walk(test.args))
            found.update(mixed if is_after else ())
    return found


def _written_text(node: Node) -> str:
    return node.constant if node.op is ops.CONST and node.kind == "text" else ""


def _in_edition(texts: PossibleTexts, conditions: list[Condition]) -> dict[Span, list[_Finding]]:
    found: dict[Span, list[_Finding]] = {}
    for condition in {(each.written.span, each.node, each.known): each for each in conditions}.values():
        place = condition.written.span
        findings = list(_impossible_texts(condition, texts))
        found |= {each.diagnostic.span: [each] for each in findings if not place.holds(each.diagnostic.span)}
        if found.get(place) != []:
            findings = findings or list(_contradictions(condition, texts)) or list(_forestalled(condition, texts))
            places = {each.diagnostic.span for each in findings if place.holds(each.diagnostic.span)}
            found[place] = [each for each in found.get(place, findings) if each.diagnostic.span in places]
    return found


def _tests(flag: Node) -> list[Node]:
    """What `and`, `or` and `not` join."""
    joined_by_logic = graph.walk([flag], lambda each: each.args if each.op in _LOGIC else ())
    return [each for each in joined_by_logic if each.op not in _LOGIC]


def _impossible_texts(condition: Condition, texts: PossibleTexts) -> Iterator[_Finding]:
    written = condition.written
    if isinstance(written, e.Binary):
        return
    parts = (part for each in (*condition.calls, written) for part in each.walk())
    places = {part.value: part.span for part in parts if isinstance(part, e.Text)}
    for test in _tests(condition.node):
        if test.op is ops.MATCHES and isinstance(written, e.Call):
            for pattern in test.texts:
                if pattern in places:
                    yield from _never_fits(test.args[0], pattern, places[pattern], condition, texts)
        elif test.op in _SEARCHES and isinstance(written, e.Call) and (sought := _written_text(test.args[1])) in places:
            if letter := texts.absent_letter(test.args[0], sought):
                yield _misspelt(sought, letter, places[sought], test.args[0], texts)
        elif test.op is ops.EQ and test.args[0].kind == "text" and not isinstance(written, e.Call):
            subject, other = test.args if test.args[0].op is not ops.CONST else test.args[::-1]
            if subject.op is not ops.CONST:
                place = places.get(other.constant, written.span) if other.op is ops.CONST else written.span
                yield from _never_equal(subject, other, place, condition, texts)


def _never_fits(
    subject: Node, pattern: str, place: Span, condition: Condition, texts: PossibleTexts
) -> Iterator[_Finding]:
    values = None if condition.calls or subject.op is ops.CONST else texts.all_of(subject)
    if letter := texts.absent_letter(subject, plain_letters(pattern)):
        yield _misspelt(pattern, letter, place, subject, texts)
    elif values and not any(matches((pattern,), value) for value in values):
        message = msg('no value that can occur here fits "{text}"', text=pattern)
        yield _Finding(_warning(message, place, suggestion(pattern, sorted(values))))


def _never_equal(
    subject: Node, other: Node, place: Span, condition: Condition, texts: PossibleTexts
) -> Iterator[_Finding]:
    for one, another in ((subject, other), (other, subject)):
        wanted = sorted(texts.all_of(another) or ())
        letters = [texts.absent_letter(one, text) for text in wanted]
        if wanted and all(letters):
            yield _misspelt(wanted[0], letters[0] or "", place, one, texts)
            return
        parameter = texts.parameters.get(another)
        default = _written_text(parameter.default.node) if parameter and parameter.default else ""
        if parameter and (letter := texts.absent_letter(one, default)):
            found = _misspelt(default, letter, parameter.column.span, one, texts)
            yield evolve(found, diagnostic=evolve(found.diagnostic, related=(place,)))
            return
    if other.op is ops.CONST and (most := longest(subject)) < len(other.constant):
        message = msg(
            'this never equals "{text}", as its length is at most {most}', text=other.constant, most=int(most)
        )
        yield _Finding(_warning(message, place, msg("Check the positions, or use starts_with or ends_with.")))
        return
    ours, theirs = texts.all_of(subject), texts.all_of(other)
    if other.op is ops.CONST and is_replaced(subject, other.constant):
        message = msg('this never equals "{text}", as `replace` has changed that text', text=other.constant)
        yield _Finding(_warning(message, place, msg("Compare with the text as it is after `replace`.")), True)
    elif ours and theirs and ours.isdisjoint(theirs):
        # A function may serve more values than its calls pass, so there only a look-alike of one of these is a slip.
        looks_alike = latin(min(theirs).upper()) in {latin(text.upper()) for text in ours}
        if looks_alike or not condition.calls:
            message = msg('this never equals "{text}": no formula behind it gives that value', text=min(theirs))
            yield _Finding(_warning(message, place, suggestion(min(theirs), sorted(ours))))


def _misspelt(text: str, letter: str, place: Span, subject: Node, texts: PossibleTexts) -> _Finding:
    facts = {"text": text, "letter": letter}
    if is_cyrillic(letter) and latin(letter) != letter and not texts.absent_letter(subject, latin(letter).upper()):
        message = msg('this never matches "{text}": its "{letter}" is Cyrillic, and `latin` makes it Latin', **facts)
    elif letter != letter.upper():
        message = msg('this never matches "{text}": its "{letter}" is small, and `upper` gives capitals', **facts)
    else:
        message = msg('this never matches "{text}": its "{letter}" is replaced before the comparison', **facts)
    spellings = (latin(text), text.upper(), latin(text.upper()), latin(text).upper())
    right = next((each for each in spellings if not texts.absent_letter(subject, each)), None)
    if right is None:
        return _Finding(_warning(message, place, msg("Compare with the text as it is after `replace`.")), True)
    if is_mixed(right) and not is_mixed(text) and right in (latin(text), latin(text.upper())):
        plain = text if right == latin(text) else text.upper()
        hint = msg('Write latin("{text}") in a comparison, and "{right}" elsewhere.', text=plain, right=right)
        return _Finding(_warning(message, place, hint), True)
    in_latin = msg("Type it in the English keyboard layout.") if right.isascii() and not text.isascii() else None
    return _Finding(_warning(message, place, joined([msg('Write "{text}".', text=right), in_latin])), True)


def _contradictions(condition: Condition, texts: PossibleTexts) -> Iterator[_Finding]:
    """Such as `kind <> "a" or kind <> "b"`, a list of all the values of a choice, or `5 < x < 3`."""
    node, written = condition.node, condition.written
    if node.op is ops.CONST or isinstance(written, e.Call) or len(tests := _tests(node)) > _MOST_TESTS:
        return
    if isinstance(written, e.Compare) and any(left == right for left, right in pairwise(written.operands)):
        hint = msg("Check the names on its two sides.")
        yield _Finding(_warning(msg("this compares a value with itself"), written.span, hint))
        return
    subjects = {subject for test in tests if (subject := _subject(test))}
    for subject in subjects:
        own = [test for test in tests if _subject(test) is subject]
        values = None if condition.calls or subject.kind != "text" else texts.all_of(subject)
        if len(own) == 1 and (values is None or len(values) == 1):
            continue
        outcomes = {_outcome(node, subject, value) for value in values or _sample_values(own)}
        if outcomes == {True}:
            hint = msg("Check the values, and whether `and` is meant in place of `or`.")
            if isinstance(written, e.Membership):
                hint = msg("The list holds every value that can occur. If that is meant, write `true`.")
            yield _Finding(_warning(msg("this condition is true whatever the data"), written.span, hint))
        elif outcomes == {False}:
            hint = msg("Check the values, and whether `or` is meant in place of `and`.")
            if isinstance(written, e.Membership):
                hint = msg("The list holds every value that can occur. If that is meant, write `false`.")
            yield _Finding(_warning(msg("this condition is false whatever the data"), written.span, hint))


def _forestalled(condition: Condition, texts: PossibleTexts) -> Iterator[_Finding]:
    """Such as the second condition of `if x > 5 then … else if x > 10 then …`."""
    node, written = condition.node, condition.written
    if condition.calls or not condition.known or not isinstance(written, e.Compare | e.Membership):
        return
    before = graph.all_of(condition.known)
    if len(tests := [*_tests(before), *_tests(node)]) > _MOST_TESTS:
        return
    for subject in {subject for test in _tests(node) if (subject := _subject(test))}:
        values = texts.all_of(subject) if subject.kind == "text" else None
        samples = values or _sample_values([test for test in tests if _subject(test) is subject])
        reaching = [value for value in samples if _outcome(before, subject, value) is not False]
        if 0 < len(reaching) < len(samples) and {_outcome(node, subject, value) for value in reaching} == {False}:
            message = msg("this is never true here: the conditions before it let no such value through")
            hint = msg("Check the values and the order of the conditions. The narrower one goes first.")
            yield _Finding(_warning(message, written.span, hint), is_forestalled=True)


def _subject(test: Node) -> Node | None:
    """What a test compares with a written value."""
    if test.op not in (ops.EQ, ops.LT, ops.LE) or test.args[0].kind not in ("text", "number"):
        return None
    others = [side for side in test.args if side.op is not ops.CONST]
    return others[0] if len(others) == 1 else None


def _sample_values(tests: list[Node]) -> list[Any]:
    """One value of each sort that these tests can tell apart."""
    written = sorted({side.constant for test in tests for side in test.args if side.op is ops.CONST})
    if isinstance(written[0], str):
        return [*written, max(written, key=len) + "?"]
    finite = [value for value in written if abs(value) != float("inf")] or [0]
    return [*written, finite[0] - 1, finite[-1] + 1, *((low + high) / 2 for low, high in pairwise(finite))]


def _outcome(flag: Node, subject: Node, value: object) -> bool | None:
    """The flag where the subject has this value; None if it rests on something else too."""

    def step(node: Node, below: list[bool | None]) -> bool | None:
        if node.op is ops.NOT:
            return None if below[0] is None else not below[0]
        if node.op in _LOGIC:
            decisive = node.op is ops.OR
            return decisive if decisive in below else None if None in below else not decisive
        if _subject(node) is not subject or node.op.meaning is None:
            return None
        return bool(node.op.meaning(*(value if side is subject else side.constant for side in node.args)))

    return graph.fold(flag, step, {}, lambda node: node.args if node.op in _LOGIC else ())


def _warning(message: Message, span: Span, hint: Message) -> Diagnostic:
    return Diagnostic("constant", message, span, hint, severity="warning")
