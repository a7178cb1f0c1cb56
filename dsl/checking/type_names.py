"""What a written type or unit means."""

from typing import TYPE_CHECKING

from ...messages import msg
from .. import foreign
from ..ir.types import BUILT_IN, Type, Unit, unit_product
from ..spelling import did_you_mean
from ..syntax import expressions as e
from ..syntax import statements as s

if TYPE_CHECKING:
    from .checker import Checker


def unit_type(name: e.Name, checker: "Checker") -> Type:
    units = checker.declarations.units
    if name.text not in units:
        hint = did_you_mean(name.text, units) or msg("Declare it: unit {name}.", name=name.text)
        if any(column == name.text for _, column in checker.declarations.columns):
            hint = msg("To multiply, write `* {name}`.", name=name.text)
            raise checker.unknown(name, msg("`{name}` is not a unit", name=name.text), hint)
        raise checker.unknown_type(name, msg("there is no unit `{name}`", name=name.text), hint)
    checker.mention(name.span, units[name.text].statement.name.span, "unit", units[name.text].label)
    return Type("number", ((name.text, 1),))


def choice_type(name: e.Name, checker: "Checker") -> Type:
    declared = checker.declarations.choices[name.text]
    checker.mention(name.span, declared.statement.name.span, "choice", declared.label)
    scales = frozenset(scale for scale in checker.scales if scale.name == name.text)
    return Type("text", members=frozenset(checker.choices[name.text]), scales=scales)


def resolve_type(written: s.TypeName, checker: "Checker") -> Type:
    name, declarations = written.names[0], checker.declarations
    if len(written.names) > 1 or name.text in declarations.units:
        unit: Unit | None = ()
        for part, power in zip(written.names, written.powers, strict=True):
            unit = unit if part.text == "number" else unit_product(unit, unit_type(part, checker).unit, power)
        return Type("number", unit)
    if name.text in BUILT_IN:
        return BUILT_IN[name.text]
    if name.text in checker.choices:
        return choice_type(name, checker)
    if name.text in declarations.tables or written.span.text.startswith(("->", "→")):
        return Type("row", table=checker.table(name))
    known = [*BUILT_IN, *declarations.units, *checker.choices, *declarations.tables]
    meant = foreign.TYPES.get(name.text.lower(), name.text)
    hint = did_you_mean(meant, known) or msg("If it is a unit, declare it: unit {name}.", name=name.text)
    raise checker.unknown_type(name, msg("there is no type, unit, choice or table `{name}`", name=name.text), hint)
