"""A k-th lowest or highest value is one of its terms, so its derivation must go through that term."""

import numpy as np

from ...dsl.program import Terms
from ...runtime.explanation import Step
from ...runtime.figures import Figure
from ...runtime.result import Result


def lead_with_ranked_term(result: Result, figure: Figure, step: Step, branches: tuple[Terms, ...]) -> None:
    """Puts that term first among the step's parts, which otherwise list only the extremes."""
    if branches[0].how not in ("lowest", "highest") or not step.parts or not isinstance(step.value, float):
        return
    sample = result.evaluator.points({dim: np.array([row]) for dim, row in figure.rows}, 1)
    for terms in branches:
        inner, formula = result.explainer.terms_of(terms, sample)[0], terms.formulas[0]
        places = np.flatnonzero(np.isclose(inner.of(formula.value.node), step.value, rtol=1e-12, atol=0))
        if len(places):
            rows = tuple((dim, int(inner.coordinates[dim][places[0]])) for dim in formula.value.dims)
            listed = next((part for part in step.parts if part.rows == rows), None)
            step.parts = [listed or Figure(formula, rows), *(part for part in step.parts if part is not listed)]
            step.omitted = max(step.omitted - (listed is None), 0)
            return
