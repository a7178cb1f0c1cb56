"""The largest amount for which an operation would be accepted.

A rule may refuse an amount and accept a larger one, as a check on whole lots does, so bisection could miss the answer.
Instead the operation is judged with a stand-in for the amount, which records each comparison that it takes part in.
All amounts that give those comparisons the same outcomes share the verdict. The search sets that region aside, and
judges an amount of what is left, until nothing is left above the largest amount accepted.
"""

from collections.abc import Callable
from decimal import Decimal

from attrs import define, frozen
from gmpy2 import mpq

from ....errors import UsageError
from ....messages import msg
from ..state import Exact
from .quasilinear import Progression
from .regions import Region
from .symbolic import Trial

_MOST_TRIALS = 5_000
_MOST_HALVINGS = 200_000


@frozen
class Headroom:
    amount: Decimal | None
    """A multiple of the step; 0 if no amount would be accepted, and None if there is no bound."""
    stopped_by: tuple[str, ...]
    """The checks that one step more would fail."""


@define
class _Budget:
    left: int

    def spend(self) -> None:
        self.left -= 1
        if self.left < 0:
            message = msg(
                "The rules change course over {count:,} times as the amount grows. Take a larger step.",
                count=_MOST_TRIALS,
            )
            raise UsageError(message)


def search(obstacles: Callable[[Exact], tuple[str, ...]], step: Decimal) -> Headroom:
    """`obstacles` gives the checks or the requirement that an amount fails; it is accepted if there are none.

    The search counts steps, so with a step below 0 it finds the lowest amount.
    """
    unit, best, waiting = mpq(str(step)), 0, [Region(Progression(1))]
    trials, halvings = _Budget(_MOST_TRIALS), _Budget(_MOST_HALVINGS)
    while waiting:
        region = waiting.pop().from_first(best + 1, halvings.spend)
        if region is None:
            continue
        trials.spend()
        trial = Trial(region.numbers.first)
        is_accepted = not obstacles(trial.amount(unit))
        alike, others = region.split(trial.path)
        waiting += others
        if is_accepted:
            last = alike.last(halvings.spend)
            if last is None:
                return Headroom(None, ())
            best = last
    return Headroom(Decimal(f"{best}") * (step if best else abs(step)), obstacles((best + 1) * unit))
