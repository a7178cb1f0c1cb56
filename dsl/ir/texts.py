"""What the operation `retext` does to a text, and which texts a node can yield whatever the data."""

from math import inf

from ..spelling import cyrillic, latin
from . import graph, ops
from .nodes import Node
from .program import Program


def retext(detail: tuple[str, ...], text: str) -> str:
    how, *written = detail
    if how == "replace":
        for old in written[:-1]:
            text = text.replace(old, written[-1])
        return text
    return text.upper() if how == "upper" else latin(text)


def _origins(node: Node) -> tuple[Node, ...]:
    """The nodes whose texts this one passes on, changed or not. There are none where it reads or makes its own."""
    match node.op:
        case ops.IF:
            return node.args[1:]
        case ops.TAKE | ops.AFTER | ops.BEFORE | ops.RETEXT:
            return node.args[:1]
        case ops.KEY:
            return tuple(branch.keys[node.part.place] for branch in node.part.group.branches)
        case ops.CAST if node.args[0].op is ops.REDUCE and node.args[0].args[0].op is ops.CAST:  # as `only` gives
            return node.args[0].args[0].args
    return ()


class PossibleTexts:
    """Every answer errs on the side of "possible"."""

    def __init__(self, program: Program) -> None:
        cells = [column.cell for column in program.columns() if column.cell]
        cells += [parameter.column.value for parameter in program.parameters.values()]
        self._members = {cell.node: cell.type.members for cell in cells}
        self.parameters = {each.column.value.node: each for each in program.parameters.values()}
        self._all: dict[Node, frozenset[str] | None] = {}
        self._letters: dict[tuple[Node, str], bool] = {}

    def all_of(self, node: Node) -> frozenset[str] | None:
        """None unless they are few: written texts, the values of a choice, or what functions make of those."""
        return graph.fold(node, self._from_origins, self._all, _origins)

    def _from_origins(self, node: Node, below: list[frozenset[str] | None]) -> frozenset[str] | None:
        if not below:
            return frozenset({node.constant}) if node.op is ops.CONST else self._members.get(node)
        if None in below:
            return None
        texts = (text for each in below for text in each or ())
        return frozenset(retext(node.texts, text) if node.op is ops.RETEXT else text for text in texts)

    def absent_letter(self, node: Node, letters: str) -> str | None:
        """The first of the letters that `upper`, `latin` or `replace` never leaves in the node's text."""
        return next((letter for letter in letters if not self._may_hold(node, letter)), None)

    def _may_hold(self, node: Node, letter: str) -> bool:
        if (node, letter) not in self._letters:
            sources = _letters_behind(node.texts, letter) if node.op is ops.RETEXT else {letter}
            origins = [each for each in _origins(node) if each.op is not ops.CONST or node.op is ops.RETEXT]
            written = "".join(each.constant for each in _origins(node) if each not in origins)
            found = sources is None or not origins or letter in written
            found = found or any(self._may_hold(each, source) for each in origins for source in sources or ())
            self._letters[node, letter] = found
        return self._letters[node, letter]


def _letters_behind(detail: tuple[str, ...], letter: str) -> set[str] | None:
    """The letters that a rewriting turns into this one. None if it may write the letter of its own accord."""
    if detail[0] == "replace" and letter in detail[-1]:
        return None
    return {each for each in (letter, letter.lower(), cyrillic(letter)) if retext(detail, each) == letter}


def longest(node: Node) -> float:
    """The most characters in a part of a text whose positions are written. Infinite for any other text."""
    while node.op in (ops.TAKE, ops.AFTER):
        node = node.args[0]
    if node.op is ops.PART and node.args[1].op is node.args[2].op is ops.CONST:
        return float(node.args[2].constant - node.args[1].constant + 1)
    return inf


def is_assembled(node: Node) -> bool:
    """Whether a text may come from `join` or be a part of another. Unlike a cell, it can then end in a space."""
    return any(each.op in (ops.JOIN, ops.PART) for each in graph.walk([node], _origins))


def is_replaced(node: Node, text: str) -> bool:
    """Whether `replace` cannot give this text: it holds a part that is replaced, and not what replaces it."""
    while node.op in (ops.TAKE, ops.AFTER):
        node = node.args[0]
    if node.op is not ops.RETEXT or node.texts[0] != "replace":
        return False
    *olds, new = node.texts[1:]
    return new not in text and olds[-1] in text
