import pytest

from metodika.runtime import Rulebook
from metodika.runtime.testing.states import Tally, example_states, tally_examples

RULES = """rulebook small
two = 1 + 1
example "right" on 2024-07-01
    expect two
        | two |
        | 2   |
example "wrong" on 2024-07-01
    expect two
        | two |
        | 3   |
example "unfinished" on 2024-07-01
example "misspelt" on 2024-07-01
    expect tow
"""


def test_an_ill_written_example_does_not_stop_the_others():
    rulebook = Rulebook.from_text(RULES)
    assert [each.state for each in example_states(rulebook)] == ["passed", "failed", "ill-written", "ill-written"]
    assert tally_examples(rulebook) == Tally(1, ("wrong", "unfinished", "misspelt"))


def test_progress_may_cancel_between_examples():
    told = []

    def progress(message):
        told.append(message.text("ru"))
        if len(told) == 2:
            raise InterruptedError

    with pytest.raises(InterruptedError):
        tally_examples(Rulebook.from_text(RULES), progress)
    assert told == ["расчёт примера 1 из 4", "расчёт примера 2 из 4"]
