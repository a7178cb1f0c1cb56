import pytest
from impact.shop import RULES, edited, write_book

from metodika.reports.diff.changes import _Typesetter, change_title
from metodika.reports.diff.summary import summary_lines
from metodika.runtime import Rulebook
from metodika.runtime.impact.comparison import Side, compare


@pytest.fixture
def diff(tmp_path):
    book = write_book(tmp_path)

    def run(*edits, old=RULES):
        sides = (Side(Rulebook.from_text(text)) for text in (old, edited(*edits, text=old)))
        return compare(*sides, book, on="2024-07-01")

    return run


def listed(comparison):
    return [(change.name, change.kind, change.status) for change in comparison.changes]


def test_layout_comments_labels_and_order_are_no_change(diff):
    comparison = diff(
        ("price * count * (1 + markup)", "(price*count)  # the list price\n        * (1.0 + markup)"),
        ('"Превышение" / "Excess"', '"Излишек" / "Surplus"\n        note "Is it?"'),
        ("| < 10  | 0      |\n        | >= 10 | 5%     |", "| >=10.0 | 0.05 |\n        | <10 | 0 |"),
        ("clients.debt: EUR = sum", "extend clients\n        debt: EUR = sum"),
        ("clause 2", "clause 3"),
    )
    assert comparison.changes == []
    assert not comparison.differs


@pytest.mark.parametrize(
    ("edit", "name", "kind"),
    [
        (("(1 + markup)", "(1 + 2 * markup)"), "orders.cost", "formula"),
        (("| 5% ", "| 6% "), "rebate()", "decision"),
        (("number default 1", "number default 3"), "orders.count", "default"),
        (("default 10%", "default 20%"), "markup", "parameter"),
        (("= excess = 0", "= excess > 0"), "clients.within_cap", "check"),
        (("cost > 20 EUR", "cost > 30 EUR"), "output orders", "output"),
        (("clients: debt, excess", "clients: debt, debt as excess"), "output clients", "output"),
        (("decimals 2", "decimals 0"), "unit EUR", "unit"),
    ],
)
def test_each_kind_of_change_is_listed_and_is_the_cause(diff, edit, name, kind):
    comparison = diff(edit)
    assert listed(comparison) == [(name, kind, "changed")]
    assert list(comparison.moves_by_change()) == [name]


def test_requirements_are_paired_by_what_they_are_about(diff):
    old = edited(("default 1\n", "default 1\n    require count > 0\n    require price > 0\n    warn price < 500 EUR\n"))
    comparison = diff(("count > 0", "count >= 0"), ("warn price < 500 EUR", "warn count < 99"), old=old)
    assert listed(comparison) == [
        ("require (orders)", "requirement", "changed"),
        ("warn (orders)", "requirement", "added"),
        ("warn (orders)", "requirement", "removed"),
    ]
    assert (comparison.changes[0].old.lines, comparison.changes[0].new.lines) == (
        ("require count > 0",),
        ("require count >= 0",),
    )


def test_a_function_and_a_table_definition(diff):
    more = """
function doubled(x) = 2 * x + extra
    let extra = 0 EUR
table big by client
    from orders where price > 9 EUR
    total: EUR = doubled(sum(orders.price))
output big: total
"""
    comparison = diff(("extra = 0", "extra = 1"), ("price > 9", "price < 100"), old=RULES + more)
    assert listed(comparison) == [("table big", "table", "changed"), ("doubled()", "function", "changed")]
    big = comparison.tables[-1]
    assert (big.keys[0].cells(), big.counts) == (["Ann", "Cid", "Bob"], {"moved": 2, "appeared": 0, "vanished": 1})
    assert {each.cause: each.rows.tolist() for each in big.columns[0].causes} == {
        ("table big",): [0],
        ("doubled()",): [0, 1],
    }
    assert [(each.cause, each.rows.tolist()) for each in big.causes] == [(("table big",), [2])]


def test_the_sides_may_have_other_tables_and_columns(diff, tmp_path):
    (tmp_path / "fees.csv").write_text("client,fee\nCid,7\n")
    comparison = diff(
        ("input orders", "input fees\n    key client -> clients\n    fee: EUR\n\ninput orders"),
        ("sum(orders.cost)", "sum(orders.cost) + fee"),
        ("    check", "    clients.fee: EUR = fees[client].fee otherwise 0\n    check"),
        ("debt, excess, within_cap", "debt, fee"),
        ("output orders: cost where cost > 20 EUR", "output fees: fee"),
        ("default 10%", "default 11%"),
    )
    assert {("table fees", "table", "added"), ("output orders", "output", "removed")} <= set(listed(comparison))
    (clients,) = comparison.tables
    assert [column.name for column in clients.added_columns] == ["fee"]
    assert [column.name for column in clients.removed_columns] == ["excess", "within_cap"]
    causes = {each.cause: each.rows.tolist() for each in clients.columns[0].causes}
    assert causes == {("markup",): [0, 1, 2], ("clients.debt",): [2]}


def test_rows_of_different_things_are_not_matched(diff):
    old = RULES + "table kinds by client\n    from orders\n    n = count(orders)\noutput kinds: n\n"
    kinds = diff(("kinds by client", "kinds by client, price"), old=old).tables[-1]
    assert kinds.counts == {"moved": 0, "appeared": 4, "vanished": 3}
    assert [(each.cause, len(each.rows)) for each in kinds.causes] == [(("table kinds",), 7)]


def test_a_new_column_that_hides_a_parameter_is_a_cause(diff):
    comparison = diff(("    check", "    clients.cap: EUR = 50 EUR\n    check"), ("| 5% ", "| 6% "))
    assert set(comparison.moves_by_change()) == {"clients.cap", "rebate()"}


def test_a_label_counts_where_the_data_names_a_column_by_it(diff, tmp_path):
    write_book(tmp_path, clients="client,Important\nAnn,\nBob,true\nCid,\n")
    old = edited(("default false", 'default false "Important"'))
    comparison = diff(('"Important"', '"Favoured"'), old=old)
    assert listed(comparison) == [("clients.vip", "input", "changed")]
    assert comparison.moves_by_change() == {"clients.vip": 2}


def test_a_figure_may_change_its_kind(diff):
    old = RULES + "clients.size = debt > 50 EUR\noutput clients as sizes: size\n"
    sizes = diff(("= debt > 50 EUR", '= if debt > 99 EUR then "true" else "small"'), old=old).tables[-1]
    assert (sizes.columns[0].old.cells(), sizes.columns[0].new.cells()) == (["true", "false"], ["small", "small"])


def test_a_line_taken_from_an_operation_is_not_called_a_removed_operation(diff):
    line = "    change orders[order].count = 0\n"
    operation = f"operation refund\n    order -> orders\n    change orders[order].price = 0\n{line}"
    (change,) = diff((line, ""), old=RULES + operation).changes
    assert change_title(change, "en") == "Removed action of an operation: refund"
    assert change_title(change, "ru") == "Удалено действие операции: refund"


def test_the_summary_shows_a_reordered_scale_from_where_it_differs(diff):
    scale = "choice Mark from highest to lowest\n    a, b, c, d, e, f, g\n"
    lines = summary_lines(diff(("e, f", "f, e"), old=RULES + scale), "en")
    assert [line.strip() for line in lines if line.startswith(("    -", "    +"))] == ["- e", "- f", "+ f", "+ e"]


def test_a_new_value_of_a_scale_does_not_hide_that_others_have_moved(diff):
    scale = "choice Mark from highest to lowest\n    a, b, c, d, e, f, g\n"
    lines = summary_lines(diff(("e, f", "f, e, h"), old=RULES + scale), "en")
    shown = [line.strip() for line in lines if line.startswith(("    -", "    +"))]
    assert shown == ["- e", "- f", "+ f", "+ e", "+ h"]


def test_two_sides_that_would_be_typeset_alike_are_shown_as_text(diff):
    operation = "operation refund\n    order -> orders\n    change orders[order].price = 0\n"
    (change,) = diff(("change orders", "once accepted orders"), old=RULES + operation).changes
    assert _Typesetter("en").entries(change) == []
    (change,) = diff(("price = 0", "price = 1 EUR"), old=RULES + operation).changes
    assert [side for side, _ in _Typesetter("en").entries(change)] == ["old", "new"]


def test_the_summary_does_not_cut_a_long_line_before_it_differs(diff):
    lines = summary_lines(diff(("+ 77", "+ 88"), old=f"{RULES}far = {'1000000 + ' * 30}1 + 77\n"), "en")
    assert [line[-4:] for line in lines if line.startswith(("    -", "    +"))] == ["+ 77", "+ 88"]
