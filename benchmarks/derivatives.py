"""The derivatives single limit beside hand-written numpy: up to a million cash flows of 500 codes, 2,000 scenarios."""

import numpy as np

from metodika.dsl.ir.types import day_number
from metodika.runtime import Result
from metodika.runtime.book import Book

from .beside_numpy import Job, run_sizes
from .clearing_book import ON
from .derivatives_book import CODES, CURRENCIES, CURVES, EVENTS, HISTORY_DAYS, HYPOTHESES, TENORS, generate
from .measuring import must_agree

Columns = dict[str, np.ndarray]
HORIZON, WINDOW, FHS_WINDOW, PATHS, RANK = 2, 1000, 500, 1000, 10
_FLOWS_AT_ONCE = 32


def _simulated(changes: np.ndarray, factors: Columns, relative: np.ndarray) -> np.ndarray:
    """ARMA(1,1) with GARCH(1,1), for all factors at once."""
    ar, ma, omega, alpha, beta = (factors[name] for name in ("ar", "ma", "omega", "alpha", "beta"))
    residuals, variances = changes.T.copy(), np.empty((FHS_WINDOW + 1, len(ar)))
    for day in range(1, FHS_WINDOW):
        residuals[day] -= ar * changes[:, day - 1] + ma * residuals[day - 1]
    variances[0] = (residuals**2).mean(axis=0)
    for day in range(FHS_WINDOW):
        variances[day + 1] = omega + alpha * residuals[day] ** 2 + beta * variances[day]
    standard, variance = residuals / np.sqrt(variances[:-1]), variances[-1]
    change, shock, steps = changes[:, -1], residuals[-1], []
    for drawn in np.random.default_rng(0).integers(0, FHS_WINDOW, (PATHS, HORIZON)).T:
        change, shock = ar * change + ma * shock, standard[drawn] * np.sqrt(variance)
        steps.append(change := change + shock)
        variance = omega + (alpha + beta) * variance
    return np.where(relative, np.prod(1 + np.array(steps), axis=0).T - 1, np.sum(steps, axis=0).T)


def _levels(t: dict[str, Columns]) -> np.ndarray:
    """Each factor in the current market, then in the FHS, historical, hypothetical and event scenarios."""
    history = t["history"]["value"].reshape(-1, HISTORY_DAYS)
    relative = np.arange(len(history))[:, None] < len(CURRENCIES) - 1

    def over(days: int, count: int) -> np.ndarray:
        now, before = history[:, -count:], history[:, -count - days : -days]
        return np.where(relative, now / before - 1, now - before)

    listed = (t[name]["change"].reshape(-1, len(history)).T for name in ("hypothetical", "events"))
    fhs = _simulated(over(1, FHS_WINDOW), t["factors"], relative)
    changes = np.hstack([np.zeros((len(history), 1)), fhs, over(HORIZON, WINDOW), *listed])
    return np.where(relative, history[:, -1:] * (1 + changes), history[:, -1:] + changes)


def by_hand(book: Book) -> tuple[np.ndarray, np.ndarray]:
    """Each code's single limit and each trade's value, from the same loaded columns, for this book's variant only."""
    t = {name: {column: cells.values for column, cells in table.columns.items()} for name, table in book.tables.items()}
    flows, levels, today = t["cashflows"], _levels(t), day_number(ON)
    rates = np.vstack([np.ones(levels.shape[1]), levels[: len(CURRENCIES) - 1]])
    pillars = levels[len(CURRENCIES) - 1 :].reshape(len(CURVES), len(TENORS), -1)
    paid, start, end = ((flows[name] - today).clip(0).astype(np.intp) for name in ("date", "start", "end"))
    years = np.arange(paid.max() + 1) / 365
    exponents = -years[:, None] * np.array([np.interp(years, TENORS, unit) for unit in np.eye(len(TENORS))]).T
    discounts = np.exp(exponents @ pillars).reshape(-1, levels.shape[1])
    curve_of = np.zeros(len(book.texts), np.intp)
    curve_of[[book.texts.code(curve) for curve in CURVES]] = np.arange(len(CURVES)) * len(years)
    paid, start, end = (
        flows["currency"] * len(years) + paid,
        curve_of[flows["index"]] + start,
        curve_of[flows["index"]] + end,
    )
    position = flows["currency"] * CODES + t["trades"]["code"][flows["trade"]]
    size, floating = flows["sign"] * flows["notional"], flows["index"] > 0
    fixed = size * flows["rate"] * flows["year_fraction"]

    weights = np.bincount(position * len(years) + paid % len(years), fixed, len(CURRENCIES) * CODES * len(years))
    by_currency = discounts.reshape(len(CURVES), len(years), -1)[: len(CURRENCIES)]
    volumes = (weights.reshape(len(CURRENCIES), CODES, -1) @ by_currency).reshape(len(CURRENCIES) * CODES, -1)
    order = np.flatnonzero(floating)[np.argsort(position[floating], kind="stable")]
    for group in np.split(order, np.flatnonzero(np.diff(position[order])) + 1):
        for rows in np.split(group, range(_FLOWS_AT_ONCE, len(group), _FLOWS_AT_ONCE)):
            terms = discounts[start[rows]]
            terms /= discounts[end[rows]]
            terms -= 1
            terms *= discounts[paid[rows]]
            volumes[position[rows[0]]] += size[rows] @ terms

    held = t["collateral"]["amount"].reshape(CODES, -1)
    values = np.einsum("cks,cs->ks", volumes.reshape(len(CURRENCIES), CODES, -1), rates) + held @ rates
    _, fhs, historical, hypothetical, events = np.split(values, np.cumsum([1, PATHS, WINDOW, HYPOTHESES]), axis=1)
    assert events.shape[1] == EVENTS
    tails = [np.partition(each, RANK - 1, axis=1)[:, RANK - 1] for each in (fhs, historical)]
    limits = np.min([*tails, hypothetical.min(axis=1)], axis=0) + np.minimum(events.min(axis=1) - values[:, 0], 0)
    now = discounts[:, 0]
    worth = (fixed + floating * size * (now[start] / now[end] - 1)) * now[paid] * rates[flows["currency"], 0]
    return limits, np.bincount(flows["trade"], worth)


def run(quick: bool) -> None:
    job = Job("derivatives-limit", "flows", generate, by_hand, _check)
    run_sizes(job, {2_000: 1} if quick else {100_000: 5, 1_000_000: 3})


def _check(result: Result) -> None:
    limits, worth = by_hand(result.book)
    must_agree("single limit", np.array(result["codes"]["single_limit"]), limits, 0.01)
    must_agree("npv", np.array(result["trades"]["npv"]), worth, 0.01)
