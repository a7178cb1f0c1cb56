"""The public Python API. A name's module is imported when the name is first used, which keeps start-up short."""

from typing import TYPE_CHECKING

from ..dsl.diagnostics import RuleError
from ..errors import MetodikaError, UsageError
from ..lazy_names import imported_on_use

if TYPE_CHECKING:
    from .engine.evaluator import Cache
    from .faults import DataError, Fault
    from .operations import Headroom, Ledger, Verdict
    from .outputs import OutputTable
    from .reading import ReadOptions
    from .result import Breach, Result
    from .rulebook import Rulebook
else:
    __getattr__, __dir__ = imported_on_use(
        __name__,
        {
            ".engine.evaluator": ["Cache"],
            ".faults": ["DataError", "Fault"],
            ".operations": ["Headroom", "Ledger", "Verdict"],
            ".outputs": ["OutputTable"],
            ".reading": ["ReadOptions"],
            ".result": ["Breach", "Result"],
            ".rulebook": ["Rulebook"],
        },
    )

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
