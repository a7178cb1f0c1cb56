"""Built-in functions that fit a model to a time series, and read its coefficients."""

from ...messages import msg
from ..coercion import check_members, expect_present
from ..diagnostics import Mistake
from ..ir import graph, ops
from ..ir.types import NUMBER, WHOLE, Type
from ..ir.values import Value, combine
from ..syntax import expressions as e
from .records import Call, function

_COEFFICIENTS = frozenset({"ar", "ma", "omega", "alpha", "gamma", "beta", "nu"})


@function(
    "fit",
    *("series", "model", "ar_order", "ma_order", "arch_order", "garch_order", "distribution"),
    over="axis",
    ru="модель временного ряда, оценённая по данным",
    en="a time-series model, fitted to the data",
    details='It is the maximum-likelihood ARMA and variance model of those orders. The model is `"garch"`, `"gjr"` or'
    ' `"egarch"`, and the distribution `"normal"` or `"t"`. It needs the `fit` extra.',
)
def _fit(call: Call) -> Value:
    over = call.written.over
    assert over is not None
    axis = call.table(over.table).space
    settings = [call.of_kind(1, "text"), *(call.plain(at, whole=True) for at in range(2, 6)), call.of_kind(6, "text")]
    values = [expect_present(value, span) for value, span in zip([call.plain(0), *settings], call.spans, strict=True)]
    if not axis.is_axis or over != e.Over(over.span, over.table) or any(axis in value.dims for value in settings):
        message = msg("a fit runs along one whole axis, with settings that do not vary on it")
        raise Mistake("arguments", message, over.span)
    dims = {dim for value in values for dim in value.dims} - {axis}
    # Only the rows that reach this branch are fitted.
    wanted = graph.all_of(flag for flag in graph.conjuncts(call.guard()) if dims.issuperset(flag.dims))
    fitted = graph.node(ops.FIT, "model", (wanted, *(value.node for value in values)), axis, dims)
    return combine(fitted, Type("model"), *values)


@function(
    "coefficient",
    *("fit", "name"),
    optional="lag",
    ru="коэффициент оценённой модели",
    en="a coefficient of a fitted model",
    details='The name is `"ar"`, `"ma"`, `"omega"`, `"alpha"`, `"gamma"`, `"beta"` or `"nu"`. Past its order it is 0.',
)
def _coefficient(call: Call) -> Value:
    model, name = call.of_kind(0, "model"), call.written_text(1)
    check_members(frozenset({name}) - _COEFFICIENTS, Type("text", members=_COEFFICIENTS), call.spans[1])
    lag = call.plain(2, whole=True) if len(call.spans) > 2 else Value(graph.ONE, WHOLE)
    return combine(graph.node(ops.COEFFICIENT, "number", (model.node, lag.node), name), NUMBER, model, lag)
