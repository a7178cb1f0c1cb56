"""Which warnings about the data one side gives and the other does not.

They are compared by their words, as on the other side the same rule and the same row may stand elsewhere. A rule lists
only its first warnings and counts the rest, so a warning that a side does not list may still be among those counted.
"""

from collections.abc import Iterator, Sequence

from ...messages import Message, bilingual, joined, msg
from ...runtime.faults import Fault
from ...runtime.warning_groups import warning_count
from ...texts import shortened

_LONGEST_WARNING = 500


def warning_alerts(warnings: Sequence[Fault], others: Sequence[Fault], quoted: int = 1) -> Iterator[Message]:
    """What the new side warns of and the old one, which gives `others`, does not. So many warnings are `quoted`."""
    if fresh := only_in(warnings, others):
        lead = msg("Warnings about the data that only the new side gives: {count:,}.", count=warning_count(fresh))
        yield joined([lead, joined(map(_in_brief, fresh[:quoted]), "\n")])
    for first, old, new in grown(warnings, others):
        lead = msg("Warnings of one kind go from {old:,} to {new:,}. One of them:", old=old, new=new)
        yield joined([lead, _in_brief(first)])


def _in_brief(warning: Fault) -> Message:
    return bilingual(shortened(warning.text("ru"), _LONGEST_WARNING), shortened(warning.text(), _LONGEST_WARNING))


def only_in(warnings: Sequence[Fault], others: Sequence[Fault]) -> list[Fault]:
    """Those that the other side surely lacks. A count of unlisted ones is among them if its rule gives none there."""
    known = {str(each.message) for each in others if not each.unlisted}
    shared = {rule: theirs for rule, (_, theirs) in _by_rule(warnings, others).items() if theirs}
    in_doubt = {rule for rule, theirs in shared.items() if _is_cut(theirs)}
    return [
        each
        for each in warnings
        if (each.rule not in shared if each.unlisted else each.rule not in in_doubt and str(each.message) not in known)
    ]


def grown(warnings: Sequence[Fault], others: Sequence[Fault]) -> Iterator[tuple[Fault, int, int]]:
    """For each rule that warns more often than on the other side and does not list all: a warning, and both counts."""
    for ours, theirs in _by_rule(warnings, others).values():
        old, new = warning_count(theirs), warning_count(ours)
        if 0 < old < new and _is_cut(ours):
            yield ours[0], old, new


def _by_rule(warnings: Sequence[Fault], others: Sequence[Fault]) -> dict[str, tuple[list[Fault], list[Fault]]]:
    """Each rule's warnings on both sides. A rule is known by a warning that both sides list, or else by its place."""
    their_rules = {str(each.message): each.rule for each in others if not each.unlisted}
    found = {}
    for rule in dict.fromkeys(filter(None, (each.rule for each in warnings))):
        ours = [each for each in warnings if each.rule == rule]
        same = next(filter(None, (their_rules.get(str(each.message)) for each in ours)), rule)
        found[rule] = ours, [each for each in others if each.rule == same]
    return found


def _is_cut(warnings: Sequence[Fault]) -> bool:
    return any(each.unlisted for each in warnings)
