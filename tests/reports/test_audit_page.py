"""The audit report as a reader meets it, in a browser."""

import csv
import json
import re
import shutil

import numpy as np
import pytest
from demo_reports import demo, demo_page

from metodika.reports.audit import render_report
from metodika.runtime import Rulebook
from metodika.runtime.rulebook import built_in_rulebooks

ON = "2024-07-01"
DESKS = """\
rulebook desks

unit RUB decimals 2

parameter rank: integer default 1

input desks
    key desk: text
    limit: RUB

input positions
    key desk -> desks
    key asset: text
    value: RUB

desks.used: RUB = sum(positions.value)
desks.ranked: RUB? = lowest(value, rank over positions)
check desks.limit_check = used <= limit

output desks: used, limit, ranked, limit_check

chart use desks: used, limit
chart parts desks: sum(positions.value)
"""


def desks(names, assets, rules=DESKS, **parameters):
    """Each desk has a limit of 10, and positions worth 1, 2, 3 and so on."""
    positions = {
        "desk": [name for name in names for _ in assets],
        "asset": assets * len(names),
        "value": np.tile(np.arange(1.0, len(assets) + 1), len(names)),
    }
    tables = {"desks": {"desk": names, "limit": [10] * len(names)}, "positions": positions}
    return Rulebook.from_text(rules).evaluate(tables, on=ON, parameters=parameters)


@pytest.fixture
def show(browser, tmp_path):
    """Opens a page. The test fails if the page asks for anything but itself, or logs anything."""
    tab, file, events = browser.new_page(offline=True), tmp_path / "report.html", []
    tab.on("request", lambda request: request.url == file.as_uri() or events.append(request.url))
    for event in ("console", "pageerror", "dialog"):
        tab.on(event, lambda happening: events.append(str(happening)))

    def show(page):
        file.write_text(page, encoding="utf-8")
        tab.goto(file.as_uri())
        return tab

    yield show
    tab.close()
    assert events == []


def unfold(figure):
    """Clicks the figure, and follows it down to the input."""
    figure.click()
    panel = figure.page.locator(".unfolded").last
    panel.locator(".action").first.click()
    return panel


def amount(text):
    return float(re.sub(r"[^\d.-]", "", text.replace("−", "-")))


@pytest.mark.parametrize("lang", ["ru", "en"])
@pytest.mark.parametrize("name", built_in_rulebooks())
def test_a_breach_unfolds_to_its_clause_and_to_input_rows(show, name, lang):
    tab = show(demo_page(name, lang))
    assert tab.locator("section").first.get_attribute("id") == "conclusion"
    assert tab.locator("#breaches tbody tr").count() == sum(len(breach.rows) for breach in demo(name).breaches)
    panel = unfold(tab.locator("#breaches .fail .figure").first)
    owner = "issuer-concentration, " if name == "trading-day" else ""
    assert re.match(rf"{owner}(clause|п\.)\s\d", panel.locator(".tag").first.inner_text())
    assert panel.locator("math .value").count()
    places = panel.locator(".place").all_inner_texts()
    assert places and all(re.fullmatch(rf"\w+\.csv, {'line' if lang == 'en' else 'строка'} \d+", at) for at in places)
    assert tab.evaluate("[...document.querySelectorAll('nav a, .tile')].every(a => document.querySelector(a.hash))")


@pytest.mark.parametrize(
    ("name", "figure", "row", "opened"),
    [("var-backtest", "subjects.kupiec", "ДУ-401", "11.5284"), ("portfolio-var", "subjects.var", "ДУ-401", "1.97537%")],
)
def test_the_main_path_follows_the_calculation_and_not_a_larger_plain_number(name, figure, row, opened):
    data = json.loads(re.search(r'id="derivations">(.*?)</script>', demo_page(name), re.S)[1])
    steps, formulas = data["steps"], data["formulas"]
    (step,) = (each for each in steps if (formulas[each["of"]]["name"], each.get("row")) == (figure, row))
    assert steps[step["main"]]["value"] == opened


def test_an_input_is_on_the_line_that_the_report_names(show):
    panel = unfold(show(demo_page("issuer-concentration")).locator("#use table").last.locator(".figure").first)
    head = panel.locator("div.head", has=panel.page.get_by_text("collateral.csv")).first
    line = int(head.locator(".place").inner_text().split()[-1])
    with (built_in_rulebooks()["issuer-concentration"] / "demo/collateral.csv").open(encoding="utf-8") as file:
        row = list(csv.DictReader(file))[line - 2]
    assert head.locator(".muted").inner_text() == f"{row['account']} / {row['asset']}"
    assert amount(head.locator(".amount").inner_text()) == float(row["quantity"])


def test_the_report_states_its_basis(show):
    result, tab = demo("issuer-concentration"), show(demo_page("issuer-concentration"))
    assert "in force from 2024-06-28" in tab.inner_text("header")
    assert "interest_netting" in tab.inner_text("#parameters")
    assert re.search(r"Буян-собственный\s+184,500,000.00\sRUB\s+codes.csv, line \d+", tab.inner_text("#given"))
    assert tab.locator("#readings tr").count() == len(result.program.remarks)
    hashes = [each.sha256 for each in (*result.program.files, *(each.origin for each in result.book.tables.values()))]
    assert set(tab.locator(".hash").all_inner_texts()) == set(filter(None, hashes))


def test_a_refusal_is_printed_with_the_figures_behind_it(show):
    ledger = demo("issuer-concentration").ledger()
    operations = {"operation": ["a", "b"], "account": ["ЛУК-01"] * 2, "asset": ["Рубль"] * 2, "quantity": [1, 14e7]}
    verdicts = ledger.apply_all(operations, explain=2)
    tab = show(render_report(ledger.result(), "en", verdicts))
    assert "139,999,999" in unfold(tab.locator("#verdicts .fail .figure")).inner_text()
    assert "−1.00" in unfold(tab.locator("#verdicts .number .figure").first).page.inner_text(".unfolded")
    tab.emulate_media(media="print")
    assert re.fullmatch(
        r"Refused under “Stock check” \(clause\s4.1\). .*ЛУК-01.*139,999,999\sunits of Рубль.*140,000,000.*",
        tab.inner_text(".reasons .cause"),
    )


def test_contributions_add_up_and_an_index_has_its_table_row(show):
    tab = show(demo_page("portfolio-var"))
    tab.click("[data-cards]")
    cards = tab.locator(".card").all()
    assert len(cards) == 13
    for card in cards[::4]:
        var, charts = amount(card.locator("dd .figure").nth(1).inner_text()), card.locator(".parts").all()
        assert len(charts) == 2
        for chart in charts:
            *parts, total = map(amount, chart.locator(".number").all_inner_texts())
            assert total == var == pytest.approx(sum(parts), abs=0.005 * len(parts))
    assert re.search(r"RUGBITR1Y .*duration: <= 1 \(portfolio-var/indices.rules:\d+\)", tab.inner_text("#results"))
    assert "has no value after" in tab.inner_text("#warnings")


def test_a_code_shows_its_distributions_and_worst_scenarios(show):
    tab = show(demo_page("derivatives-limit"))
    card = tab.locator(".card").first
    row = next(row for row in demo("derivatives-limit")["codes"].rows() if row["limit_check"] == "fail")
    assert card.locator(".marker").count() == 3
    for marked, name in zip(card.locator(".marked").all_inner_texts(), ("fhs", "historical"), strict=False):
        assert f"{row[name]:,.2f}" in marked
    worst = card.locator(".distribution").nth(1).locator("td").all_inner_texts()
    assert all(re.fullmatch(r"\d{4}-\d\d-\d\d", day) for day in worst[::2])
    assert amount(worst[1]) == min(map(amount, worst[1::2])) <= row["historical"]
    assert "The set that binds" in card.inner_text() and "Omega" in tab.inner_text("#results")


def test_a_fitted_coefficient_unfolds_to_its_fit(show):
    rules = """\
rulebook fitting

input moves
    key date: date
    change: number

input series
    key name: text

axis day by date
    from moves

day.change = moves[date].change otherwise 0
series.fitted = fit(day.change, "garch", 0, 0, 1, 1, "normal" over day)
series.omega = coefficient(fitted, "omega")

output series: omega
"""
    moves = {"date": np.datetime64("2023-01-01") + np.arange(300), "change": np.random.default_rng(1).normal(size=300)}
    result = Rulebook.from_text(rules).evaluate({"moves": moves, "series": {"name": ["A"]}}, on=ON)
    text = unfold(show(render_report(result, "en")).locator("#results .figure")).inner_text()
    assert "a fitted model" in text and "“omega”" in text and "FittedModel" not in text


@pytest.mark.parametrize("rank", [3, 15])
def test_a_ranked_value_unfolds_through_the_term_that_it_is(show, rank):
    tab = show(render_report(desks(["A"], [f"x{number}" for number in range(1, 21)], rank=rank), "en"))
    panel = unfold(tab.locator("#results .figure").nth(2))
    listed = re.findall(r"A / x(\d+)", panel.inner_text())
    assert listed[0] == str(rank)
    assert len(set(listed)) + int(re.search(r"Other rows: (\d+)", panel.inner_text())[1]) == 20


def test_markup_in_a_name_stays_text(show, tmp_path):
    name = "</script><!--<img src=x onerror=alert(1)><u>{{7*7}}&amp;"
    book = shutil.copytree(built_in_rulebooks()["issuer-concentration"] / "demo", tmp_path / "book")
    for path in book.glob("*.csv"):
        text = path.read_text(encoding="utf-8").replace("Самобранка", name).replace("ЛУК-01", name)
        path.write_text(text.replace("tax_limit", name), encoding="utf-8")
    ledger = Rulebook.load("issuer-concentration").evaluate(book, on=ON).ledger()
    operation = {"operation": [name], "account": [name], "asset": ["Рубль"], "quantity": [1e12]}
    verdicts = ledger.apply_all(operation, explain=1)
    tab = show(render_report(ledger.result(), "ru", verdicts))
    assert name in unfold(tab.locator("#use table").last.locator(".figure").first).inner_text()
    assert [
        part
        for part in ("#conclusion", "#use", "#results", "#warnings", ".reasons")
        if name not in tab.inner_text(part)
    ] == []
    assert tab.locator("img, u").count() == 0


@pytest.mark.parametrize("name", ["issuer-concentration", "portfolio-var", "derivatives-limit"])
def test_no_figure_runs_off_a_small_screen_or_a_printed_page(show, name):
    page = demo_page(name, "ru")
    tab = show(page)
    tab.set_viewport_size({"width": 1000, "height": 800})
    tab.reload()
    assert tab.evaluate("[...document.querySelectorAll('.scroll')].every(box => box.scrollWidth <= box.clientWidth)")
    panel = unfold(tab.locator("#breaches .figure").first)
    tab.emulate_media(media="print")
    tab.set_viewport_size({"width": 1031 if "A4 landscape" in page else 703, "height": 800})  # A4 within its margins
    assert tab.evaluate("document.documentElement.scrollWidth <= innerWidth")
    assert panel.is_visible() and tab.is_visible("#signatures") and tab.is_hidden("nav")
    assert 3 <= len(re.findall(rb"/Type /Page\b", tab.pdf(prefer_css_page_size=True))) <= 20


def test_a_large_book_says_what_is_left_out(show):
    page = render_report(desks([f"desk {number}" for number in range(5000)], list("abcdefghijkl")), "en")
    assert len(page.encode()) < 5_000_000
    tab = show(page)
    assert "Rows in breach: 5,000. The largest 50 are shown." in tab.inner_text("#breaches")
    assert "15 of 5,000" in tab.inner_text("#use")
    assert "100 of 5,000" in tab.inner_text("#results")
    assert "100 of 5,000" in tab.inner_text("#charts") and "the other 4" in tab.inner_text("#charts")
    assert re.search(r"Other rows: 4\s+10.00", unfold(tab.locator("#breaches .figure").first).inner_text())


def test_a_page_that_would_be_too_large_shows_less(show):
    long = "<" * 290  # each takes several bytes, escaped
    page = render_report(desks([f"{n}{long}" for n in range(200)], [f"{n}{long}" for n in range(12)]), "en")
    assert len(page.encode()) < 5_000_000
    assert "Rows shown: 25 of 200" in show(page).inner_text("#results")


def test_a_figure_that_is_not_traced_still_shows_its_formula(show):
    chain = "".join(f"desks.c{number + 1}: RUB = c{number} + limit\n" for number in range(80))
    rules = DESKS.replace("output desks: used,", f"desks.c0: RUB = limit\n{chain}output desks: c80, used,")
    tab = show(render_report(desks([f"desk {number}" for number in range(100)], ["a"], rules), "en"))
    assert "metodika explain" in tab.inner_text("#folded")
    text = unfold(tab.locator("#results tr").last.locator(".figure").first).inner_text()
    text = " ".join(text.split())
    assert "c79 + limit" in text and "800.00 + 10.00" in text and "leaves out the working" in text


def test_a_chart_that_fails_is_named_and_the_report_stands(show):
    rules = DESKS.replace("desks: used, limit\n", "desks: used * limit / (limit - limit), limit\n")
    tab = show(render_report(desks(["A"], ["a"], rules), "en"))
    assert "is not drawn" in tab.inner_text("#use")
    assert "No breaches." in tab.inner_text("#breaches")


def test_a_slight_breach_does_not_look_like_its_limit():
    rules = """rulebook caps
input funds
    key fund: text
    share: fraction
    cap: fraction
check funds.within = share <= cap
output funds: share, cap, within
chart use funds: share, cap
"""
    book = {"funds": {"fund": ["a", "b"], "share": [0.2500001, 0.1], "cap": [0.25, 0.25]}}
    page = render_report(Rulebook.from_text(rules).evaluate(book, on=ON), "en")
    shown = re.sub(r"<script.*?</script>", "", page, flags=re.DOTALL)
    assert shown.count("25.00001%") >= 3  # among the breaches, in the chart and in the table
    assert "&gt;\u00a0100%" in shown and "10.00%" in shown


def test_a_note_on_an_input_table_is_listed_with_the_readings_and_not_under_the_title():
    top, readings = demo_page("derivatives-limit").split('<section id="readings">')
    assert "Mark an order that is not filled yet" in readings and "Mark an order" not in top
    assert "does not replace NCC" in top
