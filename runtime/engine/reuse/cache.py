"""The cache as users hold it."""

from ....errors import UsageError
from ....messages import msg
from .. import sizes

_MEGABYTE = 1 << 20


class Cache:
    """Keeps in memory what evaluations compute, so that later ones compute only what has changed.

    Any rulebooks, books and threads may share one. It changes no result, and is never out of date: work is found by
    the contents of all that it reads. Past `megabytes`, what was least recently used is dropped. The default is the
    environment's `METODIKA_REUSE_MB`, or else 1,024. With 0, nothing is kept.
    """

    def __init__(self, megabytes: float | None = None) -> None:
        from .entries import Entries  # a run with no cache does not import it

        budget = sizes.limit("METODIKA_REUSE_MB") if megabytes is None else megabytes
        if isinstance(budget, bool) or not isinstance(budget, int | float) or not 0 <= budget < float("inf"):
            raise UsageError(msg("The size of a cache is a number of megabytes from 0, not {value!r}.", value=budget))
        self.entries = Entries(int(budget * _MEGABYTE))

    @property
    def megabytes(self) -> float:
        """The most that it keeps."""
        return self.entries.budget / _MEGABYTE

    @property
    def used_megabytes(self) -> float:
        self.entries.trim()
        return self.entries.size / _MEGABYTE

    def clear(self) -> None:
        """Drops all that it keeps. Results that were made with it stay valid."""
        self.entries.clear()
