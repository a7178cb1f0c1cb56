from metodika.runtime import Rulebook

RULES = """
rulebook r
input loans
    amount: number
input deposits
    amount: number
table items
    from loans
    from deposits
    warn amount > 0 else "stacked"
table sizes by amount
    from deposits
    warn amount > 0 else "grouped"
output items: amount
"""


def test_a_warning_names_the_line_of_a_stacked_row_but_not_of_a_group(tmp_path):
    (tmp_path / "loans.csv").write_text("amount\n1\n")
    (tmp_path / "deposits.csv").write_text("amount\n2\n-1\n")
    stacked, grouped = Rulebook.from_text(RULES).evaluate(tmp_path, on="2024-07-01").warnings
    assert (stacked.file, stacked.line) == ("deposits.csv", 3)
    assert (grouped.file, grouped.line) == (None, None)
