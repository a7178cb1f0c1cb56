"""The rows that a derivation lists under a business day, a rank and a running sum, and the order of its parts."""

import datetime
import random
import re

import pytest
from language.small_books import evaluated

from metodika.reports.audit import render_report
from metodika.reports.derivation.as_json import explanation_json
from metodika.reports.derivation.as_text import derivation_lines
from metodika.reports.derivation.view import StepView
from metodika.reports.formatting import Formatter
from metodika.reports.methodology.document import describe
from metodika.reports.methodology.names import ProgramNames
from metodika.reports.pages import render_page
from metodika.reports.word.paper import PaperTypesetter
from metodika.runtime import Rulebook
from metodika.runtime.explain.outline import outline

DAY = datetime.timedelta(1)
FIRST = datetime.date(1969, 12, 15)
CALENDAR = """\
input holidays
    key land: text
    key date: date
    open: flag default false

input bills
    key bill: integer
    land: text
    due: date
    paid: date
    n: integer
"""
HOLIDAYS = [
    {"land": land, "date": FIRST + at * DAY, "open": at % 5 == 0}
    for land in "AB"
    for at in random.Random(land).sample(range(40), 18)
]
BILLS = [
    {"bill": at, "land": "ABC"[at % 3], "due": FIRST + at * DAY, "paid": FIRST + at * 7 % 45 * DAY, "n": at % 7 - 3}
    for at in range(42)
]


def walked(day, step, count, land):
    """The days passed in going `count` business days on from a day."""
    listed = {row["date"]: row["open"] for row in HOLIDAYS if row["land"] == land}
    passed = []
    while count:
        day += step * DAY
        passed.append(day)
        count -= listed.get(day, day.weekday() < 5)
    return passed


WAYS = {
    "is_business_day(due, {})": lambda due, **_: [due],
    "next_business_day(due, {})": lambda due, land, **_: walked(due - DAY, 1, 1, land),
    "previous_business_day(due, {})": lambda due, land, **_: walked(due + DAY, -1, 1, land),
    "add_business_days(due, n, {})": lambda due, n, land, **_: walked(due, 1 if n > 0 else -1, abs(n), land),
    "business_days(due, paid, {})": lambda due, paid, **_: [
        min(due, paid) + (at + 1) * DAY for at in range(abs(paid - due).days)
    ],
}


def counted(tree):
    """The one count of rows in a derivation."""
    trees = [tree]
    for each in trees:
        trees += each.parts
    (found,) = (each for each in trees if each.step.name == "count")
    return found


@pytest.mark.parametrize("call", WAYS)
def test_a_business_day_lists_the_rows_of_its_calendar_on_the_way(call):
    rules = f"{CALENDAR}    x = {call.format('holidays[land].open')}\noutput bills: x"
    result = evaluated(rules, holidays=HOLIDAYS, bills=BILLS)
    for bill in BILLS:
        own = {row["date"] for row in HOLIDAYS if row["land"] == bill["land"]}
        expected = [f"{bill['land']} / {day}" for day in sorted(own.intersection(WAYS[call](**bill)))]
        listing = counted(result.explain("bills.x", str(bill["bill"]), terms=2))
        assert [part.step.row for part in listing.parts] == expected[:2]
        assert (listing.step.value, listing.step.omitted) == (len(expected), len(expected[2:]))


@pytest.mark.parametrize("calendar", ["holidays", "days_off"])
def test_the_text_gives_both_dates_and_the_line_of_each_holiday_or_says_none(calendar, tmp_path):
    (tmp_path / "holidays.csv").write_text("date\n2024-01-01\n2024-06-12\n")
    (tmp_path / "bills.csv").write_text("bill,due\nA,2024-06-10\nB,2024-06-20\n")
    rules = (
        "rulebook r\ninput holidays\n    key date: date\ntable days_off by date\n    from holidays\n"
        f"input bills\n    key bill: text\n    due: date\n    late = business_days(due, valuation_date, {calendar})\n"
        "output bills: late"
    )
    result = Rulebook.from_text(rules).evaluate(tmp_path, on="2024-07-01")
    late, recent = (derivation_lines(outline(result, "bills.late", [bill]), result, "en") for bill in "AB")
    assert late[2] == f"│ = business days(2024-06-10; 2024-07-01; {calendar})"
    assert late[-2:] == [
        f"└ Rows of “{calendar}” on the way = 1",
        f"  └ {calendar}.date [2024-06-12] = 2024-06-12 · holidays.csv, line 3",
    ]
    assert recent[-1] == f"└ Rows of “{calendar}” on the way = none"
    figure = explanation_json(result.explain("bills.late", "A"), result.program, "en")["figure"]
    assert figure["with_values"] == f"business_days(2024-06-10, valuation_date, {calendar})"


ONE_CALENDAR = "input holidays\n    key date: date\ninput bills\n    key bill: text\n    due: date\n"
MAY = {"holidays": [{"date": "2024-05-01"}, {"date": "2024-05-09"}], "bills": [{"bill": "A", "due": "2024-04-30"}]}


@pytest.mark.parametrize(
    ("rules", "figure", "keys"),
    [
        ("axis k = 1 to 9\nbills.x: date? = add_business_days(due + k, 1, holidays)[last(k) - 1]", "bills.x", ["A"]),
        (
            "axis k = 1 to 9\nbills.x[k] = add_business_days(due + floor(x[k - 1] otherwise 0), 5, holidays) - due",
            "bills.x",
            ["A", "2"],
        ),
        (
            "table t\n    from bills for each n from 1 to 2\n"
            "    x: date = add_business_days(previous(x over t by bill ordered by n) otherwise due, 5, holidays)",
            "t.x",
            ["A", "2"],
        ),
        ("bills.x = due + business_days(2024-05-02, 2024-05-10, holidays)", "bills.x", ["A"]),
    ],
)
def test_holidays_are_listed_along_an_axis_and_in_a_recurrence(rules, figure, keys):
    result = evaluated(f"{ONE_CALENDAR}{rules}\noutput bills: due", **MAY)
    listing = next(part for part in result.explain(figure, *keys).parts if part.step.name == "count")
    assert [part.step.row for part in listing.parts] == ["2024-05-09"]


@pytest.mark.parametrize(
    ("other", "expected"), [("", ["2024-05-01"]), ("operation close\n    date: date\n    add holidays with date", [])]
)
def test_a_verdict_lists_holidays_unless_operations_change_them(other, expected):
    rules = f"{ONE_CALENDAR}operation pay\n    bill -> bills\n    day: date\n"
    rules += f"    check soon = is_business_day(day, holidays)\n{other}\noutput bills: due"
    request = {"operation": "1", "bill": "A", "day": "2024-05-01"} | ({"operation_type": "pay"} if other else {})
    (tree,) = evaluated(rules, **MAY).ledger().apply(request, explain=True).explanations
    assert [row.step.row for part in tree.parts if part.step.name == "count" for row in part.parts] == expected


RANKED = """\
input teams
    key team: text
    size: number

input runs
    key n: integer
    team -> teams
    heat: integer
    time: number?

    place: integer? = rank(over runs by heat where time is present ordered by time, team.size descending)
    by_key = rank(over runs ordered by n)
    by_let = rank(over runs ordered by twice)
        let twice = n * 2
    total = sum(n * 2 over runs so far by heat ordered by n)
    best: number? = min(time over runs so far where time is present ordered by n)

output runs: place, by_key, total, best
"""
RUNS = [{"n": n, "team": "AB"[n % 2], "heat": 7 + n % 3, "time": n * 5 % 11 or None} for n in range(60)]
SIZES = {"A": 1, "B": 2}


@pytest.fixture(scope="module")
def ranked():
    teams = [{"team": team, "size": size} for team, size in SIZES.items()]
    return evaluated(RANKED, teams=teams, runs=random.Random(0).sample(RUNS, len(RUNS)))


def test_a_rank_lists_the_rows_before_it_with_their_keys(ranked):
    def keys(run):
        return run["time"], -SIZES[run["team"]]

    for run in RUNS:
        tree = ranked.explain("runs.place", str(run["n"]), terms=3)
        if run["time"] is None:
            assert "count" not in [part.step.name for part in tree.parts]
            continue
        rivals = (keys(each) for each in RUNS if each["heat"] == run["heat"] and each["time"])
        before = sorted((each for each in rivals if each < keys(run)), reverse=True)
        listing = counted(tree)
        assert [part.step.value for part in listing.parts] == [abs(key) for each in before[:3] for key in each]
        assert [keys(RUNS[int(part.step.row)]) for part in listing.parts[1::2]] == before[:3]
        assert (listing.step.value, listing.step.omitted) == (len(before), len(before[3:]))


@pytest.mark.parametrize("figure", ["runs.by_key", "runs.by_let"])
def test_a_rank_by_a_key_or_a_let_names_the_rows_too(ranked, figure):
    assert [part.step.row for part in counted(ranked.explain(figure, "9", terms=2)).parts] == ["8", "7"]


def test_the_rest_of_a_running_sum_leaves_out_the_key_of_its_group(ranked):
    tree = ranked.explain("runs.total", "12", terms=2)
    steps = [part.step for part in tree.parts]
    assert [step.value for step in steps] == [7, 24, 18]
    assert StepView(tree.step, Formatter("en", ranked.program)).sum_of_omitted(steps) == str(2 * (6 + 3))


def test_a_running_minimum_lists_the_row_that_gives_it(ranked):
    assert [part.step.row for part in ranked.explain("runs.best", "15", terms=1).parts] == ["9"]


SCHEDULE = """\
input loans
    key loan: text
    amount: number
    months: integer

table schedule
    from loans for each n from 1 to months

    opening: number = previous(closing over schedule by loan ordered by n) otherwise amount
    interest: number = round(opening / 100, 2)
    principal: number = 30 + n / 100 - interest
    closing: number = opening - principal
    check early = loan <> "B" or n <> 70

output schedule: opening, closing, early
"""
LOANS = [{"loan": "A", "amount": 1000, "months": 120}, {"loan": "B", "amount": 9000, "months": 80}]


@pytest.mark.parametrize("depth", [None, 6])
def test_a_recurrence_shows_its_own_row_first(depth):
    result = evaluated(SCHEDULE, loans=LOANS)
    keys = ["A", "20"]
    tree = result.explain("schedule.closing", *keys, depth=depth) if depth else outline(result, "closing", keys)
    text = "\n".join(derivation_lines(tree, result, "en"))
    assert text.index("schedule.interest") < text.index("[A / 19]")
    if depth is None:
        assert text.count("schedule.n ") == text.count("loans.months") == 1


def test_the_report_keeps_a_generated_table_in_its_order_and_shows_its_breaches():
    page = render_report(evaluated(SCHEDULE, loans=LOANS), "en")
    results = page[page.index('<span class="tag">schedule</span></h3>') :].partition("</table>")[0]
    rows = re.findall(r'<tr( class="flagged")?><td[^>]*>(\w)</td><td[^>]*>(\d+)</td>', results)
    assert rows == [*(("", "A", str(n)) for n in range(1, 100)), (' class="flagged"', "B", "70")]


@pytest.mark.parametrize("equation", ["{} = 0", "0 = {}", "worth = 0"])
def test_the_sides_of_a_solved_equation_are_shown_equal(equation):
    worth = "sum(amount / (1 + r) ^ years over flows)"
    rules = "input flows\n    amount: number\n    years: number\ntable t\n"
    rules += f"    rate = solve(r from 0 to 10 such that {equation.format(worth)})\n"
    rules += f"        let worth = {worth}\n" * ("worth" in equation)
    flows = [{"amount": -1e7, "years": 0}, {"amount": 7e6, "years": 0.7}, {"amount": 9e6, "years": 2.3}]
    result = evaluated(f"{rules}output t: rate", flows=flows)
    tree = result.explain("t.rate", "2024-07-01")
    assert derivation_lines(tree, result, "en")[2].endswith("such that 0 = 0)")
    assert [part.step.value for part in tree.parts] == [0]


def test_arguments_of_one_name_share_a_column_of_the_report():
    rules = "input orders\n    key order: text\noperation place\n    order: text\n    add orders with order\n"
    rules += "operation cancel\n    order -> orders\n    remove order\noutput orders: order"
    result = evaluated(rules, orders=[{"order": "OLD"}])
    ledger = result.ledger()
    verdicts = [ledger.apply({"operation": how, "operation_type": how, "order": "NEW"}) for how in ("place", "cancel")]
    table = render_report(result, "en", verdicts).partition('<table class="grid')[2].partition("</table>")[0]
    assert (table.count(">order</th>"), table.count(">NEW</td>")) == (1, 2)


TRADES = """\
rulebook r
choice Side
    buy "покупка" / "purchase"
    sell "продажа" / "sale"
input trades
    key n: integer
    sec: text
    side: Side
    qty: number
    bought = sum(qty over trades so far by sec where side = "buy" ordered by qty, n)
output trades: bought
"""


def test_the_methodology_has_three_lines_under_a_running_sum_and_names_a_choices_value():
    page = render_page("methodology/page.html", "ru", document=describe(Rulebook.from_text(TRADES), None, "ru"))
    limits = page.partition('class="limits"')[2].partition("</munder>")[0]
    assert limits.count("<mtr>") == 3
    assert "значения: <i>buy</i> — покупка" in page


@pytest.mark.parametrize("name", ["previous", "following", "this", "given"])
def test_word_names_a_built_in_in_russian(name):
    names = ProgramNames(Rulebook.from_text(TRADES).program(), "ru")
    assert name not in PaperTypesetter(names).built_in(name).markup
