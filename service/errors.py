"""What can go wrong with a service, beyond bad rules and data."""

from ..errors import MetodikaError
from ..messages import Message, msg


class NotFound(MetodikaError):
    """There is no such table, operation or figure."""


class Conflict(MetodikaError):
    """The request disagrees with what the journal already holds."""


class Unavailable(MetodikaError):
    """The store cannot be written, so the request is refused and nothing changes."""


class Corrupted(MetodikaError):
    """The store is not as it was written, or its verdicts do not follow from its rules and data."""


def id_taken(entry: int, cure: Message) -> Conflict:
    return Conflict(msg("Entry {number} has this id and other content.", number=entry), cure)
