"""The word `original` in a replacement, and the test that a replacement has the type of its original."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING, Any

from attrs import evolve

from ...messages import msg
from ..coercion import as_declared
from ..declared import Declarations, Declared, heading
from ..diagnostics import AlreadyReported, Mistake
from ..ir import graph
from ..ir.program import Column, Formula
from ..ir.values import Value, distinct
from ..replacing import ORIGINAL
from ..schema import Label
from ..syntax import expressions as e
from ..syntax import statements as s
from . import calls, columns, expressions, names
from .scope import Original, Scope
from .type_names import resolve_type

if TYPE_CHECKING:
    from .checker import Checker


def with_inherited_types(found: Declarations) -> Declarations:
    """A replacement that declares no type has that of its original."""

    def typed(declared: Declared[Any]) -> Declared[Any]:
        if declared.original is None:
            return declared
        original = typed(declared.original)
        statement = evolve(declared.statement, type=declared.statement.type or original.statement.type)
        return evolve(declared, statement=statement, original=original)

    return evolve(found, columns={key: typed(each) for key, each in found.columns.items()})


def without_replacements(found: Declarations) -> Declarations:
    columns = {key: each.layers()[-1] for key, each in found.columns.items()}
    functions = {key: each.layers()[-1] for key, each in found.functions.items()}
    return evolve(found, columns=columns, functions=functions, problems=[])


def with_original(scope: Scope, declared: Declared[Any]) -> Scope:
    return evolve(scope, original=Original(declared, scope)) if declared.original else scope


@contextmanager
def hinting(declared: Declared[Any]) -> Iterator[None]:
    """A replacement that names itself most likely means its original."""
    try:
        yield
    except Mistake as mistake:
        error, name = mistake.diagnostic, declared.name.text
        if declared.original and error.code == "cycle" and error.span.text.partition("(")[0] == name:
            mistake.diagnostic = evolve(error, hint=msg("For the formula that this one replaces, write `original`."))
        raise


def in_scope(scope: Scope) -> Original | None:
    return next(filter(None, (level.original for level in names.levels(scope))), None)


def formula_of(original: Original, name: e.Name, scope: Scope) -> Formula:
    """The replaced formula. It is checked when first used, as a `let` is."""
    declared = original.declared
    if original.formula is None:
        is_column = isinstance(declared.statement, s.Definition)
        original.formula = _of_column(declared, original.scope) if is_column else _of_function(original, name)
    formula = scope.formula.locals[name.span] = original.formula
    formula.local_label = _label(declared)
    where = declared.name.span
    scope.checker.mention(name.span, where, formula.value.type_text, formula.local_label, declared.context.clause)
    return formula


def _label(declared: Declared[Any]) -> Label:
    book = declared.context.rulebook
    return Label(f"Исходная формула {book}", f"Original formula of {book}")


def _of_column(declared: Declared[s.Definition], outer: Scope) -> Formula:
    statement, checker = declared.statement, outer.checker
    written, when = statement.value, statement.when
    span = columns.formula_span(statement, written, when)
    clause, remarks = declared.context.clause, declared.remarks
    formula = Formula(ORIGINAL, span, _label(declared), clause, remarks, expression=written, when=when)
    scope = expressions.with_lets(with_original(Scope(checker, formula, outer.table), declared), statement)
    applies, value, hazards = columns.guarded_formula(written, when, statement.mark == "check", scope)
    if statement.type is not None:
        value = as_declared(value, resolve_type(statement.type, checker), span)
    type = evolve(value.type, unit=value.type.unit or ())
    formula.value = Value(value.node, type, graph.conjuncts(graph.all_of([applies, *value.present])), distinct(hazards))
    return formula


def _of_function(original: Original, name: e.Name) -> Formula:
    """The original, called with the replacement's own arguments."""
    arguments = tuple(argument.name for argument in original.replacement.statement.arguments)
    formula = Formula(ORIGINAL, name.span)
    call = e.Call(name.span, name, arguments, None)
    formula.value = calls.inline(original.declared, call, evolve(original.scope, formula=formula))
    return formula


def require_fitting_column(column: Column, declared: Declared[Any], checker: "Checker") -> None:
    """The used rulebook's formulas must be able to read the replacement as they read the original."""
    first = declared.layers()[-1]
    written = first.statement.type
    if written is not None:
        old = Value(graph.ZERO, resolve_type(written, checker), (graph.FALSE,) * written.optional)
        _require_fit(column.value, old, declared, is_declared=True)
    elif column.role != "check":
        with suppress(AlreadyReported):
            _require_fit(column.value, _as_first_written(column, checker.without_replacements), declared)


def _as_first_written(column: Column, checker: "Checker") -> Value:
    table = checker.table_named(column.table.name, column.span) if column.table else None
    return checker.column_named(table, column.name, column.span).value


def require_fitting_call(value: Value, scope: Scope) -> None:
    """`scope` is that of a replacing function's formula. An original that cannot take these arguments sets no type."""
    original = scope.original
    assert original is not None
    formula = original.formula
    if formula is None:
        with suppress(Mistake), scope.checker.for_type_only():
            formula = _of_function(original, e.Name(heading(original.replacement.statement), ORIGINAL))
    if formula is not None and "nothing" not in (formula.value.type.kind, value.type.kind):
        _require_fit(evolve(value, present=()), formula.value, original.replacement)


def _require_fit(new: Value, old: Value, declared: Declared[Any], is_declared: bool = False) -> None:
    """A type that is only inferred sets the kind and the unit, and not that a number is whole or a text is listed."""
    given, wanted = new.type, old.type
    tables = [each.table and each.table.name for each in (given, wanted)]
    fits = given.kind == wanted.kind and tables[0] == tables[1] and len({given.unit, wanted.unit} - {None}) < 2
    if is_declared:
        is_listed = wanted.members is None or (given.members is not None and given.members <= wanted.members)
        fits = fits and is_listed and (given.whole or not wanted.whole)
    places = heading(declared.statement), heading(declared.layers()[-1].statement)
    if not fits:
        written = declared.layers()[-1].statement.type.span.text.lstrip(":-> ") if is_declared else str(wanted)
        message = msg(
            "this is `{found}`, but the formula that it replaces is `{wanted}`", found=str(given), wanted=written
        )
        hint = msg("Give it the same type and unit, since the used rulebook's formulas read it.")
        raise Mistake("unit" if given.unit != wanted.unit else "type", message, places[0], hint, places[1:])
    if new.present and not old.present:
        message = msg("this may be missing, and the formula that it replaces never is")
        raise Mistake("missing", message, places[0], msg("Say what holds then with `otherwise`."), places[1:])
