"""What an import has to tell the user, grouped so that a thousand like cases take one paragraph."""

import textwrap
from collections import defaultdict
from collections.abc import Iterator
from enum import Enum

_EXAMPLES = 3


class Topic(Enum):
    INCOMPLETE = "Incomplete replies"
    UNMAPPED = "Not imported"
    CHECK = "To check"
    SUPPLY = "Still to supply"


class Notes:
    def __init__(self) -> None:
        self._subjects: dict[Topic, dict[str, set[str]]] = {topic: defaultdict(set) for topic in Topic}

    def add(self, topic: Topic, remark: str, subject: str | None = None) -> None:
        self._subjects[topic][remark].update([] if subject is None else [subject])

    def has(self, topic: Topic) -> bool:
        return bool(self._subjects[topic])

    def summary(self) -> str:
        """Each remark with a few of its subjects; an incomplete reply is never left out."""
        lines = []
        for topic, remarks in self._sections():
            lines += ["", f"{topic.value}:"]
            for remark, subjects in remarks:
                shown = subjects if topic is Topic.INCOMPLETE else subjects[:_EXAMPLES]
                rest = f" and {len(subjects) - len(shown):,} more" if len(subjects) > len(shown) else ""
                lines.append(f"- {remark}: {', '.join(shown)}{rest}" if subjects else f"- {remark}")
        return "\n".join(lines)

    def in_full(self) -> str:
        lines = []
        for topic, remarks in self._sections():
            lines += [topic.value, "=" * len(topic.value), ""]
            for remark, subjects in remarks:
                lines += textwrap.wrap(f"{remark} ({len(subjects):,}):" if subjects else f"{remark}.", 120)
                lines += [*(f"    {subject}" for subject in subjects), ""]
        return "\n".join(lines)

    def _sections(self) -> Iterator[tuple[Topic, list[tuple[str, list[str]]]]]:
        for topic, remarks in self._subjects.items():
            if remarks:
                yield topic, [(remark, sorted(remarks[remark])) for remark in sorted(remarks)]
