"""Texts that look like one key and are two."""

import re
from collections.abc import Collection
from itertools import islice

import numpy as np
from attrs import evolve

from ...dsl.schema import Label
from ...dsl.spelling import latin
from ..faults import FAULTS_A_CAUSE, Fault
from .draft import UNREADABLE, Draft

_COMPARED_WITH_ANY_KEY = 20_000
_PUNCTUATION = str.maketrans("«»“”„–—−‑Ё", '"""""----Е', "\u200b\u200e\u200f\xad\ufeff")


def skeleton(text: str) -> str:
    """What is left of a text without the differences that a reader, or a spreadsheet, does not see."""
    if text.isdigit():
        return text.lstrip("0") or "0"
    capitals = text.upper()
    if not capitals.isascii():
        capitals = latin(capitals.translate(_PUNCTUATION))
    return " ".join(capitals.split())


def difference(one: str, other: str) -> Label:
    if one.isdigit():
        return Label(
            "Они различаются ведущими нулями.",
            "The two differ in leading zeros, which a spreadsheet drops unless the column has the Text format.",
        )
    if _look_alike(one, other):
        return Label(
            "Они различаются похожими русскими и латинскими буквами.",
            "The two differ in Cyrillic and Latin letters that look alike.",
        )
    return Label("Они различаются регистром, пробелами или знаками.", "The two differ in case, spaces or punctuation.")


def warn_of_twin_keys(draft: Draft) -> None:
    """Two keys of one column may really differ only so, which is why this is not a fault."""
    for name, coded in draft.words.items():
        if not draft.fields[name].key or not _may_hold_twins(coded.values):
            continue
        first: dict[str, str] = {}
        pairs = ((text, first.setdefault(skeleton(text), text)) for text in coded.values)
        for text, twin in islice((pair for pair in pairs if _is_hidden(*pair)), FAULTS_A_CAUSE):
            line, how = _first_line(draft, name, twin), difference(text, twin)
            if line is None or _first_line(draft, name, text) is None:
                continue
            draft.findings.warn(
                f"'{text}' and '{twin}' on line {line} are read as two keys. {how.en}",
                f"«{text}» и «{twin}» в строке {line} прочитаны как разные ключи. {how.ru}",
                draft.headings[name],
                _first_line(draft, name, text),
            )


def check_twins_across(drafts: Collection[Draft]) -> None:
    """A text that is not a reference may still be looked up in a key column, where its twin would silently miss."""
    keys = [(draft, name) for draft in drafts for name in draft.words if draft.fields[name].key]
    for draft in drafts:
        for name, coded in draft.words.items():
            for other, key in keys:
                is_key = draft.fields[name].key
                # Of two key columns, the later is compared with the earlier, and only if they share a name.
                if is_key and (name != key or keys.index((other, key)) >= keys.index((draft, name))):
                    continue
                if name == key or len(coded.values) + len(other.words[key].values) <= _COMPARED_WITH_ANY_KEY:
                    _compare(draft, name, other, key)


def _compare(draft: Draft, name: str, other: Draft, key: str) -> None:
    known = other.words[key].values
    strangers = set(draft.words[name].values).difference(known, ("", UNREADABLE))
    if not strangers or not (name == key or _may_hold_twins([*strangers, *known])):
        return
    by_skeleton = other.skeletons.get(key) or other.skeletons.setdefault(key, {skeleton(text): text for text in known})
    pairs = ((text, by_skeleton.get(skeleton(text))) for text in sorted(strangers))
    found = (
        (text, twin)
        for text, twin in pairs
        if twin and (name == key or (not text.isdigit() and _is_hidden(text, twin)))
    )
    for text, twin in islice(found, FAULTS_A_CAUSE):
        how, file, line = difference(text, twin), other.findings.origin.file, _first_line(draft, name, text)
        if line is None:
            continue
        message = f"{file} has the key '{twin}', which this does not match. {how.en}"
        russian = f"в {file} есть ключ «{twin}», с которым это значение не совпадает. {how.ru}"
        fault = Fault(message, draft.findings.origin.file, line, draft.headings[name], text, russian=russian)
        if name == key and _is_hidden(text, twin):
            draft.findings.faults.append(evolve(fault, cure="Spell it the same in both tables.", russian=None))
        else:
            draft.findings.warnings.append(fault)


def _is_hidden(one: str, other: str) -> bool:
    """Whether twins differ in a way that nobody means: in leading zeros or look-alike letters."""
    return one != other and (one.isdigit() or _look_alike(one, other))


def _look_alike(one: str, other: str) -> bool:
    return one.upper() != other.upper() and latin(one.upper()) == latin(other.upper())


def _may_hold_twins(texts: list[str]) -> bool:
    joined = "\n" + "\n".join(texts)
    if "\n0" in joined and len({len(text) for text in texts if text.isdigit()}) > 1:
        return True
    return not joined.isascii() and bool(re.search("[A-Za-z]", joined))


def _first_line(draft: Draft, name: str, text: str) -> int | None:
    """None for an entry of a source's dictionary that no row uses."""
    coded = draft.words[name]
    holds = coded.places == coded.values.index(text)
    return draft.findings.origin.line(int(np.argmax(holds))) if holds.any() else None
