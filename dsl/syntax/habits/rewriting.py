"""Rewrites the pieces of a statement from its innermost brackets outwards."""

import re
from collections.abc import Iterator, Sequence
from functools import cache
from itertools import pairwise

from attrs import evolve

from ....messages import Message, msg
from ....records import frozen
from ...foreign import FLAGS, FUNCTIONS, KEYWORDS, SPREADSHEET_FUNCTIONS, STATEMENTS
from ...limits import NESTING
from ...spelling import latin
from ..mistakes import CHOICE, DIGIT_GROUPS, FOREIGN_PHRASES, FOREIGN_SIGNS, keyword_hint
from ..parser_tables import GRAMMAR
from . import calls
from .calls import Binding, Term
from .pieces import CELL_ADDRESS, DECIMAL_POINT, GAP, NO_CELLS, Piece, with_suffix

_BINDINGS = {
    **dict.fromkeys(("if", "otherwise"), Binding.CHOICE),
    **{"or": Binding.OR, "and": Binding.AND, "not": Binding.NOT, "^": Binding.POWER},
    **dict.fromkeys(("=", "<>", "<", "<=", ">", ">=", "in", "is"), Binding.COMPARISON),
    **dict.fromkeys("+-", Binding.SUM),
    **dict.fromkeys("*/", Binding.PRODUCT),
}
_BEFORE_FORMULA = (",", ":", "+=", "-=", "if", "then", "else", "else if", "when", "where", "default", "require", "warn")
_AFTER_FORMULA = (",", "then", "else", "else if", "when", "where", "with", "over", "ordered", "weighted")
_OPENS_FORMULA = {"require", "warn", "otherwise", "from", "output", "chart", "default", "+=", "-="}
_TAKES_VALUE = {*_BINDINGS, *_BEFORE_FORMULA, *_AFTER_FORMULA, "from", "until", "by", "latest", "next", "to"}
_ALL_FUNCTIONS = FUNCTIONS | SPREADSHEET_FUNCTIONS
_WORD_SIGNS = {"&&": "and", "||": "or"}
_NO_EQUALS = msg("A formula does not begin with an `=` of its own.")
_TWO_NUMBERS = msg("Put a space after a comma between two numbers. Decimals take a point: 0.5.")
_SIGNED_POWER = msg("`-a ^ 2` means `(-a) ^ 2` in a spreadsheet, and `-(a ^ 2)` here.")


@frozen
class OwnNames:
    """What the rulebook declares. These are never taken for foreign words."""

    functions: frozenset[str]
    others: frozenset[str]


@frozen
class _Brackets(Piece):
    inside: tuple[Piece, ...] = ()
    closing: str = ""


@frozen
class _Call(Piece):
    binding: Binding = Binding.ATOM


class Rewriter:
    """One reading of a statement. With `joins_digits`, a doubtful `0,5` is one number, and otherwise two."""

    def __init__(self, pieces: Sequence[Piece], own: OwnNames, joins_digits: bool) -> None:
        self._pieces = pieces[:-1] if pieces[-1].text == ";" else pieces
        self._own, self._joins_digits = own, joins_digits
        self._has_semicolons = any(piece.text == ";" for piece in self._pieces)
        self._notes: list[tuple[Piece, Message]] = [(pieces[-1], FOREIGN_SIGNS[";"])] if pieces[-1].text == ";" else []
        self.has_doubtful_comma = False
        self.unknown_functions: list[str] = []
        self.spreadsheet_signs: list[Piece] = []
        """The calls and the leading `=` that show the formula to come from a spreadsheet."""

    @property
    def notes(self) -> list[Message]:
        """What was mended, in the order of the text."""
        return [note for _, note in sorted(self._notes, key=lambda each: each[0].start)]

    def has_mended(self, offset: int) -> bool:
        return any(piece.start <= offset < piece.end for piece, _ in self._notes)

    def statement(self) -> str:
        pieces = _nested(iter(self._pieces))
        if len(pieces) > 1 and pieces[0].kind == pieces[1].kind == "NAME" and pieces[1].text not in _TAKES_VALUE:
            word = STATEMENTS.get(pieces[0].text.lower(), pieces[0].text)
            pieces[0] = pieces[0] if word == pieces[0].text else pieces[0].mended(word, keyword_hint(word))
        pieces = self._mended(pieces, is_list=False)
        words = [piece.text for piece in pieces]
        if "=" not in words or not _OPENS_FORMULA.isdisjoint(words[: words.index("=")]):
            return self._term(pieces).text
        at = words.index("=")  # That of a definition, which is no comparison.
        return f"{self._term(pieces[:at]).text} = {self._term(pieces[at + 1 :]).text}".strip()

    def formula(self, is_list: bool) -> str:
        pieces = _nested(iter(self._pieces))
        if pieces and pieces[0].text == "=" and not is_list:
            self._note_equals(pieces.pop(0))
        return self._term(self._mended(pieces, is_list)).text

    def _note_equals(self, piece: Piece) -> None:
        self._notes.append((piece, _NO_EQUALS))
        self.spreadsheet_signs.append(piece)

    def _mended(self, pieces: Sequence[Piece], is_list: bool) -> list[Piece]:
        """`is_list` tells whether a comma can separate two numbers here."""
        done: list[Piece] = []
        waiting = self._numbers(pieces, is_list)[::-1]
        while waiting:
            piece = waiting.pop()
            before, after = done[-1] if done else None, waiting[-1] if waiting else None
            if piece.text == "=" and before and before.text in ("=", "default", "when", "where", "then", "else"):
                self._note_equals(piece)
                waiting[-1:] = [evolve(after, is_spaced=True)] if after else []
                continue
            if isinstance(piece, _Brackets):
                piece = self._bracketed(piece, before)
            elif isinstance(after, _Brackets) and (call := self._call(piece, before, after)):
                piece = call
                waiting.pop()
            else:
                piece = self._word(piece, before, after)
            if after and piece.text in (",", *_WORD_SIGNS.values()) and piece.notes:
                waiting[-1] = evolve(after, is_spaced=True)
            self._notes += [(piece, note) for note in piece.notes]
            done.append(piece)
        return done

    def _numbers(self, pieces: Sequence[Piece], is_list: bool) -> list[Piece]:
        """With each number in one piece."""
        done: list[Piece] = []
        at = 0
        while at < len(pieces):
            end = at + 1
            while _is_digits_and_comma(pieces[end - 1 : end + 2]):
                end += 2
            for piece in self._between_commas(pieces[at:end], is_list) if end > at + 1 else [pieces[at]]:
                is_own = piece.text in self._own.others
                is_remainder = piece.text == "%" and any(each.kind == "NUMBER" for each in pieces[end : end + 1])
                if done and not is_own and not is_remainder and (number := with_suffix(done[-1], piece)):
                    done[-1] = number
                elif not (done and piece.text == "." and done[-1].kind == "NUMBER" and done[-1].notes):  # as in `млн.`
                    done.append(piece)
            at = end
        return done

    def _between_commas(self, run: Sequence[Piece], is_list: bool) -> list[Piece]:
        """Numbers with nothing but commas between them."""
        first, last, text = run[0], run[-1], "".join(piece.text for piece in run)
        if not is_list and re.fullmatch(r"[0-9]{1,3}(,[0-9]{3}){2,}(\.[0-9]+)?", text):
            return [first.taking(last, text.replace(",", "_"), DIGIT_GROUPS)]
        if re.fullmatch("[0-9_]+,[0-9]+%?", text):
            is_certain = self._has_semicolons or not is_list or re.match("0[0-9]", last.text)
            self.has_doubtful_comma |= not is_certain
            if is_certain or self._joins_digits:
                return [first.taking(last, text.replace(",", "."), DECIMAL_POINT)]
        return [piece.mended(",", _TWO_NUMBERS) if piece.text == "," else piece for piece in run]

    def _word(self, piece: Piece, before: Piece | None, after: Piece | None) -> Piece:
        text, follows_value = piece.text, _is_value(before)
        if text == ";":
            return evolve(piece.mended(",", FOREIGN_SIGNS[";"]), is_spaced=False)
        if text in _WORD_SIGNS:
            return evolve(piece.mended(_WORD_SIGNS[text], FOREIGN_SIGNS[text], "NAME"), is_spaced=True)
        if piece.kind != "NAME" or (before and before.text == ".") or (after and after.text in (".", ":")):
            return piece
        is_own, word = text in self._own.others, KEYWORDS.get(text.lower(), text)
        if word != text and after and _fits(word, follows_value, after) and (follows_value or not is_own):
            return piece.mended(word, CHOICE if word in ("if", "then", "else") else keyword_hint(word))
        if text.lower() in ("x", "х") and follows_value and _starts_value(after) and not is_own:
            return piece.mended("*", msg("Multiplication is written `*`."), "sign")
        if is_own:
            return piece
        if (flag := FLAGS.get(text.lower(), text)) != text and not follows_value:
            return piece.mended(flag, calls.instead(text, flag))
        if not text.isascii() and re.search("[A-Za-z]", text) and (word := in_latin(text)) in _keywords():
            return piece.mended(word, _look_alike(text))
        is_operand = any(each and each.text in ("+", "*", "/", "^") for each in (before, after))
        is_cell = CELL_ADDRESS.fullmatch(text) and (is_operand or self._is_from_spreadsheet())
        return piece.mended(GAP, NO_CELLS) if is_cell else piece

    def _is_from_spreadsheet(self) -> bool:
        return self._has_semicolons or bool(self.spreadsheet_signs)

    def _bracketed(self, brackets: _Brackets, before: Piece | None) -> Piece:
        is_listed = before is not None and before.text == "in"
        is_list = is_listed or brackets.text == "[" or (_is_value(before) and not brackets.is_spaced)
        inside = self._term(self._mended(brackets.inside, is_list)).text
        piece = Piece("brackets", brackets.text + inside + brackets.closing, brackets.start, 0, brackets.is_spaced)
        if is_listed and brackets.text == "(":
            return evolve(piece.mended(f"[{inside}]", FOREIGN_PHRASES["in", "("]), is_spaced=True)
        return piece

    def _call(self, name: Piece, before: Piece | None, brackets: _Brackets) -> Piece | None:
        """The rewritten call, if these are a foreign function and its arguments."""
        text, words = name.text, [piece.text for piece in brackets.inside]
        meaning = _function_meant(text)
        is_listed = "," in words or ";" in words
        if brackets.text != "(" or text in self._own.functions:
            return None
        if meaning is None:
            self.unknown_functions += [text] if _is_foreign_call(name, before, brackets) else []
            return None
        if (before and before.text == ".") or (meaning in ("and", "or") and _is_value(before)):
            return None
        if meaning == "if" and not is_listed:
            return None
        if meaning == "not" and (text == "not" or brackets.is_spaced or _is_value(before)):
            return None
        is_chain = meaning in ("sum", "product", "mean") and is_listed and "over" not in words
        if text == meaning and (meaning in FUNCTIONS or meaning in ("weekday", "date", "rank")) and not is_chain:
            return None
        if brackets.closing != ")":
            self._notes.append((name, msg("A closing `{closing}` is missing.", closing=")")))
            return None
        self.spreadsheet_signs += [name] if text.isupper() or is_listed else []
        inside = self._mended(brackets.inside, is_list=True)
        if any(piece.text == "over" for piece in inside):
            term, note = calls.with_over(text, meaning, self._term(inside).text)
        else:
            term, note = calls.rewritten(text, meaning, [self._term(each) for each in _arguments(inside)])
        if not text.isascii() and text.lower() not in _ALL_FUNCTIONS:
            note = _look_alike(text)
        return _Call("term", term.text, name.start, name.end, name.is_spaced, (note,), term.binding)

    def _term(self, pieces: Sequence[Piece]) -> Term:
        """The pieces as one text, with brackets around each rewritten call that needs them."""
        words = [piece.text if piece.kind in ("NAME", "sign") else "" for piece in pieces]
        texts, bindings = [piece.text for piece in pieces], [_BINDINGS.get(word, Binding.ATOM) for word in words]
        for at, piece in enumerate(pieces):
            if isinstance(piece, _Call):
                texts[at] = Term(piece.text, piece.binding).beside(_neighbours(pieces, words, at))
                bindings[at] = piece.binding if texts[at] == piece.text else Binding.ATOM
        for sign, power in _signed_powers(pieces, words) if self._is_from_spreadsheet() else ():
            texts[sign], texts[power - 1] = "(-", f"{texts[power - 1]})"
            self._notes.append((pieces[sign], _SIGNED_POWER))
        text = ""
        for piece, written in zip(pieces, texts, strict=True):
            would_join = re.fullmatch(r"\w\w", text[-1:] + written[:1])
            text += f" {written}" if text and (piece.is_spaced or would_join) else written
        return Term(text, min(bindings, default=Binding.ATOM))


def _nested(pieces: Iterator[Piece], depth: int = 0) -> list[Piece]:
    """The pieces up to the closing bracket, with each inner pair of brackets as one."""
    found: list[Piece] = []
    for piece in pieces:
        if piece.text in ("(", "[") and depth < NESTING:
            inside = _nested(pieces, depth + 1)
            closing = inside.pop().text if inside and inside[-1].text in (")", "]") else ""
            piece = _Brackets("brackets", piece.text, piece.start, piece.end, piece.is_spaced, (), (*inside,), closing)
        found.append(piece)
        if piece.text in (")", "]") and depth:
            break
    return found


def _arguments(pieces: Sequence[Piece]) -> list[list[Piece]]:
    """An argument that is left empty becomes a gap."""
    arguments: list[list[Piece]] = [[]] if pieces else []
    for piece in pieces:
        if piece.text == ",":
            arguments.append([])
        else:
            arguments[-1].append(piece)
    return [argument or [Piece("NAME", GAP, 0, 0, False)] for argument in arguments]


def _neighbours(pieces: Sequence[Piece], words: list[str], at: int) -> Binding:
    """The tighter of the operators on the two sides of a piece."""
    left = Binding.NONE if at == 0 or words[at - 1] in _BEFORE_FORMULA else _BINDINGS.get(words[at - 1], Binding.POWER)
    if at + 1 == len(pieces) or words[at + 1] in _AFTER_FORMULA or pieces[at + 1].kind == "STRING":
        return left
    return max(left, Binding.POWER if words[at + 1] == "not" else _BINDINGS.get(words[at + 1], Binding.POWER))


def _signed_powers(pieces: Sequence[Piece], words: list[str]) -> Iterator[tuple[int, int]]:
    """The places of the two signs in each `-a ^ b`, where a spreadsheet negates first."""
    for sign, power in pairwise(at for at, word in enumerate(words) if word in _TAKES_VALUE):
        if (words[sign], words[power]) == ("-", "^") and not _is_value(pieces[sign - 1] if sign else None):
            yield sign, power


def _is_digits_and_comma(pieces: Sequence[Piece]) -> bool:
    kinds = [piece.kind if piece.kind == "NUMBER" else piece.text for piece in pieces]
    return kinds == ["NUMBER", ",", "NUMBER"] and not pieces[1].is_spaced and not pieces[2].is_spaced


def _is_value(piece: Piece | None) -> bool:
    return piece is not None and piece.kind != "sign" and piece.text not in _TAKES_VALUE


def _starts_value(piece: Piece | None) -> bool:
    return _is_value(piece) or (piece is not None and piece.text in ("-", "if", "not"))


def _is_foreign_call(name: Piece, before: Piece | None, brackets: Piece) -> bool:
    """Every built-in is spelt in small Latin letters, so a call that is spelt otherwise is of none."""
    is_call = name.kind == "NAME" and not brackets.is_spaced and not _is_value(before)
    is_keyword = name.text.lower() in KEYWORDS or in_latin(name.text) in _keywords()
    return is_call and not is_keyword and not (name.text.isascii() and name.text.islower())


def _fits(keyword: str, follows_value: bool, after: Piece) -> bool:
    """Whether the keyword can stand here. Elsewhere the word is a name, such as a column called `то`."""
    if keyword == "in":
        return isinstance(after, _Brackets)
    if keyword in ("if", "not"):
        return _starts_value(after) or after.text == "in"
    return follows_value or keyword == "over"


def may_be_foreign(word: str) -> bool:
    """False for a plain misspelt name, which is not worth reading its statement again."""
    return not (word.isascii() and word.islower()) or word in _ALL_FUNCTIONS or word in KEYWORDS


def in_latin(word: str) -> str:
    return latin(word.upper()).lower()


def _look_alike(word: str) -> Message:
    return msg("`{word}` has Cyrillic letters that look like Latin ones. Type it again in Latin.", word=word)


def _function_meant(name: str) -> str | None:
    spellings = (name.lower(), in_latin(name))
    return next((_ALL_FUNCTIONS[each] for each in spellings if each in _ALL_FUNCTIONS), None)


@cache
def _keywords() -> frozenset[str]:
    return frozenset(re.findall('"([a-z]+)"', GRAMMAR.read_text(encoding="utf-8")))
