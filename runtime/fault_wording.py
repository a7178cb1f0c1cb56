"""Words the failure of a formula or requirement on given rows, for a batch and for an operation alike."""

from attrs import evolve

from ..dsl.clauses import cite
from ..dsl.ir.program import Assertion, Column, Item
from ..dsl.ir.values import Hazard
from ..messages import NO_MESSAGE, Message, joined, msg, verbatim
from .faults import Fault
from .query import Query, Sample
from .quoting import quoted_cells


def quoted_values(hazard: Hazard, query: Query, sample: Sample) -> list[dict[str, Message]]:
    """For each row of the sample, the texts that fill the placeholders of the hazard's message."""
    assert hazard.message is not None
    columns = {
        name: quoted_cells(query, value, sample)
        for name, value in hazard.message.values.items()
        if sample.coordinates.keys() >= set(value.dims)
    }
    return [{name: cells[place] or NO_MESSAGE for name, cells in columns.items()} for place in range(sample.count)]


def faults_on(
    hazard: Hazard, item: Item, query: Query, sample: Sample, quotes: list[dict[str, Message]] | None = None
) -> list[Fault]:
    """For each row of the sample, the message and the cell to blame. The caller adds the file and the line.

    `quotes` are the `quoted_values`, if they are at hand.
    """
    subject = item.subject if isinstance(item, Assertion) else item if isinstance(item, Column) and item.cell else None
    if subject is not None and not sample.coordinates.keys() >= set(subject.dims):
        subject = None
    assert hazard.message is not None
    cells = quoted_cells(query, subject.cell or subject.value, sample) if subject else [None] * sample.count
    faults = []
    for quoted, value in zip(quotes or quoted_values(hazard, query, sample), cells, strict=True):
        message = hazard.message.filled(quoted)
        if subject is not None and subject.role == "parameter":
            text = msg("Parameter {name} = {value}: {fault}", name=subject.name, value=value, fault=message)
            faults.append(Fault(text, cure=hazard.message.cure))
        else:
            faults.append(
                Fault(message, column=subject.name if subject else None, value=value, cure=hazard.message.cure)
            )
    return faults


def with_rule(fault: Fault, hazard: Hazard, item: Item) -> Fault:
    """Adds the clause, and the place in the rule file."""
    place = str(hazard.span)
    rule = msg("[{clause}, {place}]", clause=cite(item.clause.number), place=place) if item.clause else f"[{place}]"
    return evolve(fault, message=joined([fault.message, verbatim(rule)]), rule=place)
