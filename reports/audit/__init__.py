"""The audit report of one evaluation."""

from .contents import EXPLAINED_VERDICTS
from .page import render_report

__all__ = ["EXPLAINED_VERDICTS", "render_report"]
