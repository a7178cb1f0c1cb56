"""Many warnings of one kind are told as one, with a count and the first few."""

import re
from collections.abc import Iterable, Sequence

from ..dsl.schema import Language
from ..messages import Message, bilingual, joined, msg, msg_plural
from ..records import frozen
from .faults import Fault, in_language

TOLD_SINGLY = 3
"""Up to this many warnings of one kind are each told by themselves."""
FIRST_FEW = 5

# The space between sentences. An initial, or a short Russian word such as «г.» or «руб.», does not end one.
_BETWEEN_SENTENCES = re.compile(r"(?<=[.?!])(?<!\b[^\W\d]\.)(?<!\b[а-я]{2}\.)(?<!\bруб\.)(?<!\bтыс\.) (?=[A-ZА-ЯЁ(])")


@frozen
class WarningGroup:
    listed: tuple[Fault, ...]
    count: int
    """It may be more than are listed."""

    def heading(self, lang: Language = "en") -> Message:
        """For a single warning, its whole text."""
        if self.count == 1:
            return self.listed[0].text(lang)
        return in_language(
            msg_plural("{count:,} warning of one kind.", "{count:,} warnings of one kind.", self.count), lang
        )

    def lines(self, lang: Language = "en", most: int = FIRST_FEW) -> list[Message]:
        """What stands under the heading. The sentences in which all the warnings end come once, after the last."""
        if self.count == 1:
            return []
        texts = [warning.text() for warning in self.listed[:most]]
        russian, russian_end = _without_common_end([each.text("ru") for each in texts])
        english, english_end = _without_common_end(texts)
        if not (russian_end and english_end):  # a line cannot be there in one language alone
            russian, english = [each.text("ru") for each in texts], list(texts)
        lines = list(map(bilingual, russian, english))
        if more := self.count - len(lines):
            lines.append(msg("… and {count:,} more.", count=more))
        if russian_end and english_end:
            lines.append(bilingual(russian_end, english_end))
        return [in_language(line, lang) for line in lines]

    def as_one(self) -> Fault:
        """For a place that has one line for each warning."""
        if self.count == 1:
            return self.listed[0]
        return Fault(joined([self.heading(), joined(self.lines(), " | ")]))


def _without_common_end(texts: Sequence[str]) -> tuple[list[str], str]:
    """The texts without the last sentences that they all share, and those sentences.

    Each keeps its first sentence, and a last remark in brackets, which says where along an axis its row fails.
    """
    split = [_BETWEEN_SENTENCES.split(text) for text in texts]
    remarks = [[each.pop()] if len(each) > 1 and each[-1].startswith("(") else [] for each in split]
    common: list[str] = []
    while len(split) > 1 and all(len(each) > 1 and each[-1] == split[0][-1] for each in split):
        common.insert(0, split[0][-1])
        split = [each[:-1] for each in split]
    return [" ".join([*each, *remark]) for each, remark in zip(split, remarks, strict=True)], " ".join(common)


def warning_count(warnings: Iterable[Fault]) -> int:
    """How many there are, with those that are only counted and not listed."""
    return sum(warning.unlisted or 1 for warning in warnings)


def grouped(warnings: Iterable[Fault]) -> list[WarningGroup]:
    """In the order in which their kinds first occur."""
    kinds: dict[object, list[Fault]] = {}
    for warning in warnings:
        kinds.setdefault(warning.rule or _template(warning.message), []).append(warning)
    groups = []
    for alike in kinds.values():
        count = warning_count(alike)
        if count > TOLD_SINGLY:
            groups.append(WarningGroup(tuple(warning for warning in alike if not warning.unlisted), count))
        else:
            groups += [WarningGroup((warning,), 1) for warning in alike]
    return groups


def as_told(warnings: Iterable[Fault]) -> list[Fault]:
    return [group.as_one() for group in grouped(warnings)]


def _template(message: Message) -> str:
    """That of its first sentence. A stored message has none, and is then a kind of its own."""
    first = message.template or next(iter(message.arguments.get("parts", ())), str(message))
    return _template(first) if isinstance(first, Message) else str(first)
