"""`replace`: a rulebook's formula in the place of one that a used rulebook defines."""

import pytest

from metodika.dsl.diagnostics import RuleError
from metodika.dsl.lint import lint
from metodika.runtime import DataError, Rulebook

BASE = """
rulebook base
edition "2023" from 2023-01-01
edition "2024" from 2024-01-01
edition "2025" from 2025-01-01
unit RUB decimals 2
unit USD
axis step = 1 to 3
input deals
    key deal: text
    volume: RUB
    lots: integer default 2
clause 1 "Fees"
    floor_fee = 1 RUB
    function scaled(x) = x * 10%
    decision rate(lots: integer)
        | lots | rate |
        | <= 2 | 1%   |
        otherwise 2%
    deals.fee: RUB = share * volume
        let share = rate(lots)
        reading "Gross."
    deals.per_lot = volume / lots
    deals.bonus = scaled(volume) + floor_fee
    deals.doubled: RUB = 2 * fee
    deals.whole: integer = lots
    deals.large = volume when lots > 2
    deals.grown[step]: RUB = (grown[step - 1] otherwise volume) + 1 RUB
    deals.final: RUB = grown[last(step)]
    given deals.limit: RUB = volume - fee
    check deals.small = fee <= 5 RUB when lots > 1
    since "2025"
        deals.fee: RUB = 5% * volume
        deals.late = 3
output deals: fee, doubled, limit, small, bonus, per_lot, final
"""
DEALS = [{"deal": "D1", "volume": 100}, {"deal": "D2", "volume": 1000, "lots": 1, "limit": 7}]


@pytest.fixture
def books(tmp_path):
    """Writes rulebooks beside `base`, and loads the last. Each is `HEADER: lines`; a plain text is `mine`."""

    def load(*texts, base=BASE):
        (tmp_path / "base.rules").write_text(base, encoding="utf-8")
        for text in texts:
            text = text if text.startswith("rulebook") else f"rulebook mine uses base\n{text}"
            (path := tmp_path / f"{text.split()[1]}.rules").write_text(text, encoding="utf-8")
        return Rulebook.load(path)

    return load


def figures(rulebook, column, year=2024, deals=DEALS):
    return rulebook.evaluate({"deals": deals}, on=f"{year}-07-01")["deals"][column]


def refusal(load, *texts):
    with pytest.raises(RuleError) as caught:
        load(*texts).program()
    return str(caught.value)


def test_it_holds_in_every_edition_for_every_formula_that_reads_it(books):
    mine = books("replace deals.fee = original + 3 RUB")
    assert [figures(mine, "doubled", year) for year in (2023, 2025)] == [[8, 26], [16, 106]]


@pytest.mark.parametrize("mark", ["", "given "])
def test_a_given_cell_still_wins(books, mark):
    assert figures(books(f"replace {mark}deals.limit = original - 9 RUB"), "limit") == [90, 7]


def test_it_may_stand_under_extend_and_under_a_clause(books):
    mine = books('clause 9 "Ours"\n    extend deals\n        replace fee = original / 2\n    replace floor_fee = 4 RUB')
    assert (figures(mine, "fee"), figures(mine, "bonus")) == ([0.5, 5], [14, 104])
    assert mine.program().tables["deals"].columns["fee"].clause.number == "9"


def test_under_since_it_outlasts_the_used_rulebooks_later_editions(books):
    mine = books('since "2024"\n    replace deals.fee = original + 3 RUB')
    assert [figures(mine, "fee", year)[0] for year in (2023, 2024, 2025)] == [1, 4, 8]


def test_a_later_edition_of_a_replacement_starts_from_the_same_original(books):
    mine = books('replace deals.fee = original + 3 RUB\nsince "2024"\n    replace deals.fee = original + 4 RUB')
    assert [figures(mine, "fee", year)[0] for year in (2023, 2024, 2025)] == [4, 5, 9]


def test_a_replacement_of_a_replacement(books):
    chain = ["replace deals.limit = original - 9 RUB", "rulebook middle uses mine"]
    top = books(*chain, "rulebook top uses middle, base\nreplace deals.limit = original * 2")
    assert figures(top, "limit") == [180, 7]


def test_a_plain_restatement_in_a_further_rulebook_takes_the_place_of_both(books):
    top = books("replace deals.fee = original * 2", 'rulebook top uses mine\nsince "2024"\n    deals.fee: RUB = 9 RUB')
    assert [figures(top, "fee", year)[0] for year in (2023, 2024, 2025)] == [2, 9, 10]


def test_a_formula_that_only_a_later_edition_has(books):
    mine = books('replace deals.late = original + 1\nsince "2025"\n    output deals: late')
    assert (figures(mine, "late", 2025), figures(mine, "fee", 2023)) == ([4, 4], [1, 10])


def test_a_wrong_table_is_refused_in_an_early_edition_too(books):
    with pytest.raises(RuleError, match="defines `fee`"):
        figures(books("replace fee = 0"), "fee", 2023)


def test_an_operation_is_judged_by_the_replacements(books):
    operation = """
operation trade
    deal -> deals
    more: RUB
    change deals[deal].volume += more
    step_up: RUB = after(deal.limit) - deal.limit
    check fits = step_up <= 50 RUB
output trade: step_up
"""
    text = "replace deals.limit = original / 2\nextend trade\n    replace check fits = original and more > 1 RUB"
    ledger = books(text, base=BASE + operation).evaluate({"deals": DEALS}, on="2024-07-01").ledger()
    verdicts = [ledger.apply({"operation": str(more), "deal": "D1", "more": more}) for more in (1, 100, 102)]
    assert [(each.accepted, each.figures["step_up"]) for each in verdicts] == [
        (False, 0.5),
        (True, 49.5),
        (False, 50.49),
    ]


def test_a_check_is_missing_where_its_original_is_skipped(books):
    assert "when" in refusal(books, "replace check deals.small = original and lots > 2")
    mine = books("replace check deals.small = original and lots > 2 when original is present")
    assert figures(mine, "small") == ["fail", "skip"]


def test_functions_and_decisions(books):
    decision = "replace decision rate(n: integer)\n    | n | rate |\n    | 1 | 0 |\n    otherwise original * 3"
    mine = books(f"replace function scaled(y) = original + original(2 * y)\n{decision}")
    assert (figures(mine, "bonus"), figures(mine, "fee")) == ([31, 301], [3, 0])
    top = books(
        "replace function scaled(y) = 2 * original", "rulebook top uses mine\nreplace function scaled(z) = -original"
    )
    assert figures(top, "bonus") == [-19, -199]


def test_a_fault_of_the_original_counts_only_where_it_is_reached(books):
    deals = [{"deal": "D0", "volume": 8, "lots": 0}]
    assert figures(books("replace deals.per_lot = if lots = 0 then volume else original"), "per_lot", deals=deals) == [
        8
    ]
    assert figures(books("replace deals.per_lot = volume"), "per_lot", deals=deals) == [8]
    with pytest.raises(DataError, match=r"D0.*base\.rules"):
        figures(books("replace deals.per_lot = original * 2"), "per_lot", deals=deals)


def test_a_replacement_may_turn_a_dependence_round(books):
    mine = books(
        "replace deals.bonus = 5 RUB\nreplace floor_fee = sum(deals.bonus)\ndeals.f = floor_fee\noutput deals: f"
    )
    assert figures(mine, "f") == [10, 10]


def test_the_original_of_a_recurrence_reads_the_replaced_values(books):
    assert figures(books("replace deals.grown[step] = 2 * original"), "final")[0] == ((101 * 2 + 1) * 2 + 1) * 2


def test_inside_an_aggregate_it_is_the_current_rows(books):
    assert figures(books("replace deals.fee = sum(original over all deals)"), "fee") == [2, 20]


def test_a_let_or_a_column_called_original_comes_first(books):
    assert figures(books("replace deals.fee = original\n    let original = 6 RUB"), "fee") == [6, 6]
    assert figures(books("deals.original = 7 RUB\nreplace deals.fee = original"), "fee") == [7, 7]


def test_replace_still_serves_as_a_name(books):
    mine = books(
        'extend deals\n    replace = replace(text(deal), "D", "E")\n    replace fee = 0\noutput deals: replace'
    )
    assert figures(mine, "replace") == ["E1", "E2"]


@pytest.mark.parametrize(
    ("text", "parts"),
    [
        ("replace deals.fees = 0", ["no rulebook that this one uses defines `deals.fees`", "mean 'deals.fee'"]),
        ("replace fee = 0", ["Did you mean `deals.fee`?"]),
        ("replace scaled = 0", ["`replace function`"]),
        ("deals.own = 1\nreplace deals.own = 2", ["It is this rulebook's own"]),
        ("deals.fee = 0", ["defined twice", "To change the formula of base, begin this one with `replace`."]),
        ("replace deals.fee = 0\nreplace deals.fee = 1 RUB", ["replaced twice"]),
        ('replace deals.fee = 0\nsince "2025"\n    deals.fee = 1 RUB', ["Begin this with `replace` too"]),
        ("replace deals.fee = 1 USD", ["this is in USD, but should be in RUB"]),
        ("replace deals.fee: USD = 1 USD", ["this is `USD`, but the formula that it replaces is `RUB`"]),
        ("replace deals.per_lot = 1", ["this is `number`, but the formula that it replaces is `RUB`"]),
        ("replace deals.whole: number = 0.5", ["the formula that it replaces is `integer`"]),
        ("replace deals.fee: RUB? = original when lots > 1", ["the formula that it replaces never is"]),
        ("replace deals.per_lot = original when lots > 1", ["the formula that it replaces never is"]),
        ("replace function scaled(x) = 1", ["the formula that it replaces is `RUB`"]),
        ("replace function scaled(x, y) = x", ["as many arguments"]),
        ("replace deals.small = true", ["Begin it with `replace check`"]),
        ("replace check deals.fee = true", ["Delete `check`"]),
        ("replace deals.volume = 0", ["only a formula can be replaced"]),
        ("replace deals.grown = 0", ["`grown[step]`"]),
        ("replace deals.fee = original(1)", ["is not a function"]),
        ("replace deals.fee = fee + 1 RUB", ["defined through itself", "`original`"]),
        ("replace function scaled(x) = 2 * scaled(x)", ["calls itself", "`original`"]),
        ("deals.other = original", ["only in a formula that begins with `replace`"]),
    ],
)
def test_what_cannot_work_is_refused_in_the_replacing_file(books, text, parts):
    error = refusal(books, text)
    assert "mine.rules:" in error.splitlines()[0]
    assert [part for part in parts if part not in error] == []


@pytest.mark.parametrize("other", ["replace deals.fee = 0", 'since "2025"\n    deals.fee: RUB = 0'])
def test_two_used_rulebooks_may_not_change_one_formula(books, other):
    texts = ["rulebook one uses base\n" + other, "replace deals.fee = original", "rulebook top uses one, mine"]
    assert "both one and mine replace `deals.fee`" in refusal(books, *texts)


def test_a_further_rulebook_may_not_take_the_word_original(books):
    top = "rulebook top uses mine\ndeals.original = 0"
    assert "would change what `original` means" in refusal(books, "replace deals.fee = original", top)


def test_a_new_column_of_a_parent_may_not_change_a_generated_tables_formula(books):
    schedule = "table parts\n    from deals for each n from 1 to lots\n    part = floor_fee * n"
    top = "rulebook top uses mine\ndeals.extra = 0"
    error = refusal(books, f"extra = 1\n{schedule} * extra", top)
    assert "would change what `extra` means" in error


def test_the_originals_readings_go_with_it(books):
    def readings(text):
        return [each.text.en for each in books(text).program(edition="2024").remarks if each.kind == "reading"]

    assert (readings("replace deals.fee = original"), readings("replace deals.fee = 0")) == (["Gross."], [])


def test_a_replacement_draws_no_warning(books):
    text = "clause 9\n    replace deals.fee = sum(original over all deals)\n    replace function scaled(x) = original"
    assert lint(books(text).rules) == ()
