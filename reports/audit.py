"""The audit report of one evaluation."""

from collections.abc import Sequence
from typing import Any

from ..dsl.schema import Language
from ..runtime.result import Result
from .formatting import title
from .pages import render_page

EXPLAINED_VERDICTS = 40


def render_report(result: Result, lang: Language = "ru", verdicts: Sequence[Any] | None = None) -> str:
    return render_page("report.html", lang, title=title(result.program.label, result.program.name, lang))
