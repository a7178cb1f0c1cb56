"""Judging operations one at a time, exactly, on only the rows they touch."""

from .headroom.search import Headroom
from .ledger import Ledger, Pending
from .verdict import Verdict

__all__ = ["Headroom", "Ledger", "Pending", "Verdict"]
