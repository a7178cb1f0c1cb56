"""A table of holidays that is given without its flag takes its working Saturdays for holidays."""

from collections.abc import Iterator

from ...messages import msg
from ..diagnostics import Diagnostic
from ..observations import CalendarUse


def calendars_without_flag(uses: list[CalendarUse]) -> Iterator[Diagnostic]:
    flagged = {use.table: use for use in uses if use.flag}
    for use in uses:
        if use.flag is None and (other := flagged.get(use.table)):
            message = msg(
                "here every row of {table} counts as a holiday, but elsewhere `{flag}` marks its working days",
                table=use.table,
                flag=other.flag,
            )
            hint = msg("Write: {text}", text=f"{use.span.text}.{other.flag}")
            yield Diagnostic("calendar", message, use.span, hint, related=(other.span,), severity="warning")
