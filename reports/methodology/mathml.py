"""Pieces of MathML that know roughly how wide they are. Browsers do not break formulas into lines, so we do."""

import re
from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import NamedTuple

from markupsafe import Markup

_SCRIPT_SCALE = 0.8
_MESSAGE_WIDTH = 40


class Box(NamedTuple):
    markup: str
    """With all its text escaped."""
    width: float
    """In characters."""
    lines: tuple["Box", ...] = ()
    """Its lines, if it is a stack of them."""


def _element(tag: str, boxes: Sequence[Box], width: float, attributes: str = "") -> Box:
    return Box(f"<{tag}{attributes}>{''.join([box.markup for box in boxes])}</{tag}>", width)


@lru_cache(maxsize=1024)
def _leaf(tag: str, text: str, width: float, attributes: str = "") -> Box:
    return Box(f"<{tag}{attributes}>{Markup.escape(text)}</{tag}>", width)


def name(text: str, anchor: str | None = None, title: str = "") -> Box:
    if anchor is None:
        return _leaf("mi", text, len(text))
    return Box(Markup('<mi><a href="#{}" title="{}">{}</a></mi>').format(anchor, title, text), len(text))


def upright(text: str) -> Box:
    return _leaf("mi", text.replace(" ", "\u00a0"), len(text), ' class="upright"')


def number(text: str) -> Box:
    return _leaf("mn", text, len(text) * 1.1)


def text(content: str) -> Box:
    return _leaf("mtext", content.replace(" ", "\u00a0"), len(content) * 1.1)


@lru_cache(maxsize=256)
def word(content: str) -> Box:
    """Words inside a formula, such as " and ". Spaces at either end become wide ones."""
    spaced = re.sub(r"^ +| +$", lambda spaces: "\u2002" * len(spaces[0]), content).replace(" ", "\u00a0")
    return _leaf("mtext", spaced, len(content) * 1.05, ' class="word"')


def message(content: str) -> Box:
    markup = Markup('<mtext><span class="message">{}</span></mtext>').format(content)
    return Box(markup, min(len(content), _MESSAGE_WIDTH))


def operator(sign: str) -> Box:
    return _leaf("mo", sign, 2.8, ' form="infix"')


def prefix(sign: str) -> Box:
    return _leaf("mo", sign, 1.6, ' form="prefix"')


def big(sign: str) -> Box:
    return _leaf("mo", sign, 3.5, ' movablelimits="false"')


def row(*boxes: Box) -> Box:
    return boxes[0] if len(boxes) == 1 else _element("mrow", boxes, sum([box.width for box in boxes]))


def fenced(box: Box, fences: str = "()") -> Box:
    """In brackets, which stretch only around something tall."""
    tall = any(f"<{tag}" in box.markup for tag in ("mfrac", "mtable", "munder", "msqrt"))
    attributes = f' stretchy="{str(tall).lower()}" lspace="0" rspace="0"'
    left, right = (
        _leaf("mo", fence, 1 + tall / 2, f' form="{form}"{attributes}')
        for fence, form in zip(fences, ("prefix", "postfix"), strict=True)
    )
    return row(left, box, right)


def fraction(top: Box, bottom: Box) -> Box:
    parts = [_element("mrow", [part], 0, ' displaystyle="true" scriptlevel="+0"') for part in (top, bottom)]
    return _element("mfrac", parts, max(top.width, bottom.width) + 1)


def root(box: Box) -> Box:
    return _element("msqrt", [box], box.width + 2.5)


def superscript(base: Box, script: Box) -> Box:
    return _element("msup", [base, script], base.width + script.width * _SCRIPT_SCALE)


def subscript(base: Box, script: Box) -> Box:
    return _element("msub", [base, script], base.width + script.width * _SCRIPT_SCALE)


def under(base: Box, script: Box) -> Box:
    return _element("munder", [base, script], max(base.width, script.width * _SCRIPT_SCALE) + 1)


def table(rows: Sequence[Sequence[Box]], style: str = "lines") -> Box:
    """Its style is `lines`, `cases` or `limits`."""
    width = sum(max(box.width for box in column) for column in zip(*rows, strict=True)) + 2 * (len(rows[0]) - 1)
    lines = [_element("mtr", [_element("mtd", [box], 0) for box in line], 0) for line in rows]
    return _element("mtable", lines, width, f' class="{style}" displaystyle="{str(style != "limits").lower()}"')


def stack(boxes: Sequence[Box], style: str = "lines") -> Box:
    return boxes[0] if len(boxes) == 1 else table([[box] for box in boxes], style)._replace(lines=tuple(boxes))


def indented(box: Box) -> Box:
    return row(word("    "), box)


def cases(rows: Sequence[Sequence[Box]]) -> Box:
    return row(_leaf("mo", "{", 2.5, ' form="prefix"'), table(rows, "cases"))


def wrapped(parts: Iterable[Box], room: float) -> Box:
    """The parts in a row, or in as many lines as they need."""
    lines: list[list[Box]] = []
    left = 0.0
    for part in parts:
        if not lines or part.width > left:
            lines.append([])
            left = room
        lines[-1].append(part)
        left -= part.width
    return stack([row(*line) for line in lines])


def math(box: Box) -> Markup:
    return Markup(_element("math", [box], 0, ' displaystyle="true"').markup)
