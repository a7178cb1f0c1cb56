"""Types and units."""

import datetime
from collections import Counter
from typing import TYPE_CHECKING, Literal, TypeAlias

from attrs import field

from ...records import frozen
from .nodes import Kind

if TYPE_CHECKING:
    from .program import Table

Unit: TypeAlias = tuple[tuple[str, int], ...]
TypeKind: TypeAlias = Literal["number", "date", "flag", "text", "row", "model", "nothing"]


@frozen(cache_hash=True)
class Scale:
    """An ordered choice."""

    name: str
    values: tuple[str, ...]
    """From the lowest to the highest."""


@frozen
class Type:
    kind: TypeKind
    """`nothing` is the type of `empty` and `error`, and fits any other."""
    unit: Unit | None = ()
    """None for 0 and infinity, which are the same in every unit."""
    whole: bool = False
    percent: bool = False
    """Declared as a fraction, and so shown in per cent."""
    members: frozenset[str] | None = None
    """The values that a text can take, where they are known."""
    table: "Table | None" = None
    scales: frozenset[Scale] = field(default=frozenset(), eq=False)
    """The ordered choices that a text can be a value of: the declared one, or each one that has a written text."""

    @property
    def declared_scale(self) -> Scale | None:
        """The ordered choice that this type is the whole of."""
        whole = [scale for scale in self.scales if len(scale.values) == len(self.members or ()) > 1]
        return whole[0] if len(whole) == 1 else None

    @property
    def node_kind(self) -> Kind:
        return "number" if self.kind == "date" or self.kind == "nothing" else self.kind

    def __str__(self) -> str:
        if self.kind == "number":
            return unit_text(self.unit) if self.unit else "fraction" if self.percent else "number"
        if self.table is not None:
            return f"row of {self.table.name}"
        return self.kind


NUMBER = Type("number")
WHOLE = Type("number", whole=True)
ANY_UNIT = Type("number", unit=None, whole=True)
DATE = Type("date")
FLAG = Type("flag")
TEXT = Type("text")
NOTHING = Type("nothing")
CHECK_OUTCOME = Type("text", members=frozenset({"pass", "fail", "skip"}))
BUILT_IN = {
    "number": NUMBER,
    "integer": WHOLE,
    "fraction": Type("number", percent=True),
    "text": TEXT,
    "date": DATE,
    "flag": FLAG,
}


def unit_product(left: Unit | None, right: Unit | None, power: int = 1) -> Unit | None:
    if left is None or right is None:
        return None
    powers = Counter(dict(left))
    powers.update({name: exponent * power for name, exponent in right})
    return tuple(sorted((name, exponent) for name, exponent in powers.items() if exponent))


def unit_text(unit: Unit, names: dict[str, str] | None = None) -> str:
    def side(sign: int) -> list[str]:
        factors = [((names or {}).get(name, name), power * sign) for name, power in unit if power * sign > 0]
        return [name if power == 1 else f"{name}^{power}" for name, power in factors]

    return "/".join(["*".join(side(1)) or "1", *side(-1)]) if unit else ""


_EPOCH = datetime.date(1970, 1, 1).toordinal()


def day_number(date: datetime.date) -> int:
    """The number that stands for a date in the graph."""
    return date.toordinal() - _EPOCH


def date_of(number: int) -> datetime.date:
    return datetime.date.fromordinal(min(max(number + _EPOCH, 1), datetime.date.max.toordinal()))
