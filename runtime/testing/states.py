"""The state of each example of a rulebook. Here an ill-written example does not stop the others."""

from collections.abc import Callable, Iterator
from typing import Literal, TypeAlias

from attrs import frozen

from ...dsl.diagnostics import Diagnostic
from ...dsl.examples import Example, each_example
from ...dsl.syntax import statements as s
from ...messages import Message
from ..rulebook import Rulebook
from .examples import Trial, all_programs, problems_of, with_progress

State: TypeAlias = Literal["passed", "failed", "ill-written"]


@frozen(eq=False)
class ExampleState:
    statement: s.Example
    state: State
    problems: tuple[Diagnostic, ...]
    """Why it fails or is ill-written, and any warnings about how it is written."""
    trial: Trial | None = None
    """None if it is ill-written."""


@frozen
class Tally:
    passed: int
    failed: tuple[str, ...]
    """The names of the examples that fail or are ill-written."""


def state_of(rulebook: Rulebook, statement: s.Example, read: Example | Diagnostic) -> ExampleState:
    """Runs one of the pairs that `each_example` gives. Raises a RuleError if the rules themselves have an error."""
    if isinstance(read, Diagnostic):
        return ExampleState(statement, "ill-written", (read,))
    problems = tuple(problems_of(read, all_programs(rulebook)))
    if any(each.severity == "error" for each in problems):
        return ExampleState(statement, "ill-written", problems)
    trial = Trial(read, rulebook.program(read.on.value))
    outcome = trial.outcome()
    return ExampleState(statement, "passed" if outcome.passed else "failed", (*outcome.failures, *problems), trial)


def example_states(rulebook: Rulebook, progress: Callable[[Message], None] | None = None) -> Iterator[ExampleState]:
    """`progress` is called before each example, and may raise to cancel."""
    for statement, read in with_progress(list(each_example(rulebook.rules)), progress):
        yield state_of(rulebook, statement, read)


def tally_examples(rulebook: Rulebook, progress: Callable[[Message], None] | None = None) -> Tally:
    states = [(each.statement.name, each.state) for each in example_states(rulebook, progress)]
    failed = tuple(name for name, state in states if state != "passed")
    return Tally(len(states) - len(failed), failed)
