"""The public Python API."""

from ..dsl.diagnostics import RuleError
from ..errors import MetodikaError, UsageError
from .engine.evaluator import Cache
from .faults import DataError, Fault
from .operations import Headroom, Ledger, Verdict
from .outputs import OutputTable
from .reading import ReadOptions
from .result import Breach, Result
from .rulebook import Rulebook

__all__ = [
    "Breach",
    "Cache",
    "DataError",
    "Fault",
    "Headroom",
    "Ledger",
    "MetodikaError",
    "OutputTable",
    "ReadOptions",
    "Result",
    "RuleError",
    "Rulebook",
    "UsageError",
    "Verdict",
]
