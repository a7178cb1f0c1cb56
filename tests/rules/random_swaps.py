"""Seeded books of swaps given by their terms, whose dates crowd around month ends, leap days and the valuation date.

Each swap has a code of its own, so a code's value in the one hypothetical scenario is that of the swap.
"""

import calendar
import random
from datetime import date, timedelta

PARAMETERS = {"horizon": 1, "window": 1, "fhs_window": 1, "fhs_scenarios": 1}
INDEXES = {"RUB": ("RUB", "RUONIA", "KEYRATE"), "USD": ("USD",)}
_CURVES = [curve for curves in INDEXES.values() for curve in curves]
_TENORS = ("0.2", "0.6", "1", "2", "5", "10")
_AWKWARD_DAYS = ("2024-02-29", "2023-12-31", "2024-05-31", "2025-01-01", "2024-03-30", "2025-02-28", "2028-03-01")
_DAYS_BACK, _DAYS_AHEAD = 1200, 4000


def generated(seed, swaps=40):
    """A book, its valuation date, and the factors' levels now and in the hypothetical scenario."""
    rng = random.Random(seed)
    on = date.fromisoformat(rng.choice(_AWKWARD_DAYS)) + timedelta(rng.choice([0, 0, rng.randint(-200, 200)]))
    names = [f"S{number}" for number in range(swaps)]
    market, now, shocked = _market(rng, on)
    book = market | {
        "codes": [{"code": name} for name in names],
        "currencies": [{"currency": currency} for currency in INDEXES],
        "collateral": [{"code": names[0], "currency": "RUB", "amount": 0}],
        "trades": [{"trade": name, "code": name, "csa_currency": "RUB"} for name in names],
        "legs": [leg for name in names for leg in _swap(rng, name, on)],
        "holidays": [row for currency in INDEXES for row in _holidays(rng, currency, on)],
        "fixings": [row for index in _CURVES for row in _fixings(rng, index, on)],
    }
    for rows in book.values():
        rng.shuffle(rows)
    as_text = {name: [{key: str(cell) for key, cell in row.items()} for row in rows] for name, rows in book.items()}
    return as_text, str(on), now, shocked


def _market(rng, on):
    factors = [{"factor": "USD", "kind": "fx", "currency": "USD", "curve": "", "tenor": "", "shift": "relative"}]
    now, changes = {"USD": round(rng.uniform(60, 110), 4)}, {"USD": round(rng.uniform(-0.3, 0.3), 4)}
    for curve in _CURVES:
        level, currency = rng.choice([0.002, 0.05, 0.18]), "USD" if curve == "USD" else "RUB"
        for tenor in rng.sample(_TENORS, rng.randint(1, len(_TENORS))):
            name = f"{curve}-{tenor}"
            pillar = {"curve": curve, "tenor": tenor, "shift": "absolute"}
            factors.append({"factor": name, "kind": "rate", "currency": currency} | pillar)
            now[name], changes[name] = round(level + rng.gauss(0, 0.01), 6), round(rng.gauss(0, 0.02), 6)
    shocked = {name: now[name] + changes[name] for name in now} | {"USD": now["USD"] * (1 + changes["USD"])}
    history = [
        {"factor": name, "date": on - timedelta(age), "value": f"{level + age / 10_000:.6f}"}
        for name, level in now.items()
        for age in range(2)
    ]
    tables = {
        "factors": [factor | {"omega": "0.0000001"} for factor in factors],
        "history": history,
        "hypothetical": [{"scenario": "H", "factor": name, "change": f"{each:.6f}"} for name, each in changes.items()],
    }
    return tables, now, shocked


def _months_on(day, months, day_of_month=None):
    year, month = divmod(day.year * 12 + day.month - 1 + months, 12)
    return date(year, month + 1, min(day_of_month or day.day, calendar.monthrange(year, month + 1)[1]))


def _swap(rng, trade, on):
    near = _months_on(on, rng.choice([0, 0, -1, -3, -6, -12, -24, rng.randint(-36, 18)]))
    start = rng.choice(
        [
            near + timedelta(rng.choice([0, 0, -1, 1, -2, 2])),
            near + timedelta(rng.randint(-15, 15)),
            _months_on(near, 0, rng.randint(28, 31)),
        ]
    )
    end = _months_on(start, rng.choice([1, 3, 6, 12, 24, 36, 60, rng.randint(1, 100)]))
    end += timedelta(rng.choice([0, 0, 0, 1, -1, 2, rng.randint(-25, 25)]))
    end = rng.choice([end] * 8 + [start + timedelta(rng.randint(1, 4)), on + timedelta(rng.randint(-1, 1))])
    dates = {"trade": trade, "start": start, "end": max(end, start + timedelta(1))}
    currencies, sign = rng.choices(list(INDEXES), [2, 1], k=2), rng.choice([1, -1])
    exchanges = "true" if currencies[0] != currencies[1] or rng.random() < 0.1 else "false"
    return [
        dates | {"leg": name, "sign": own_sign, "exchanges": exchanges} | _leg(rng, currency, floating)
        for name, own_sign, currency, floating in zip("AB", (sign, -sign), currencies, (0.2, 0.9), strict=True)
    ]


def _leg(rng, currency, chance_of_floating):
    row = {
        "currency": currency,
        "notional": rng.randint(1, 10**9 if currency == "RUB" else 10**7),
        "months": rng.choice([1, 1, 2, 3, 3, 6, 12]),
        "day_count": rng.choice(["act365", "act360", "actact", "30e360"]),
    }
    if rng.random() > chance_of_floating:
        return row | {"rate": f"{rng.uniform(-0.01, 0.25):.4f}", "index": "", "averaging": "term"}
    return row | {
        "rate": rng.choice(["", f"{rng.uniform(-0.02, 0.03):.4f}"]),
        "index": rng.choice(INDEXES[currency]),
        "averaging": rng.choice(["term", "compounded", "average"]),
    }


def _holidays(rng, currency, on):
    """Single holidays and working weekend days, and long breaks, some of which span the end of a month."""
    break_left = 0
    for offset in range(-_DAYS_BACK, _DAYS_AHEAD):
        day = on + timedelta(offset)
        break_left = rng.randint(3, 10) if rng.random() < 0.005 else break_left - 1
        if break_left > 0 or rng.random() < 0.06:
            is_open = break_left <= 0 and day.weekday() >= 5
            yield {"currency": currency, "date": day, "open": "true" if is_open else "false"}


def _fixings(rng, index, on):
    """They have gaps of up to 16 days, and run on past the valuation date."""
    day, rate = on - timedelta(_DAYS_BACK), rng.choice([0.001, 0.07, 0.16])
    while day < on + timedelta(5):
        yield {"index": index, "date": day, "rate": f"{rate + rng.gauss(0, 0.01):.4f}"}
        day += timedelta(rng.randint(5, 16) if index == "KEYRATE" else rng.choice([1, 1, 1, 1, 3, rng.randint(1, 9)]))
