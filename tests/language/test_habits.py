"""A formula typed as in Excel or Word is refused once, with the same formula as it should be typed."""

import random
import re
from fractions import Fraction
from pathlib import Path

import pytest
from language.russian import english_in

from metodika.dsl.lint import lint
from metodika.dsl.loading import load
from metodika.dsl.source import Source
from metodika.rules import FOLDER
from metodika.runtime import Rulebook

BOOK = (Path(__file__).with_name("wrong") / "book.rules").read_text(encoding="utf-8")
DECISION = "loans.x = d({})\ndecision d(r: {})\n    | r | result |\n    | {} | {} |\n    otherwise 0\n"


def errors_in(text):
    errors = [found for found in lint(load(Source.of(f"{BOOK}{text}\n"), FOLDER)) if found.severity == "error"]
    assert [word for error in errors for word in english_in(error, BOOK + text)] == []
    return errors


def proposals(error):
    return re.findall(r"^(?:  )?(?:Write|Write this, .*?|If .*?, write): (.*)", error.hint, re.MULTILINE)


def proposed_for(text):
    [error] = errors_in(text)
    return proposals(error)


@pytest.mark.parametrize(
    ("typed", "cured"),
    [
        ("=amount*2", "amount*2"),
        ("=ЕСЛИ(amount>0;1;2)", "if amount>0 then 1 else 2"),
        ("max(amount; 0)", "max(amount, 0)"),
        ("amount;", "amount"),
        ("IF(amount>0,1,2)", "if amount>0 then 1 else 2"),
        ("if(amount > 0, 1, 2)", "if amount > 0 then 1 else 2"),
        ("2*IF(amount>0, 1, IF(amount<0, 2, 3))", "2*(if amount>0 then 1 else if amount<0 then 2 else 3)"),
        ("ЕСЛИМН(amount>0;1;amount<0;2;ИСТИНА;3)", "if amount>0 then 1 else if amount<0 then 2 else 3"),
        ('ЕСЛИ(client.rating="";0;client.rating)', "if client.rating is empty then 0 else client.rating"),
        ("ЕСЛИ(ЕПУСТО(client.rating);0;1)", "if client.rating is empty then 0 else 1"),
        ("И(amount>0; ИЛИ(is_covered; amount<0))", "amount>0 and (is_covered or amount<0)"),
        ("and(is_covered, is_covered)", "is_covered and is_covered"),
        ("НЕ(is_covered)", "not is_covered"),
        ("НЕ(is_covered) = ЛОЖЬ", "(not is_covered) = false"),
        ("ИСТИНА", "true"),
        ("TRUE()", "true"),
        ("МАКС(amount, 0) + Мин(amount, 0) + ABS(amount)", "max(amount, 0) + min(amount, 0) + abs(amount)"),
        ("ОКРУГЛ(amount*0,8;2)", "round(amount*0.8, 2)"),
        ("СУММ(amount; capital) * 2", "(amount + capital) * 2"),
        ("sum(amount, capital)", "amount + capital"),
        ("СУММ(amount over all loans)", "sum(amount over all loans)"),
        ("СРЗНАЧ(amount; capital)", "(amount + capital) / 2"),
        ("СУММЕСЛИ(loans.client; client; loans.amount)", "sum(amount over loans by client)"),
        ('СУММЕСЛИ(loans.amount; ">0")', "sum(amount over all loans where amount > 0)"),
        (
            'СУММЕСЛИМН(rates.rate; rates.rate; "<=0,5"; rates.sector; "<>bank")',
            'sum(rate over all rates where rate <= 0.5 and sector <> "bank")',
        ),
        ('СЧЁТЕСЛИ(clients.sector; "bank")', 'count(over all clients where sector = "bank")'),
        ("РАНГ(amount; loans.amount)", "rank(over all loans ordered by amount descending)"),
        ("RANK.EQ(amount, loans.amount, 1)", "rank(over all loans ordered by amount)"),
        ("СЧЁТ(clients.rating)", "count(over all clients where rating is present)"),
        ("СУММПРОИЗВ(loans.amount; loans.quantity)", "sum(amount * quantity over all loans)"),
        ("ЕСЛИОШИБКА(amount/capital; 0)", "if capital = 0 then 0 else amount/capital"),
        ("ЕСЛИОШИБКА(clients[loan].rating; -1)", "clients[loan].rating otherwise (-1)"),
        ("НОРМ.СТ.ОБР(0,99) * СТЕПЕНЬ(1+2; 2)", "normal_quantile(0.99) * (1+2) ^ 2"),
        ("=-2^2", "(-2)^2"),
        ("2 * ОСТАТ(1 + 6; 3)", "2 * ((1 + 6) - 3 * floor((1 + 6) / 3))"),
        ("ПСТР(loan; 1 + 1; 1)", "part(loan from 1 + 1 to 1 + 1)"),
        ("due < ДАТА(2025;3;1) или due > СЕГОДНЯ()", "due < 2025-03-01 or due > valuation_date"),
        ("если amount > 0 и не is_covered то 1 иначе 2", "if amount > 0 and not is_covered then 1 else 2"),
        ("Если (amount > 0) Тогда 1 Иначе 2", "if (amount > 0) then 1 else 2"),
        ("IF amount > 0 THEN 1 ELSE 2", "if amount > 0 then 1 else 2"),
        ("client.sector не в («bank»; “state”)", 'client.sector not in ["bank", "state"]'),
        ("amount * 0,8", "amount * 0.8"),
        ("max(1, 0,05)", "max(1, 0.05)"),
        ("1 in [1,2,3]", "1 in [1, 2, 3]"),
        ("2 000 000 RUB", "2_000_000 RUB"),
        ("2\u00a0000,50 RUB", "2_000.50 RUB"),
        ("1,000,000", "1_000_000"),
        ("2,5 млн. RUB", "2_500_000 RUB"),
        ("2 млрд", "2_000_000_000"),
        ("12,5 % * amount", "12.5% * amount"),
        ("due < 01.03.2025", "due < 2025-03-01"),
        ("due < 1.3.25 г.", "due < 2025-03-01"),
        ("loan = „a“", 'loan = "a"'),
        ("loan = «ПАО «Банк» #1»", 'loan = "ПАО «Банк» #1"'),
        ('loan = "a”', 'loan = "a"'),
        ("amount — capital × 2 ≥ 0", "amount - capital * 2 >= 0"),
        ("amount х 2", "amount * 2"),
        ("amount == 0 && amount != 0", "amount = 0 and amount <> 0"),
        ("if is_covered thеn truе еlse false", "if is_covered then true else false"),
        ("mах(amount, 0)", "max(amount, 0)"),
        (
            '=ЕСЛИ(И(amount>2 000,5 RUB;due<01.03.2025); # why\n    МАКС(amount×15 %;0);0)\n    «Сбор» / "Fee; 0,5"',
            'if amount>2_000.5 RUB and due<2025-03-01 then max(amount*15%, 0) else 0 "Сбор" / "Fee; 0,5"',
        ),
    ],
)
def test_one_round_is_enough(typed, cured):
    assert proposed_for(f"loans.x = {typed}") == [f"loans.x = {cured}"]
    assert errors_in(f"loans.x = {cured}") == []


@pytest.mark.parametrize(
    ("typed", "cured"),
    [
        ("loans.x==ЕСЛИ(amount>0;1;0)", "loans.x = if amount>0 then 1 else 0"),
        ("edition «2025» from 01.03.2025", 'edition "2025" from 2025-03-01'),
        ("параметр p: fraction default 15 %", "parameter p: fraction default 15%"),
        ("parameter p: flag default ИСТИНА", "parameter p: flag default true"),
        ("сheck loans.c = amount > 0,5 RUB", "check loans.c = amount > 0.5 RUB"),
        ("require ЕСЛИ(capital>0;1;2) = 1", "require (if capital>0 then 1 else 2) = 1"),
        ('require capital > 0 else "{МАКС(capital, 0)}"', "max(capital, 0)"),
        ("output loans: amount; due", "output loans: amount, due"),
        (DECISION.format(1, "number", 1, "0,8"), "0.8"),
        (DECISION.format(1, "number", 1, "=r*2"), "r*2"),
        (DECISION.format(1, "number", 1, "МАКС(r, 1)"), "max(r, 1)"),
        (DECISION.format(1, "number", ">= 0,5", 1), ">= 0.5"),
        (DECISION.format(1, "number", "≥ 1 000 и < 2 000", 1), ">= 1_000 and < 2_000"),
        (DECISION.format("true", "flag", "ИСТИНА", 1), "true"),
        (DECISION.format('"bank"', "Sector", "«bank»; «state»", 1), '"bank", "state"'),
    ],
)
def test_other_statements_and_cells(typed, cured):
    assert proposed_for(typed) == [cured]


@pytest.mark.parametrize(
    ("typed", "readings"),
    [
        ("loans.x = max(1, 0,5)", ["loans.x = max(1, 0.5)", "loans.x = max(1, 0, 5)"]),
        ("loans.x = 1 in [0,5]", ["loans.x = 1 in [0.5]", "loans.x = 1 in [0, 5]"]),
        (DECISION.format(1, "number", "0,5", 1), ["0.5", "0, 5"]),
    ],
)
def test_a_doubtful_comma_is_not_guessed(typed, readings):
    assert proposed_for(typed) == readings


def test_every_cell_of_a_pasted_decision_is_reported_at_once():
    errors = errors_in(DECISION.format(1, "number", "< 0,05 | 0,1 |\n    | > 1 000", "15 %"))
    assert [proposals(error) for error in errors] == [["< 0.05"], ["0.1"], ["> 1_000"], ["15%"]]


@pytest.mark.parametrize(
    ("typed", "cured"),
    [
        ("ЕСЛИ(amount>0;1)", "if amount>0 then 1 else …"),
        ("ЕСЛИ(amount>0;;1)", "if amount>0 then … else 1"),
        ("ВПР(loan; clients; 3; ЛОЖЬ)", "clients[loan].…"),
        ("ВПР(due; rates; 3)", "rates[latest due].…"),
        ("ЕСЛИОШИБКА(ВПР(loan; Лист1!$A$1:$C$9; 3; 0); 0)", "…[loan].… otherwise 0"),
        ("ЕСЛИОШИБКА(КОРЕНЬ(2/amount); 0)", "if … then 0 else sqrt(2/amount)"),
        ("СУММЕСЛИ(loans.amount; capital)", "sum(amount over all loans where amount = …)"),
        ('СЧЁТЕСЛИ(loans.loan; "A*")', "count(over all loans where …)"),
        ("=amount*B2", "amount*…"),
        ("1 + ДЕНЬНЕД(due)", "1 + …"),
    ],
)
def test_what_the_text_does_not_tell_is_left_to_fill_in(typed, cured):
    assert proposed_for(f"loans.x = {typed}") == [f"loans.x = {cured}"]


@pytest.mark.parametrize(
    ("typed", "advice"),
    [
        ("ОКРУГЛВВЕРХ(amount; 2)", ["ceil(x * 100) / 100"]),
        ('ОКРУГЛВНИЗ(amount; 2) "Сбор"', ["floor(x * 100) / 100"]),
        ("-ПЛТ(1%; 12; amount)", ["(1 + i) ^ -n"]),
        ("БС(1%; 12; МАКС(amount; 0))", ["no built-in function `БС`", "write `max`"]),
        ("2 * FV(0,5; 12; amount)", ["no built-in function `FV`"]),
        ("STDEV(amount over all loans)", ["sqrt(variance("]),
        ("СУММЕСЛИ(A1:A9; 1; B1:B9)", ["sum(x over … where …)", "no cell addresses"]),
        ("ЕСЛИ(amount>0;1;2", ["closing `)`"]),
        ("if amount > 0,5 then 1", ["Decimals take a point", "needs an `else`"]),
        ("due < 31.02.2025", ["year-month-day"]),
        ("due < 01/03/2025", ["year-month-day"]),
    ],
)
def test_a_text_that_would_be_refused_too_is_not_proposed(typed, advice):
    [error] = errors_in(f"loans.x = {typed}")
    assert (proposals(error), [part for part in advice if part not in error.hint]) == ([], [])


def test_a_rulebooks_own_names_are_left_alone():
    own = "function МАКС(a, K1) = a + K1\nloans.ИСТИНА = 1\nloans.то = 2\nloans.K2 = 3\nunit млн\n"
    assert errors_in(f"{own}loans.x = МАКС(ИСТИНА, то) * K2 * 2 млн") == []
    assert proposed_for(f"{own}loans.x = МАКС(ИСТИНА; то) * K2 * 2 млн") == ["loans.x = МАКС(ИСТИНА, то) * K2 * 2 млн"]


@pytest.mark.parametrize(
    ("formula", "name"), [("Сумма_залога * 2", "pledge"), ("loans[loan].сумма_залога", "pledge"), ("ставка", "base")]
)
def test_a_label_typed_for_a_name_gives_the_name(formula, name):
    declared = 'loans.pledge = amount "Сумма залога"\nparameter base: number default 1 "Ставка"\n'
    [error] = errors_in(f"{declared}loans.x = {formula}")
    assert f"`{name}`" in error.hint


def test_a_misspelt_name_keeps_its_own_hint():
    [error] = errors_in("loans.x = amuont + МАКС(amount, 0)")
    assert error.hint == "Did you mean 'amount'?"


@pytest.mark.parametrize(
    "typed", [";", "=", "«", "loans.x = =", "loans.x = ЕСЛИ()", "loans.x = ЕСЛИ(;;)", "loans.x = ];("]
)
def test_scraps_of_a_formula_get_one_error(typed):
    assert len(errors_in(typed)) == 1


def test_the_signs_of_a_word_processor_need_no_cure():
    assert errors_in("loans.x = amount × 2 – capital ÷ 3 ≥ 0 and amount ≠ 0") == []


def random_formula(rng, depth, is_flag=False):
    """As a Russian Excel writes it, with the value that Excel gives."""
    if depth == 0 and not is_flag:
        return rng.choice([("0,5", Fraction(1, 2)), ("2", 2), ("3", 3), ("1 000", 1000), ("25 %", Fraction(1, 4))])
    (a, x), (b, y) = (random_formula(rng, rng.randrange(max(depth, 1))) for _ in range(2))
    if depth == 0:
        return rng.choice([(f"{a}>{b}", x > y), (f"{a}<>{b}", x != y), ("ИСТИНА", True), ("ЛОЖЬ", False)])
    (p, u), (q, v) = (random_formula(rng, rng.randrange(depth), True) for _ in range(2))
    if is_flag:
        forms = [(f"И({p};{q})", u and v), (f"ИЛИ({p};{q})", u or v), (f"НЕ({p})", not u), (f"{a}<={b}", x <= y)]
        return rng.choice([*forms, (f"И({p};{q})=НЕ({q})", (u and v) != v), (f"ЕСЛИ({p};{q};ЛОЖЬ)", u and v)])
    calls = [
        (f"ЕСЛИ({p};{a};{b})", x if u else y),
        (f"СУММ({a};{b})", x + y),
        (f"ПРОИЗВЕД({a};{b})", x * y),
        (f"СРЗНАЧ({a};{b})", Fraction(x + y, 2)),
        (f"МИН({a};{b})", min(x, y)),
        (f"СТЕПЕНЬ({a};2)", x**2),
    ]
    (c, z), (d, w) = rng.choice(calls), rng.choice(calls)
    return rng.choice([(c, z), (f"{c}-{d}", z - w), (f"{c}*{d}", z * w), (f"-{c}", -z), (f"-{c}^2", z**2)])


def test_a_rewritten_formula_has_the_value_that_excel_gives():
    rng = random.Random(0)
    typed = [random_formula(rng, 3) for _ in range(90)]
    errors = errors_in("".join(f"loans.x{at} = ={text}\n" for at, (text, _) in enumerate(typed)))
    cured = "\n".join(proposal for error in errors for proposal in proposals(error))
    names = [f"x{at}" for at in range(len(typed))]
    rulebook = Rulebook.from_text(
        f"rulebook r\ninput loans\n    key k: text\n{cured}\noutput loans: {', '.join(names)}"
    )
    [row] = rulebook.evaluate({"loans": [{"k": "a"}]}, on="2024-07-01")["loans"].rows()
    assert [row[name] for name in names] == [pytest.approx(float(value)) for _, value in typed]
