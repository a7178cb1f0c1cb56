"""Reads a rule file in the encodings that Windows editors save, and refuses what would read as other letters."""

import codecs
import re
import unicodedata
from contextlib import suppress

from ..errors import UsageError
from ..messages import msg

_RUSSIAN_WORD = re.compile("[А-яЁё]+")
# What other code pages look like in windows-1251: stray signs, swapped case, or Cyrillic inside a Latin word.
_NOT_RUSSIAN = re.compile(r"[^\0-\x7fА-яЁё«»“”„‘’–—№§°·…±•€\xa0\xad]|\b[а-яё][А-ЯЁ]{2}|[A-Za-z][А-яЁё]|[А-яЁё][a-z]")
_WORDS_TO_ONE_ODDITY = 10


def decode(content: bytes, name: str) -> str:
    text = _in_its_encoding(content, name)
    if _is_encoded_twice(text):
        garbled = msg(
            "{name}: its Russian letters are garbled: UTF-8 text was opened in another encoding and saved again.",
            name=name,
        )
        raise UsageError(garbled, msg("Take the original file, and open and save it as UTF-8."))
    return unicodedata.normalize("NFC", text).replace("\r\n", "\n").replace("\r", "\n").removesuffix("\x1a")


def _in_its_encoding(content: bytes, name: str) -> str:
    is_wide = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    encoding = "utf-16" if is_wide else "utf-8"
    try:
        text = content.decode(encoding).removeprefix("\ufeff")
        if "\0" not in text:
            return text
        before = text.partition("\0")[0]
    except UnicodeDecodeError as error:
        if not is_wide and _is_windows_1251(content):
            return content.decode("cp1251")
        before = content[: error.start].decode(encoding, errors="replace")
    line = before.count("\n") + 1
    message = msg("{name}: this is not readable text, from line {line}.", name=name, line=line)
    raise UsageError(message, msg("Save the rule file as plain text in UTF-8."))


def _is_windows_1251(content: bytes) -> bool:
    # Damaged UTF-8 would decode as windows-1251 too, but to nonsense. It is known by its undamaged letters.
    intact = content.decode(errors="ignore")
    mostly_utf8 = len(intact.encode()) - len(intact) > len(content) - len(intact.encode())
    text = content.decode("cp1251", errors="replace")
    if mostly_utf8 or "\0" in text or "\ufffd" in text:
        return False
    words = _RUSSIAN_WORD.findall(text)
    # KOI8 read as windows-1251 swaps the case, so a lone capital, such as a category, comes out as a small letter.
    only_small_letters = bool(words) and all(len(word) == 1 and word.islower() for word in words)
    return len(_NOT_RUSSIAN.findall(text)) * _WORDS_TO_ONE_ODDITY <= len(words) and not only_small_letters


def _is_encoded_twice(text: str) -> bool:
    for code_page in ("cp1251", "cp1252"):
        with suppress(UnicodeError):
            return bool(_RUSSIAN_WORD.search(text.encode(code_page).decode()))
    return False
