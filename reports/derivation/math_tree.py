"""A typeset formula as a tree of elements, from which a page builds it and the terminal gets one line of text."""

import re
from collections.abc import Sequence
from html import unescape
from typing import TypeAlias

from attrs import evolve, field
from markupsafe import Markup

from ...dsl.schema import Label, Language
from ...records import define
from ..methodology.mathml import Box

_PIECE = re.compile(r"<(/?)(\w+)([^>]*)>|([^<]+)")
_ATTRIBUTE = re.compile(r'(\w+)="([^"]*)"')
_SLOT = "slot"
_WORDS = {
    "∑": Label("сумма", "sum"),
    "∏": Label("произведение", "product"),
    "√": Label("корень", "sqrt"),
    "∈": Label("входит в", "is in"),
    "∉": Label("не входит в", "is not in"),
    "∞": Label("бесконечность", "infinity"),
    "π": Label("пи", "pi"),
    "⌊": Label("вниз до целого(", "floor("),
    "⌈": Label("вверх до целого(", "ceil("),
    **dict.fromkeys("⌋⌉", Label(")", ")")),
}
"""In a line of text, for the signs that a terminal's font or encoding may lack."""


@define
class Element:
    tag: str
    attributes: dict[str, str]
    children: list["Node"] = field(factory=list)


Node: TypeAlias = Element | str | int
"""A number is that of a slot."""


def slot(number: int, characters: int) -> Box:
    """The place of a value. It is not MathML, so the box must go through `parse`."""
    return Box(f'<{_SLOT} number="{number}">', characters + 1)


def filled(box: Box, values: Sequence[str]) -> Markup:
    """The box's MathML, with `values` in the slots."""
    value = Markup('<mn class="value">{}</mn>')
    return Markup(re.sub(rf'<{_SLOT} number="(\d+)">', lambda found: value.format(values[int(found[1])]), box.markup))


def parse(box: Box) -> Element:
    """The markup is our own, with all text escaped. An XML parser would refuse a control character in a label."""
    opened = [Element("mrow", {})]
    for closes, tag, attributes, text in _PIECE.findall(box.markup):
        found = dict(_ATTRIBUTE.findall(attributes)) if attributes else {}
        if text or tag == _SLOT:
            opened[-1].children.append(unescape(text) if text else int(found["number"]))
        elif closes:
            opened.pop()
        else:
            opened[-1].children.append(element := Element(tag, found))
            opened.append(element)
    return opened[0]


class ElementPool:
    """Trees as plain lists, in which equal elements are stored once.

    An element is the number of its tag and then its children. A child is a text, the number of an element, or a slot:
    -1 for the first, -2 for the second, and so on.
    """

    def __init__(self) -> None:
        self._tags: dict[tuple[str, str], int] = {}
        self._numbers: dict[tuple[str | int, ...], int] = {}

    @property
    def tags(self) -> list[tuple[str, dict[str, str]]]:
        return [(tag, dict(_ATTRIBUTE.findall(attributes))) for tag, attributes in self._tags]

    @property
    def elements(self) -> list[tuple[str | int, ...]]:
        return list(self._numbers)

    def add(self, box: Box) -> int:
        """Stores the tree that `parse` would give, and gives the number of its root."""
        tags, numbers = self._tags, self._numbers
        opened: list[list[str | int]] = [[]]
        for closes, tag, attributes, text in _PIECE.findall(f"<mrow>{box.markup}</mrow>"):
            if text:
                opened[-1].append(unescape(text))
            elif closes:
                element = tuple(opened.pop())
                opened[-1].append(numbers.setdefault(element, len(numbers)))
            elif tag == _SLOT:
                opened[-1].append(-1 - int(attributes.split('"')[1]))
            else:
                opened.append([tags.setdefault((tag, attributes), len(tags))])
        return int(opened[0][0])


def linear(node: Node, values: Sequence[str], lang: Language) -> str:
    """On one line, with `values` in the slots and each label in quotes."""
    return re.sub(r" +", " ", _Line(values, lang, "«»" if lang == "ru" else "“”").text(node)).strip()


@define
class _Line:
    values: Sequence[str]
    lang: Language
    quotes: str

    def text(self, node: Node) -> str:
        if not isinstance(node, Element):
            return self.values[node] if isinstance(node, int) else node
        if node.tag in ("msub", "munder"):
            base, script = node.children
            inner = self if node.tag == "munder" else evolve(self, quotes="")
            return f"{self.text(base)}[{inner.text(script).strip()}]"
        if node.tag in ("mfrac", "msup"):
            return (" / " if node.tag == "mfrac" else " ^ ").join(map(self._operand, node.children))
        if node.tag == "msqrt":
            return f"{_WORDS['√'].text(self.lang)}({self.text(node.children[0]).strip()})"
        parts = list(map(self.text, node.children))
        if node.tag == "mrow" and len(parts) == 2 and _is_big_sign(node.children[0]):
            return parts[0] + (parts[1] if _is_fenced(node.children[1]) else f"({parts[1].strip()})")
        if node.tag == "mtr":
            return ", ".join(parts)
        if node.tag == "mtable":
            style = node.attributes["class"]
            return (" " if style == "lines" else "; ").join(parts) + "}" * (style == "cases")
        text = "".join(parts)
        if text in _WORDS and (node.tag == "mo" or node.attributes.get("class") == "upright"):
            text = _WORDS[text].text(self.lang)
        if node.tag == "mi" and self.quotes and not node.attributes and not (text.isascii() and text.islower()):
            return f"{self.quotes[0]}{text}{self.quotes[1]}"
        if node.tag in ("mi", "mtext"):
            return text.replace("\u00a0", " ").replace("\u2002", " ")
        return f" {text} " if node.attributes.get("form") == "infix" else text

    def _operand(self, node: Node) -> str:
        text = self.text(node).strip()
        return text if _is_one_piece(node) and not text.startswith("−") else f"({text})"


def _is_sign(node: Node) -> bool:
    return isinstance(node, Element) and node.tag == "mo"


def _is_big_sign(node: Node) -> bool:
    return isinstance(node, Element) and node.tag == "munder" and _is_sign(node.children[0])


def _is_fenced(node: Node) -> bool:
    return isinstance(node, Element) and _is_bracket(node.children[-1], ")")


def _is_bracket(node: Node, signs: str) -> bool:
    return isinstance(node, Element) and node.attributes.get("form") == "postfix" and str(node.children[0]) in signs


def _is_one_piece(node: Node) -> bool:
    """Whether it needs no brackets beside a slash or a power: a name, a number, a call, or a part in brackets."""
    if not isinstance(node, Element) or node.tag in ("mi", "mn", "msub", "msqrt", "munder"):
        return True
    if node.tag != "mrow":
        return False
    first, last = node.children[0], node.children[-1]
    if _is_bracket(last, ")|⌋⌉") or (len(node.children) == 2 and _is_big_sign(first)):
        return True
    return len(node.children) <= 2 and _is_one_piece(first) and _is_one_piece(last)
