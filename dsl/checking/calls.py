"""Calls: of a rulebook's own functions, which are written out in place, and of the built-in ones."""

from attrs import evolve

from ...messages import Message, msg
from ..coercion import as_declared
from ..declared import Declared
from ..diagnostics import Mistake
from ..functions import AGGREGATES, FUNCTIONS, callable_names
from ..ir import ops
from ..ir.program import Formula
from ..ir.values import Value
from ..replacing import ORIGINAL
from ..spelling import did_you_mean
from ..syntax import expressions as e
from ..syntax import statements as s
from . import aggregates, builtins, decisions, expressions, names, originals
from .scope import Local, Scope
from .type_names import resolve_type


def call(expression: e.Call, scope: Scope) -> Value:
    name, checker = expression.function.text, scope.checker
    if expression.words and not (name in FUNCTIONS and FUNCTIONS[name].signature.words):
        message = msg("{name} takes no `from … to …`", name=name)
        raise Mistake("arguments", message, expression.span, msg("Separate its arguments with commas."))
    if name in checker.declarations.functions and expression.over is None and not expression.words:
        names.refuse_capture(expression.function, checker.declarations.functions[name], scope)
        return inline(checker.declarations.functions[name], expression, scope)
    if name == ORIGINAL and expression.over is None and (original := originals.in_scope(scope)):
        if isinstance(original.declared.statement, s.Definition):
            raise Mistake(
                "arguments",
                msg("this `original` is not a function"),
                expression.span,
                msg("Write it with no brackets."),
            )
        return inline(original.declared, expression, scope)
    if name in AGGREGATES:
        whole = expression.with_over()
        table = whole.over.table if whole and whole.over else None
        if whole and table and (expression.over or table.text in checker.declarations.tables):
            return aggregates.aggregate(AGGREGATES[name], whole, scope)
        if name not in FUNCTIONS or len(expression.arguments) < 2:
            if table and isinstance(expression.arguments[0], e.Attribute) and not names.is_visible(table.text, scope):
                checker.table(table)  # Reports the misspelt table.
            hint = msg("Write {name}(table.column), or {name}(formula over table).", name=name)
            hint = _how_to_rank(name) if AGGREGATES[name].is_ranked else hint
            message = msg("{name} needs rows to run over", name=name)
            raise checker.with_cure(Mistake("arguments", message, expression.span, hint))
    if built_in := FUNCTIONS.get(name):
        if not built_in.signature.fits(expression):
            message = msg("this function is called as {usage}", usage=built_in.usage)
            raise Mistake("arguments", message, expression.span, built_in.cure)
        return built_in.lower(builtins.CallInScope(expression, scope))
    if expression.over is not None and name in checker.declarations.functions:
        message = msg("{name} is not an aggregate, and takes no `over`", name=name)
        raise Mistake("arguments", message, expression.over.span)
    known = [*checker.declarations.functions, *callable_names()]
    hint = msg("Declare it with `function`, or see the built-in functions in the language reference.")
    message = msg("there is no function `{name}`", name=name)
    raise checker.unknown(expression.function, message, did_you_mean(name, known) or hint)


def _how_to_rank(name: str) -> Message:
    return msg(
        "Write `{name}(x, k over table)`. To rank several columns of one row, stack them in a table of their own, "
        "with a line for each: `from table with x = a`, `from table with x = b`.",
        name=name,
    )


def inline(declared: Declared[s.Function | s.Decision], expression: e.Call, scope: Scope) -> Value:
    function, checker = declared.statement, scope.checker
    signature = f"{function.name.text}({', '.join(argument.name.text for argument in function.arguments)})"
    if len(expression.arguments) != len(function.arguments):
        message = msg("this function is called as {usage}", usage=signature)
        raise Mistake("arguments", message, expression.span, related=(function.name.span,))
    span = function.value.span if isinstance(function, s.Function) else function.name.span
    formula = Formula(signature, span, declared.label, declared.context.clause, declared.remarks)
    arguments = {}
    for argument, written in zip(function.arguments, expression.arguments, strict=True):
        name = argument.name.text
        if name in arguments:
            raise Mistake("duplicate", msg("`{name}` is named twice", name=name), argument.name.span)
        passed = expressions.check_formula(name, written, scope.without_axis_facts())
        if argument.type is not None:
            passed.value = as_declared(passed.value, resolve_type(argument.type, checker), written.span)
        elif passed.value.node.op is not ops.CONST and not checker.is_choice(passed.value.type):
            # The function may compare its argument with texts that only other calls pass, and that is no mistake.
            passed.value = evolve(passed.value, type=evolve(passed.value.type, members=None))
        arguments[name] = Local(name, argument.name.span, written, formula=passed, label=argument.label)
    inner = originals.with_original(Scope(checker, formula, locals=arguments, known=scope.known), declared)
    with checker.calling(function.name, expression), originals.hinting(declared):
        if isinstance(function, s.Function):
            formula.expression = function.value
            formula.value = expressions.check(function.value, expressions.with_lets(inner, function))
        else:
            formula.decision = function
            formula.value = decisions.decide(function, inner)
        if declared.original is not None:
            originals.require_fitting_call(formula.value, inner)
    checker.mention(expression.function.span, function.name.span, signature, declared.label, declared.context.clause)
    return scope.show(expression.span, evolve(formula.value, column=None), formula)
