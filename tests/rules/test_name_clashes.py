"""A rulebook written for release 0.1.0 keeps working when a built-in rulebook has gained one of its names.

Each text in `OLD` compiles and runs under that release.
"""

import json
import shutil

import pytest

from metodika.dsl import compiler
from metodika.dsl.analysis.projects import Projects
from metodika.rules import FOLDER
from metodika.runtime import Rulebook, RuleError
from metodika.service.rule_bundle import RuleBundle
from metodika.ui.project.project import Project

HEADER = "rulebook mine uses derivatives-limit\n"
HOLIDAYS = """
optional input holidays
    key day: date
    name: text?

clause 1
    codes.mine = 7 + count(over all holidays where name is empty)
"""
OLD = {
    "a table": ("holidays", HOLIDAYS),
    "a column": (
        "trades.order",
        "extend trades\n    order: integer default 1\ncodes.mine = 7 + 0 * sum(trades.order)\n",
    ),
    "a function": ("years_between", "function years_between(a, b) = b - a\ncodes.mine = years_between(1, 8)\n"),
    "a choice": ("DayCount", 'choice DayCount\n    a\n    b\nparameter mode: DayCount default "a"\ncodes.mine = 7\n'),
    "a parameter": ("max_gap_days", "parameter max_gap_days: integer default 7\ncodes.mine = max_gap_days\n"),
    "a function that is now built in": ("weekday", "function weekday(n) = n + 1\ncodes.mine = weekday(6)\n"),
    "a parameter that a new column would hide": (
        "order",
        "parameter order: flag default true\ncodes.mine = if count(over all trades where order) > 0 then 7 else 0\n",
    ),
    "a let that a new column would hide": (
        "order",
        "codes.mine = if count(over all trades where order) > 0 then 7 else 0\n    let order = true\n",
    ),
    "a table under since": (
        "holidays",
        'edition "1" from 2020-01-01\nsince "1"\n' + "".join(f"    {line}\n" for line in HOLIDAYS.splitlines()),
    ),
}
OUTPUT = "\noutput codes: mine\n"
BOOK = {
    "codes": "code\nC\n",
    "currencies": "currency\nRUB\nUSD\n",
    "collateral": "code,currency,amount\nC,USD,1000\n",
    "trades": "trade,code,csa_currency\nT,C,RUB\n",
    "factors": "factor,kind,currency,shift,omega\nUSD,fx,USD,relative,0.01\n",
    "history": "factor,date,value\n"
    + "".join(f"USD,2024-{day},{day[-2:]}\n" for day in ("06-24", "06-25", "06-26", "06-27", "06-28")),
    "cashflows": "trade,date,currency,sign,notional\n",
    "hypothetical": "scenario,factor,change\nDOWN,USD,-0.1\n",
}
SETTINGS = {"window": 3, "fhs_window": 3, "fhs_scenarios": 4}
OPTIONS = ["--on", "2024-07-01", *(f"--set={name}={value}" for name, value in SETTINGS.items())]
OLDER = "as they were in release 0.1.0"


def write(folder, text, header=HEADER):
    (folder / "mine").mkdir(exist_ok=True)
    (folder / "mine" / "mine.rules").write_text(header + text + OUTPUT, encoding="utf-8")
    (folder / "book").mkdir(exist_ok=True)
    for name, rows in BOOK.items():
        (folder / "book" / f"{name}.csv").write_text(rows, encoding="utf-8")
    return folder / "mine", folder / "book"


def evaluated(rulebook, book):
    return rulebook.evaluate(book, on="2024-07-01", parameters=SETTINGS)


@pytest.mark.parametrize("case", OLD)
def test_it_gives_its_old_figure_and_names_the_clash(tmp_path, case):
    name, text = OLD[case]
    rules, book = write(tmp_path, text)
    result = evaluated(Rulebook.load(rules), book)
    assert result["codes"].rows() == [{"code": "C", "mine": 7}]
    warning = result.warnings[0]
    assert OLDER in warning.message and warning.message.endswith(f"these names: `{name}`")
    assert warning.file.endswith("mine.rules") and "rename or delete" in warning.cure


def test_a_renamed_declaration_gets_todays_rules(tmp_path):
    rules, book = write(tmp_path, HOLIDAYS.replace("holidays", "days_off"))
    result = evaluated(Rulebook.load(rules), book)
    assert "legs" in result.program.tables and not result.rule_warnings


@pytest.mark.parametrize(
    ("text", "error"),
    [
        (HOLIDAYS + "codes.slip = mien\n", "there is no `mien`"),
        (HOLIDAYS + "codes.swaps = count(over all legs)\n", "`holidays` is defined twice"),
        ("parameter window: integer default 7\ncodes.mine = 7\n", "`window` is defined twice"),
        ('edition "1" from 2020-01-01\nsince "1"\n    trades.is_two_legged = 1\ncodes.mine = 7\n', "number"),
    ],
    ids=["a slip beside it", "a new name beside it", "a name of the release", "a wrong amendment of a new formula"],
)
def test_a_mistake_is_still_an_error(tmp_path, text, error):
    with pytest.raises(RuleError, match=error):
        Rulebook.load(write(tmp_path, text)[0]).program()


OWN_OPERATION = """
operation top_up
    code -> codes
    amount: number
    change codes[code].paid += amount

extend codes
    paid: number default 0
    mine = paid + 7
"""


def test_a_rulebook_with_an_operation_of_its_own_keeps_it_as_the_only_one(tmp_path):
    rules, book = write(tmp_path, OWN_OPERATION)
    ledger = evaluated(Rulebook.load(rules), book).ledger()
    (verdict,) = ledger.apply_all([{"operation": "1", "code": "C", "amount": 5}])
    assert "operation_type" not in verdict.row() and not ledger.result().rule_warnings
    assert ledger.result()["codes"].rows() == [{"code": "C", "mine": 12}]


def test_a_rulebook_that_the_release_lacked_has_no_older_texts():
    with pytest.raises(RuleError, match="`market_risk_of` is defined twice"):
        Rulebook.from_text("rulebook mine uses trading-day\nfunction market_risk_of(x) = x\n").program()


def test_all_the_used_rulebooks_are_of_one_release():
    text = "rulebook mine uses var-backtest\noptional input trading_calendar\n    key day: text\n"
    assert "portfolio-var, var-backtest as they were" in Rulebook.from_text(text).program().warning.message


@pytest.mark.parametrize(
    "text",
    [
        "codes.mine = count(over all legs) + count(over all trades where order)\n",
        "optional input notes\n    key trade: text\n    value: number\ncodes.mine = 7\n",
        'edition "1" from 2020-01-01\nsince "1"\n    parameter window: integer default 7\ncodes.mine = 7\n',
    ],
)
def test_loading_compiles_nothing_if_no_name_clashes(tmp_path, monkeypatch, text):
    with monkeypatch.context() as patched:
        patched.delattr(compiler, "analyse")
        rulebook = Rulebook.load(write(tmp_path, text)[0])
    assert rulebook.program().warning is None


def test_an_amendment_of_a_new_name_gets_todays_rules(tmp_path):
    text = 'edition "1" from 2020-01-01\nsince "1"\n    parameter max_gap_days: integer default 7\n'
    assert Rulebook.load(write(tmp_path, text + "codes.mine = max_gap_days\n")[0]).program().warning is None


def test_check_and_doc_say_so(metodika, tmp_path):
    rules, _ = write(tmp_path, HOLIDAYS)
    status, printed, _ = metodika("check", rules, "--strict")
    assert status == 1 and OLDER in printed and "no errors" in printed
    assert metodika("doc", rules, "--lang", "en", "--out", tmp_path / "page.md")[0] == 0
    assert OLDER in (tmp_path / "page.md").read_text(encoding="utf-8")


def test_a_run_says_so_and_its_folder_holds_the_older_texts_and_verifies(metodika, tmp_path):
    rules, book = write(tmp_path, HOLIDAYS)
    out = tmp_path / "out"
    status, *printed = metodika("run", rules, book, *OPTIONS, "--lang", "en", "--out", out)
    assert status == 0 and OLDER in "".join(printed)
    assert OLDER in (out / "report.html").read_text(encoding="utf-8")
    assert OLDER in json.loads((out / "manifest.json").read_text(encoding="utf-8"))["warnings"][0]
    assert "legs" not in Rulebook.load(out / "rules-used" / "mine").program().tables
    status, printed, _ = metodika("verify", out)
    assert status == 0 and "changed or gone" not in printed
    shutil.rmtree(rules)
    assert metodika("verify", out)[0] == 0


def test_an_example_need_not_expect_the_warning(metodika, tmp_path):
    example = """
example "percentages" on 2024-07-01
    like "Dollars as collateral"
    given hypothetical
        | scenario | factor | change |
        | UP       | USD    | 30     |
    expect warning "is read as a fraction"
"""
    rules, _ = write(tmp_path, HOLIDAYS + example)
    status, printed, _ = metodika("test", rules, "--update")
    assert status == 0, printed


def test_an_example_may_be_like_one_that_a_built_in_rulebook_has_dropped(metodika, tmp_path):
    example = 'example "mine" on 2024-07-01\n    like "Stale series"\n    expect positions\n'
    rows = "        | portfolio | instrument | value |\n        | P | TEN | 100 |\n"
    (tmp_path / "mine.rules").write_text(f"rulebook mine uses portfolio-var\n{example}{rows}", encoding="utf-8")
    assert metodika("check", tmp_path / "mine.rules", "--strict")[0] == 0


def test_the_service_keeps_the_warning_until_the_rules_are_mended(tmp_path):
    def sent(text):
        return {"mine.rules": HEADER + text + OUTPUT}

    today = RuleBundle.of(Rulebook.from_text(HEADER))
    older = RuleBundle.from_bytes(RuleBundle.from_bytes(today.to_bytes()).replaced_by(sent(HOLIDAYS), {}).to_bytes())
    assert "`holidays`" in older.rulebook.program().warning.message
    mended = sent(HOLIDAYS.replace("holidays", "days_off"))
    assert older.replaced_by(mended, {}).rulebook.program().warning is None
    assert (
        "without those under `uses`" in older.replaced_by(mended, older.texts()["uses"]).rulebook.program().warning.hint
    )


def test_the_editors_mark_the_declaration(tmp_path):
    rules, _ = write(tmp_path, HOLIDAYS)
    in_editor = Projects(FOLDER).of_file((rules / "mine.rules").resolve(), {})
    for project in (in_editor, Project(tmp_path).rules.analysed("./mine")):
        assert [(each.code, each.span.text) for each in project.diagnostics] == [("older-rules", "holidays")]


AMENDED = """
edition "1" from 2020-01-01
since "1"
    {word}positions.rate[scenario]: RUB / units = 2 * roubles_for(currency)
codes.mine = books[codes].hypothetical
"""


@pytest.mark.parametrize(("word", "margin_counts"), [("", 2), ("replace ", 1)])
def test_an_amendment_of_a_formula_that_has_other_uses_now_keeps_its_figures(tmp_path, word, margin_counts):
    """The dollar falls to 25.2. In the release the doubled rate valued the margin of 100 too, and not only the 1000."""
    rules, book = write(tmp_path, AMENDED.format(word=word))
    (book / "trades.csv").write_text("trade,code,csa_currency,margin\nT,C,USD,100\n", encoding="utf-8")
    rulebook = Rulebook.load(rules)
    result = rulebook.evaluate(book, on="2024-07-01", parameters=SETTINGS)
    assert result["codes"].rows()[0]["mine"] == pytest.approx(25.2 * (2000 - 100 * margin_counts))
    warning = rulebook.rules.warning
    assert warning is None if word else OLDER in warning.message and "`positions.rate`" in warning.message
