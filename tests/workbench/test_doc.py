import html
import random
import re
import shutil
from fractions import Fraction
from pathlib import Path
from xml.etree import ElementTree

import pytest

from metodika.cli.main import main
from metodika.reports.methodology.document import describe
from metodika.reports.methodology.markdown import whole_page
from metodika.reports.pages import render_page
from metodika.runtime import Rulebook
from metodika.runtime.rulebook import built_in_rulebooks

PAGES = Path(__file__).parents[2] / "docs" / "rulebooks"
RULES = """\
rulebook caps "Лимиты" / "Caps"
    source "Положение" / "The regulation"
edition "old" until 2023-12-31
edition "new" from 2024-01-01
unit RUB "руб." / "RUB"
choice Size
    small "малый" / "small one"
    large "крупный" / "large one"
parameter cap: RUB default 12_500.50 RUB "Предел" / "The cap"
    require cap > 0
input firms "Фирмы" / "Firms"
    key firm: text
    size: Size "Размер" / "Size"
optional input loans
    firm -> firms
    amount: RUB "Сумма" / "Amount"
    require amount <> 0 when firm.size = "small"
        note "On the requirement."
clause 3.10 "Вес" / "Weight"
    reading "On the clause."
    decision weight(size: Size)
        | size    | weight |
        | "small" | 75%    |
        otherwise 1
    check firms.fits = weight(size) * debt <= cap
clause 3.9 "Долг" / "Debt"
    firms.debt: RUB = sum(loans.amount) "Долг фирмы" / "The firm's debt"
        reading "Net."
    since "new"
        firms.debt: RUB = sum(amount over loans where amount > 0)
            reading "Gross."
output firms: debt, fits
example "e" on 2024-01-01
    note "On the example."
"""


def page_of(rules, lang="en", edition=None):
    rulebook = Rulebook.from_text(rules) if "\n" in rules else Rulebook.load(rules)
    return render_page("methodology/page.html", lang, document=describe(rulebook, edition, lang))


def words(markup):
    return " ".join(html.unescape(re.sub(r"<style>.*?</style>|<[^>]*>", "", markup, flags=re.S)).split())


def typeset(formula, lang="en"):
    rules = f"""\
rulebook t
input rows
    key id: text
    v: number
axis day = 1 to 3
parameter a: number?
parameter p: flag
function f(x, y, z) = {formula}
"""
    [section] = describe(Rulebook.from_text(rules), None, lang).parts[0].sections
    return "".join(math for _, math in section.entries[-1].lines)


def as_python(element):
    """Reads MathML as a person would: only what is drawn groups anything."""
    parts = [as_python(child) for child in element]
    if element.tag == "mfrac":
        return f"(({parts[0]})/({parts[1]}))"
    if element.tag == "msup":
        assert element[0].tag != "mfrac"
        return f"{parts[0]}**({parts[1]})"
    return "".join(parts) or (element.text or "").strip().replace("−", "-").replace("·", "*")


def random_formula(rng, depth):
    if depth == 0:
        return rng.choice("xyz")
    left, right = (f"({random_formula(rng, rng.randrange(depth))})" for _ in range(2))
    return rng.choice([f"{left} {sign} {right}" for sign in "+-*/+-*"] + [f"-{left}", f"{left} ^ 2"])


def test_typeset_arithmetic_has_the_value_of_the_rule():
    rng = random.Random(0)
    values = {"x": Fraction(3, 7), "y": Fraction(11, 5), "z": Fraction(-13, 17)}
    formulas = [" + ".join(random_formula(rng, 5) for _ in range(rng.choice([1, 8]))) for _ in range(80)]
    rules = "rulebook t\n" + "".join(f"function f{at}(x, y, z) = {each}\n" for at, each in enumerate(formulas))
    [section] = describe(Rulebook.from_text(rules), None, "en").parts[0].sections
    assert any(len(entry.lines) > 2 for entry in section.entries)
    for formula, entry in zip(formulas, section.entries, strict=True):
        drawn = "".join(as_python(ElementTree.fromstring(math)) for _, math in entry.lines).partition("=")[2]
        try:
            expected = eval(formula.replace("^", "**"), dict(values))
        except ZeroDivisionError:
            continue
        assert eval(drawn, dict(values)) == expected, formula


@pytest.mark.parametrize(
    ("formula", "read", "tag"),
    [
        ("((x + y)) / z", "x+yz", "mfrac"),
        ("sqrt(x) + abs(y)", "x+|y|", "msqrt"),
        ("if x > 0 then y else if p then z else 0", "{yif x>0zelse if p0otherwise", "mtable"),
        ("sum(rows.v) * 2", "(∑rowsv)·2", "munder"),
        ("-sum(rows.v) * 2", "(−∑rowsv)·2", "munder"),
        ("sum(v + 1 over rows where v >= 0)", "∑rowsv≥0(v+1)", "munder"),
        ("x[day - 1]", "xday−1", "msub"),
        ("(a otherwise 0) + 1", "(a or, if empty, 0)+1", "mrow"),
        ("not (p or p) or p and p", "not (p or p) or (p and p)", "mrow"),
        ("1e-3 + 12345678901234567890.10 + 5%", "0.001+12,345,678,901,234,567,890.10+5%", "mn"),
    ],
)
def test_notation(formula, read, tag):
    math = typeset(formula)
    assert (re.split("[=⇔]", words(math), maxsplit=1)[1].strip(), f"<{tag}" in math) == (read, True)


def test_russian_decimals_take_a_comma_and_arguments_a_semicolon():
    assert words(typeset("max(0.5, 1)", "ru")).endswith("max(0,5; 1)")


def test_a_page_has_every_part_with_clauses_in_the_regulations_order():
    text = words(page_of(RULES))
    body = text[text.index("Rule files") :]
    expected = [
        *("3.9 Debt", "The firm's debt, RUB", "since edition new", "amount — Amount, RUB", "Reading. Gross."),
        *("3.10 Weight", "Reading. On the clause.", "“small”75%", "otherwise1", "small — small one"),
        *("Before debt=∑loansamount", "Now debt=∑loansamount>0amount", "The cap", "cap>0", "12,500.50 RUB"),
        *("loans optional", "amount≠0 when firm.size=“small”", "On the requirement.", "Outputs", "Readings"),
    ]
    for part in expected:
        assert part in body
        body = body[body.index(part) :]
    assert "On the example." not in text and "Net." not in text


def test_an_earlier_edition_in_russian():
    text = words(page_of(RULES, "ru", "old"))
    assert "Толкование. Net." in text and "Gross." not in text
    assert "действует по 31.12.2023" in text and "12 500,50 руб." in text


def test_a_column_named_like_a_built_in_is_not_explained_as_it():
    rules = "rulebook t\naxis day = 1 to 3\nvariance[day] = 1 + (variance[day - 1] otherwise 0)\n"
    assert "divisor" not in page_of(rules)


def test_what_a_later_edition_adds_is_listed_without_links_to_it():
    added = 'since "new"\n    input fees\n        fee: RUB\n        twice = 2 * fee\n    output fees: twice\n'
    page = page_of(RULES + added, edition="old")
    assert "New twice=2·fee" in words(page) and "New output fees: twice" in words(page)
    assert "-fees" not in page


def test_a_label_stays_text():
    attack = "</math><script>alert(1)</script> | *x* [a](b) `"
    rules = (
        RULES.replace("Caps", attack).replace("Amount", attack).replace("small one", attack).replace("Gross.", attack)
    )
    rules += f'x = if cap > 0 then "{attack}" else error "{attack}"\n'
    assert "<script>" not in page_of(rules)
    markdown = whole_page(describe(Rulebook.from_text(rules), None, "en"))
    assert r"| `amount` | \</math\>\<script\>alert(1)\</script\> \| \*x\* \[a\](b) \` | RUB | required |" in markdown


@pytest.mark.parametrize("name", built_in_rulebooks())
def test_a_shipped_rulebook_shows_every_formula_and_reading_and_no_link_is_dead(name):
    rulebook = Rulebook.load(name)
    for edition in rulebook.editions or [None]:
        page = render_page("methodology/page.html", "ru", document=describe(rulebook, edition, "ru"))
        program, anchors = rulebook.program(edition=edition), re.findall(r' id="([^"]*)"', page)
        assert len(anchors) == len(set(anchors))
        assert set(re.findall(r'href="#([^"]*)"', page)) - set(anchors) == set()
        formulas = (column for column in program.columns() if column.role in ("formula", "check", "given"))
        assert {f"column-{column.full_name}" for column in formulas} - set(anchors) == set()
        text = words(page)
        readings = (remark.text.ru for remark in program.remarks if remark.kind == "reading")
        assert [reading for reading in readings if text.count(" ".join(reading.split())) < 2] == []


@pytest.mark.parametrize("name", built_in_rulebooks())
def test_the_rulebook_pages_have_not_drifted(name, tmp_path):
    page = shutil.copy(PAGES / f"{name}.md", tmp_path)
    assert main(["doc", name, "--lang", "en", "--out", page]) == 0
    fresh, committed = (Path(each).read_text(encoding="utf-8") for each in (page, PAGES / f"{name}.md"))
    assert fresh == committed, "Run: python docs/rulebooks/refresh.py"


@pytest.fixture
def doc(tmp_path):
    (tmp_path / "caps.rules").write_text(RULES, encoding="utf-8")
    return lambda *options: main(["doc", str(tmp_path / "caps.rules"), "--lang", "en", *map(str, options)])


def test_markdown_is_printed_by_default(doc, capsys):
    assert doc() == 0
    printed = capsys.readouterr().out
    assert "# Caps" in printed and "firms.debt: RUB = sum(amount over loans where amount > 0)" in printed
    assert "| `cap` | The cap | RUB | `12_500.50 RUB` | `cap > 0` |" in printed


@pytest.mark.parametrize("name", ["page.html", "page.md"])
def test_only_its_own_page_is_overwritten(doc, tmp_path, name, capsys):
    out = tmp_path / "new" / name
    assert (doc("--out", out), doc("--out", out)) == (0, 0)
    out.write_text("My notes")
    assert doc("--out", out) == 2
    assert "did not write" in capsys.readouterr().err and out.read_text() == "My notes"


def test_blocks_are_refreshed_and_the_rest_is_kept(doc, tmp_path):
    out = tmp_path / "mine.md"
    out.write_bytes("Моё\r\n<!-- metodika doc: parameters -->\r\nstale\r\n<!-- metodika doc: end -->\r\nEnd".encode())
    assert doc("--out", out) == 0
    once = out.read_bytes()
    assert once.startswith("Моё\r\n".encode()) and once.endswith(b"|\r\n\r\n<!-- metodika doc: end -->\r\nEnd")
    assert b"stale" not in once and b"`cap`" in once
    assert (doc("--out", out), out.read_bytes()) == (0, once)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"<!-- metodika doc: inputs -->\nmine", "mine.md:1: this block is not closed"),
        (b"<!-- metodika doc: inputs -->\nmine\n<!-- metodika doc: outputs -->\n", "mine.md:1: each block has"),
        (b"\n<!-- metodika doc: input -->\n<!-- metodika doc: end -->", "mine.md:2: there is no block 'input'"),
        (b"\xcc\xee\xb8\n<!-- metodika doc: inputs -->\n<!-- metodika doc: end -->", "not in UTF-8"),
    ],
)
def test_a_page_with_bad_blocks_is_left_alone(doc, tmp_path, capsys, content, message):
    (out := tmp_path / "mine.md").write_bytes(content)
    assert doc("--out", out) == 2
    assert message in capsys.readouterr().err and out.read_bytes() == content


def test_bad_usage(doc, tmp_path, capsys):
    (tmp_path / "folder.html").mkdir()
    assert [doc("--out", "a.pdf"), doc("--edition", "next"), doc("--out", tmp_path / "folder.html")] == [2, 2, 2]
    errors = capsys.readouterr().err
    assert ".html or .md" in errors and "no edition 'next'" in errors and "not a file" in errors


@pytest.mark.parametrize("name", built_in_rulebooks())
def test_no_formula_runs_off_a_printed_page(browser, tmp_path, name):
    too_wide = "[...document.querySelectorAll('math')].filter(m => m.getBoundingClientRect().right > innerWidth)"
    tab = browser.new_page(viewport={"width": 703, "height": 1000})  # A4 within its margins
    tab.emulate_media(media="print")
    for lang in ("ru", "en"):
        (file := tmp_path / f"{lang}.html").write_text(page_of(name, lang), encoding="utf-8")
        tab.goto(file.as_uri())
        assert tab.locator("math").count() > 50
        assert tab.evaluate(f"{too_wide}.map(m => m.textContent)") == []


@pytest.mark.parametrize(
    ("name", "mark"),
    [
        ("page.html", "<!-- Written by metodika doc. -->"),
        ("page.md", "<!-- Written by metodika doc. Changes made here are lost when it is written again. -->"),
    ],
)
def test_a_page_of_the_first_release_is_known_as_its_own(doc, tmp_path, name, mark):
    (tmp_path / name).write_text(f"{mark}\nStale")
    assert doc("--out", tmp_path / name) == 0
    assert "Stale" not in (tmp_path / name).read_text(encoding="utf-8")
