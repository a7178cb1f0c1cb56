"""Turns lark's parse tree into the attrs tree. `_RULES` says what each rule of the grammar becomes."""

import datetime
import re
from collections.abc import Callable
from fractions import Fraction
from typing import Any

from attrs import evolve
from lark import Token, Tree

from ...messages import msg
from ..diagnostics import Mistake
from ..limits import NESTING, NUMBER_DIGITS, NUMBER_EXPONENT
from ..schema import Label
from ..source import Source, Span
from . import expressions as e
from . import statements as s
from .mistakes import DATE_ORDER
from .tokens import unquoted

# Cells are read with plain spaces in place of these, so a text that kept one would match nothing.
_ODD_SPACE = re.compile("[\xa0\u2007\u2009\u202f]")


def too_deep(span: Span) -> Mistake:
    message = msg("a formula may nest {limit} deep", limit=NESTING)
    return Mistake("limit", message, span, msg("Name some of its parts with `let`."))


def build(tree: Any, source: Source, depth: int = 0) -> Any:
    if not isinstance(tree, Tree):
        return str(tree) if isinstance(tree, Token) else tree
    span = Span(source, tree.meta.start_pos, tree.meta.end_pos)
    if depth > NESTING:
        raise too_deep(span)
    parts = [build(child, source, depth + 1) for child in tree.children]
    return tuple(parts) if tree.data in _LISTS else _RULES[tree.data](span, *parts)


def _binary(span: Span, left: e.Expression, operator: str, right: e.Expression) -> e.Expression:
    # Nothing can be divided by a text, so `error "…" / "…"` is a message in two languages.
    if operator == "/" and isinstance(left, e.Failure) and isinstance(right, e.Text):
        is_bare = (left.span.start, right.span.end) == (span.start, span.end)
        if is_bare and left.message.ru == left.message.en:
            return e.Failure(span, Label(left.message.ru, unquoted(right.span.text)))
    if operator == "^" and isinstance(left, e.Number) and left.unit and left.span.start == span.start:
        hint = msg(
            "Write ({amount}) ^ n for the whole amount, or … * {unit} ^ n for its unit alone.",
            amount=left.span.text,
            unit=left.unit.text,
        )
        raise Mistake("ambiguous", msg("brackets must show what this power raises"), span, hint)
    if operator == "^" and isinstance(right, e.Binary) and right.operator == "^" and right.span.end == span.end:
        hint = msg("Write (a ^ b) ^ c, as a spreadsheet reads it, or a ^ (b ^ c).")
        raise Mistake("ambiguous", msg("brackets must show which power comes first"), span, hint)
    return e.Binary(span, operator, left, right)


def _clause(span: Span, number: str, label: Label | None) -> s.Clause:
    if "=" in number:
        hint = msg("Put the formula on the next line, indented.")
        raise Mistake("syntax", msg("a `clause` line holds only its number and title"), span, hint)
    return s.Clause(span, number, label)


def _date(span: Span, text: str) -> e.Date:
    try:
        return e.Date(span, datetime.date.fromisoformat(text))
    except ValueError:
        raise Mistake("syntax", msg("there is no such date"), span, DATE_ORDER) from None


def _number(span: Span, text: str, unit: e.Name | None = None) -> e.Number:
    digits = text.replace("_", "").removesuffix("%")
    exponent = digits.lower().partition("e")[2]
    if len(digits) > NUMBER_DIGITS or abs(int(exponent or 0)) > NUMBER_EXPONENT:
        message = msg(
            "a number may have {digits} digits and an exponent up to {exponent}",
            digits=NUMBER_DIGITS,
            exponent=NUMBER_EXPONENT,
        )
        raise Mistake("limit", message, span)
    if re.match("0[0-9]", digits):
        hint = msg("Decimals take a point, as in 0.05; a code is a text, in quotes.")
        raise Mistake("syntax", msg("a number does not begin with a zero"), span, hint)
    return e.Number(span, Fraction(digits) / (100 if text.endswith("%") else 1), unit)


def _over(
    span: Span, every_row: str | None, earlier: str | None, table: e.Name, so_far: str | None, *rest: Any
) -> e.Over:
    if earlier and so_far:
        hint = msg("`so far` takes the current row too, and `earlier` leaves it out. Keep one.")
        raise Mistake("syntax", msg("this has both `earlier` and `so far`"), span, hint)
    by, where, order, weight = rest
    running = "so far" if so_far else earlier
    return e.Over(span, table, every_row is not None, by or (), where, weight, order=order or (), running=running)


def _range_call(span: Span, name: e.Name, *parts: e.Expression | None) -> e.Call:
    arguments = tuple(part for part in parts if part is not None)
    return e.Call(span, name, arguments, None, ("from", "to", "such that")[: len(arguments) - 1])


def _text(span: Span, string: str) -> e.Text:
    if "\ufffd" in string:
        message = msg("letters of this text were lost when it was saved")
        raise Mistake("syntax", message, span, msg("Type it again."))
    return e.Text(span, _ODD_SPACE.sub(" ", unquoted(string)))


def _quoted_name(span: Span, string: str) -> e.Name:
    text = _text(span, string).value
    if not text or text != text.strip() or not text.isprintable():
        message = msg("a value of a choice cannot be empty, begin or end with a space, or hold an invisible sign")
        raise Mistake("syntax", message, span, msg("Type it again."))
    return e.Name(span, text)


def _type(span: Span, *parts: Any) -> s.TypeName:
    powers = (1, *(1 if sign == "*" else -1 for sign in parts[1:-1:2]))
    return s.TypeName(span, parts[:-1:2], powers, parts[-1] is not None)


def _unit(span: Span, name: e.Name, decimals: str | None, label: Label | None) -> s.Unit:
    if decimals is not None and not re.fullmatch("[0-9]", decimals):
        raise Mistake("syntax", msg("a unit has 0 to 9 decimals"), span)
    return s.Unit(span, name, None if decimals is None else int(decimals), label)


_LISTS = {"names", "bindings", "new_columns", "expressions", "arguments", "shown_columns", "order"}
# Each is called with the rule's span and its parts, in the grammar's order. An optional part that is absent is None.
_RULES: dict[str, Callable[..., object]] = {
    # The rulebook and its declarations.
    "rulebook": lambda span, name, uses, label: s.Header(span, name, uses or (), label),
    "citation": s.Citation,
    "edition": lambda span, name, *rest: s.Edition(span, unquoted(name), *rest),
    "since": lambda span, name: s.Since(span, unquoted(name)),
    "clause": _clause,
    "remark": s.Remark,
    "unit": _unit,
    "choice": lambda span, name, first, label: s.Choice(span, name, label, first),
    "direction": lambda _, *words: words[1],
    "members": lambda span, *members: s.Members(span, members) if members[1:] else evolve(members[0], span=span),
    "member": lambda span, name, neighbour, label: s.Member(span, name, label, neighbour),
    "neighbour": s.Neighbour,
    "quoted_name": _quoted_name,
    "parameter": s.Parameter,
    "type": _type,
    "label": lambda _, first, second: Label(first, second or first),
    "strings": lambda _, *strings: " ".join(map(unquoted, strings)),
    # Tables and columns.
    "input": lambda span, optional, name, label: s.Input(span, name, optional is not None, label),
    "extend": s.Extend,
    "table": lambda span, word, name, keys, label: s.Derived(span, name, word == "axis", keys or (), label),
    "range": lambda span, _, *rest: s.Range(span, *rest),
    "feed": lambda span, table, where, bindings, each: s.Feed(span, table, where, bindings or (), each),
    "each": s.Each,
    "lone_each": s.LoneEach,
    "unused": s.Unused,
    "column": lambda span, head, *rest: s.InputColumn(span, head, False, *rest),
    "key_column": lambda span, _, head, *rest: s.InputColumn(span, head, True, *rest),
    "definition": lambda span, head, *rest: s.Definition(span, head, None, *rest),
    "marked_definition": lambda span, mark, head, *rest: s.Definition(span, head, mark, *rest),
    "head": lambda span, first, second, axes: s.Head(span, first if second else None, second or first, axes or ()),
    "let": s.Let,
    "assertion": s.Assertion,
    # Functions, operations and outputs.
    "function": s.Function,
    "decision": s.Decision,
    "replacement": lambda span, statement: evolve(statement, span=span, is_replacement=True),
    "default": s.Default,
    "argument": s.Argument,
    "operation": lambda span, optional, name, label: s.Operation(span, name, optional is not None, label),
    "change": lambda span, word, cell, sign, value, when: s.Change(span, word == "once", cell, when, sign, value),
    "addition": lambda span, once, table, cells, when: s.Addition(span, once is not None, table, when, cells),
    "removal": lambda span, once, *rest: s.Removal(span, once is not None, *rest),
    "output": lambda span, table, alias, shown, where, order, label: s.Output(
        span, table, alias, shown, where, order or (), label
    ),
    "shown": s.Shown,
    "total": s.Total,
    "chart": s.Chart,
    "amount": s.Amount,
    "sentence": s.Sentence,
    # Examples.
    "example": lambda span, name, on: s.Example(span, unquoted(name), on),
    "like": lambda span, name: s.Like(span, unquoted(name)),
    "setting": s.Setting,
    "sample": lambda span, role, table=None: s.Sample(span, role, table),
    "expected_error": lambda span, _, kind, text: s.ExpectedMessage(span, kind, unquoted(text)),
    # Formulas.
    "conditional": e.Conditional,
    "fallback": e.Fallback,
    "binary": _binary,
    "unary": e.Unary,
    "compare": lambda span, *parts: e.Compare(span, parts[1::2], parts[::2]),
    "comparator": lambda _, sign: sign,
    "membership": lambda span, value, negated, options: e.Membership(span, value, negated is not None, options),
    "presence": lambda span, value, word: e.Presence(span, value, word == "present"),
    "attribute": e.Attribute,
    "index": lambda span, base, *keys: e.Index(span, base, keys),
    "key": e.Key,
    "call": lambda span, name, arguments, over: e.Call(span, name, arguments or (), over),
    "range_call": _range_call,
    "over": _over,
    "sort_key": lambda span, value, word: e.SortKey(span, value, word is not None),
    "window": lambda span, extent, axis, where: e.Over(span, axis, where=where, last=extent),
    "binding": lambda span, name, value: e.Binding(span, name, value or name),
    "new_column": lambda span, name, value, label: e.Binding(span, name, value or name, label),
    "name": e.Name,
    "number": _number,
    "text": _text,
    "date": _date,
    "flag": lambda span, word: e.Flag(span, word == "true"),
    "empty": lambda span, _: e.Empty(span),
    "failure": lambda span, _, message: e.Failure(span, Label(unquoted(message), unquoted(message))),
}
