"""From a text file's bytes to UTF-8."""

import codecs
import re

import numpy as np
import pyarrow as pa

from ...messages import msg
from .grid import refusal

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_UTF8_RUSSIAN = re.compile(rb"\xd0[\x90-\xbf](?:\xd0[\x90-\xbf]|\xd1[\x80-\x8f]){2}")
_FOREIGN_WORD = re.compile("[A-Za-z]{2}[А-яЁё]|[А-яЁё][A-Za-z]{2}")
_RUSSIAN_WORD = re.compile("[А-яЁё]+")
_UNUSUAL = re.compile("[^\0-\x7fА-яЁё«»“”„‘’–—№…\xa0\xad°§•·€®©™±]|(?<![А-я])[‘’•–—™…][а-я]")
_SAMPLE = 2**18


def as_utf8(file: str, data: bytes, fallback: str | None) -> bytes:
    """`fallback` is the encoding of a file that is not Unicode; without it, only plain Russian is taken as 1251."""
    encoding = next((name for mark, name in _MARKS.items() if data.startswith(mark)), None) or _unmarked_utf16(data)
    if encoding is None:
        if b"\0" in data:
            message = msg("the file holds zero bytes, so it is damaged or not text")
            raise refusal(file, message, msg("Save it again as CSV."), data.count(b"\n", 0, data.index(b"\0")) + 1)
        if _is_utf8(data):
            return data.removeprefix(codecs.BOM_UTF8)
        marked = data.startswith(codecs.BOM_UTF8)
        encoding = "utf-8" if marked or _UTF8_RUSSIAN.search(data) else fallback or _guess(file, data)
    try:
        return data.decode(encoding).encode().removeprefix(codecs.BOM_UTF8)
    except UnicodeDecodeError as error:
        line = data[: error.start].decode(encoding, "replace").count("\n") + 1
        if error.end >= len(data) and encoding.startswith("utf"):
            cure = msg("Copy it again.")
            raise refusal(file, msg("the file is cut short in the middle of a letter"), cure, line) from None
        cure = msg("Its parts may differ in encoding: save it again as UTF-8.")
        raise refusal(file, msg("this line is not {encoding} text", encoding=encoding), cure, line) from None
    except UnicodeError:
        cure = msg("Save it again as UTF-8.")
        raise refusal(file, msg("the file is not {encoding} text", encoding=encoding), cure) from None


def _is_utf8(data: bytes) -> bool:
    if data.isascii():
        return True
    bounds = pa.py_buffer(np.array([0, len(data)], np.int64))
    try:  # Arrow checks it in place, where Python would build the text
        pa.Array.from_buffers(pa.large_string(), 1, [None, bounds, pa.py_buffer(data)]).validate(full=True)
    except pa.ArrowInvalid:
        return False
    return True


def _unmarked_utf16(data: bytes) -> str | None:
    start = data[:4096]
    if b"\0" in start:
        for encoding, high in (("utf-16-le", start[1::2]), ("utf-16-be", start[0::2])):
            if high.count(0) + high.count(4) > 0.8 * len(high) and b"\0\0\0" not in start:  # Latin and Cyrillic
                return encoding
    return None


def _guess(file: str, data: bytes) -> str:
    first = int(np.argmax(np.frombuffer(data, np.uint8) > 127))
    text = data[max(first - 2, 0) : first + _SAMPLE].decode("cp1251", "replace")
    words = _RUSSIAN_WORD.findall(text)
    # Other code pages read as stray signs (866, Mac), swapped case (KOI8) or Cyrillic inside Latin words (1252).
    odd = len(_UNUSUAL.findall(text)) + len(_FOREIGN_WORD.findall(text))
    odd += sum(word[0].islower() and word[1:].isupper() for word in words)
    if odd * 10 > len(words) or (words and all(len(word) == 1 and word.islower() for word in words)):
        message = msg("the file is neither Unicode nor Russian text in windows-1251")
        cure = msg("Save it as UTF-8, or pass --encoding with a name such as cp866, koi8-r or windows-1252.")
        raise refusal(file, message, cure, data.count(b"\n", 0, first) + 1)
    return "windows-1251"
