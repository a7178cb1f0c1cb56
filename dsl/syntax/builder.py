"""Turns lark's parse tree into the attrs tree. Each method is named after a rule of the grammar."""

import datetime
import re
from fractions import Fraction
from typing import Any

from lark import Token, Tree

from ...messages import msg
from ..diagnostics import Mistake
from ..limits import NESTING, NUMBER_DIGITS, NUMBER_EXPONENT
from ..schema import Label
from ..source import Source, Span
from . import expressions as e
from . import statements as s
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
    if tree.data in _LISTS:
        return tuple(parts)
    if tree.data in _PLAIN:
        return _PLAIN[tree.data](span, *parts)
    return getattr(_Rules, tree.data)(span, *parts)


_LISTS = {"names", "bindings", "expressions", "arguments", "shown_columns"}
_PLAIN: dict[str, Any] = {
    "argument": s.Argument,
    "attribute": e.Attribute,
    "chart": s.Chart,
    "choice": s.Choice,
    "citation": s.Citation,
    "conditional": e.Conditional,
    "decision": s.Decision,
    "default": s.Default,
    "extend": s.Extend,
    "fallback": e.Fallback,
    "function": s.Function,
    "key": e.Key,
    "let": s.Let,
    "member": s.Member,
    "name": e.Name,
    "operation": s.Operation,
    "output": s.Output,
    "parameter": s.Parameter,
    "remark": s.Remark,
    "assertion": s.Assertion,
    "setting": s.Setting,
    "shown": s.Shown,
    "unary": e.Unary,
    "unused": s.Unused,
}


class _Rules:
    @staticmethod
    def rulebook(span: Span, name: e.Name, uses: Any, label: Label | None) -> s.Header:
        return s.Header(span, name, uses or (), label)

    @staticmethod
    def edition(span: Span, name: str, *rest: Any) -> s.Edition:
        return s.Edition(span, unquoted(name), *rest)

    @staticmethod
    def since(span: Span, name: str) -> s.Since:
        return s.Since(span, unquoted(name))

    @staticmethod
    def clause(span: Span, number: str, label: Label | None) -> s.Clause:
        if "=" in number:
            hint = msg("Put the formula on the next line, indented.")
            raise Mistake("syntax", msg("a `clause` line holds only its number and title"), span, hint)
        return s.Clause(span, number, label)

    @staticmethod
    def unit(span: Span, name: e.Name, decimals: str | None, label: Label | None) -> s.Unit:
        if decimals is not None and not re.fullmatch("[0-9]", decimals):
            raise Mistake("syntax", msg("a unit has 0 to 9 decimals"), span)
        return s.Unit(span, name, None if decimals is None else int(decimals), label)

    @staticmethod
    def input(span: Span, optional: str | None, name: e.Name, label: Label | None) -> s.Input:
        return s.Input(span, name, optional is not None, label)

    @staticmethod
    def table(span: Span, word: str, name: e.Name, keys: Any, label: Label | None) -> s.Derived:
        return s.Derived(span, name, word == "axis", keys or (), label)

    @staticmethod
    def range(span: Span, _: str, *rest: Any) -> s.Range:
        return s.Range(span, *rest)

    @staticmethod
    def feed(span: Span, table: e.Name, where: e.Expression | None, bindings: Any) -> s.Feed:
        return s.Feed(span, table, where, bindings or ())

    @staticmethod
    def column(span: Span, head: s.Head, *rest: Any) -> s.InputColumn:
        return s.InputColumn(span, head, False, *rest)

    @staticmethod
    def key_column(span: Span, _: str, head: s.Head, *rest: Any) -> s.InputColumn:
        return s.InputColumn(span, head, True, *rest)

    @staticmethod
    def definition(span: Span, head: s.Head, *rest: Any) -> s.Definition:
        return s.Definition(span, head, None, *rest)

    @staticmethod
    def marked_definition(span: Span, mark: str, head: s.Head, *rest: Any) -> s.Definition:
        return s.Definition(span, head, mark, *rest)

    @staticmethod
    def head(span: Span, first: e.Name, second: e.Name | None, axes: Any) -> s.Head:
        return s.Head(span, first if second else None, second or first, axes or ())

    @staticmethod
    def effect(span: Span, word: str, *rest: Any) -> s.Effect:
        return s.Effect(span, word == "once", *rest)

    @staticmethod
    def example(span: Span, name: str, on: e.Date) -> s.Example:
        return s.Example(span, unquoted(name), on)

    @staticmethod
    def like(span: Span, name: str) -> s.Like:
        return s.Like(span, unquoted(name))

    @staticmethod
    def sample(span: Span, role: str, table: e.Name | None = None) -> s.Sample:
        return s.Sample(span, role, table)

    @staticmethod
    def expected_error(span: Span, _: str, kind: str, text: str) -> s.ExpectedMessage:
        return s.ExpectedMessage(span, kind, unquoted(text))

    @staticmethod
    def type(span: Span, *parts: Any) -> s.TypeName:
        powers = (1, *(1 if sign == "*" else -1 for sign in parts[1:-1:2]))
        return s.TypeName(span, parts[:-1:2], powers, parts[-1] is not None)

    @staticmethod
    def label(_: Span, first: str, second: str | None) -> Label:
        return Label(first, second or first)

    @staticmethod
    def strings(_: Span, *strings: str) -> str:
        return " ".join(map(unquoted, strings))

    @staticmethod
    def binding(span: Span, name: e.Name, value: e.Expression | None) -> e.Binding:
        return e.Binding(span, name, value or name)

    @staticmethod
    def binary(span: Span, left: e.Expression, operator: str, right: e.Expression) -> e.Binary:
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

    @staticmethod
    def comparator(_: Span, sign: str) -> str:
        return sign

    @staticmethod
    def compare(span: Span, *parts: Any) -> e.Compare:
        return e.Compare(span, parts[1::2], parts[::2])

    @staticmethod
    def membership(span: Span, value: e.Expression, negated: str | None, options: Any) -> e.Membership:
        return e.Membership(span, value, negated is not None, options)

    @staticmethod
    def presence(span: Span, value: e.Expression, word: str) -> e.Presence:
        return e.Presence(span, value, word == "present")

    @staticmethod
    def index(span: Span, base: e.Expression, *keys: e.Key) -> e.Index:
        return e.Index(span, base, keys)

    @staticmethod
    def number(span: Span, text: str, unit: e.Name | None = None) -> e.Number:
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

    @staticmethod
    def text(span: Span, string: str) -> e.Text:
        if "\ufffd" in string:
            message = msg("letters of this text were lost when it was saved")
            raise Mistake("syntax", message, span, msg("Type it again."))
        return e.Text(span, _ODD_SPACE.sub(" ", unquoted(string)))

    @staticmethod
    def date(span: Span, text: str) -> e.Date:
        try:
            return e.Date(span, datetime.date.fromisoformat(text))
        except ValueError:
            hint = msg("Write year-month-day: 2024-06-28.")
            raise Mistake("syntax", msg("there is no such date"), span, hint) from None

    @staticmethod
    def flag(span: Span, word: str) -> e.Flag:
        return e.Flag(span, word == "true")

    @staticmethod
    def empty(span: Span, _: str) -> e.Empty:
        return e.Empty(span)

    @staticmethod
    def failure(span: Span, _: str, message: str) -> e.Failure:
        return e.Failure(span, unquoted(message))

    @staticmethod
    def call(span: Span, name: e.Name, arguments: Any, over: e.Over | None) -> e.Call:
        return e.Call(span, name, arguments or (), over)

    @staticmethod
    def over(span: Span, every_row: str | None, table: e.Name, by: Any, *rest: Any) -> e.Over:
        return e.Over(span, table, every_row is not None, by or (), *rest)

    @staticmethod
    def window(span: Span, extent: e.Expression, axis: e.Name, where: e.Expression | None) -> e.Over:
        return e.Over(span, axis, where=where, last=extent)
