"""The audit report of one evaluation."""

from .page import EXPLAINED_VERDICTS, render_report

__all__ = ["EXPLAINED_VERDICTS", "render_report"]
