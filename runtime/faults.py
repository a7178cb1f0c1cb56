"""What is wrong with data, located so that its owner can mend it."""

from collections.abc import Iterable

from attrs import frozen

from ..dsl.schema import Label, Language
from ..errors import MetodikaError

FAULTS_A_CAUSE = 20
"""How many rows are named for one cause; the rest are counted."""


@frozen
class Fault:
    """An error in the data, or a warning about it."""

    message: str
    file: str | None = None
    line: int | None = None
    column: str | None = None
    value: str | None = None
    cure: str | None = None
    russian: str | None = None
    """The message in Russian, for warnings that reach a report."""

    @classmethod
    def labelled(cls, label: Label, file: str | None = None, line: int | None = None) -> "Fault":
        return cls(label.en, file, line, russian=label.ru)

    def text(self, lang: Language = "en") -> str:
        russian = lang == "ru" and self.russian is not None
        line, column, value = ("строка", "столбец", "значение") if russian else ("line", "column", "value")
        place = [
            self.file,
            None if self.line is None else f"{line} {self.line}",
            None if self.column is None else f"{column} {self.column}",
            None if self.value is None else f"{value} {self.value[:80]!r}",
        ]
        where = ", ".join(part for part in place if part)
        what = str(self.russian) if russian else self.message
        if self.cure and not russian:
            what = f"{what.rstrip('.')}. {self.cure}"
        return f"{where}: {what}" if where else what

    def __str__(self) -> str:
        return self.text()


class DataError(MetodikaError):
    def __init__(self, faults: Iterable[Fault]) -> None:
        self.faults = tuple(faults)
        super().__init__(self.faults)

    def __str__(self) -> str:
        return "\n".join(map(str, self.faults))
