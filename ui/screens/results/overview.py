"""The conclusion and the charts, as the audit report has them."""

from ...widgets.layout import hint
from .view import ResultsView


async def show_conclusion(view: ResultsView) -> None:
    findings = view.findings
    view.report_part(
        "conclusion.html",
        conclusion=findings.conclusion,
        number_of=view.numbers.number_of,
        warnings=findings.warnings,
        warning_count=findings.warning_count,
        given=findings.given,
        parameters=findings.parameters,
        remarks=findings.remarks,
    )


async def show_charts(view: ResultsView) -> None:
    hint(
        view.tab.say(
            "Нажмите на подчёркнутое значение, чтобы увидеть его формулу и расчёт.",
            "Click an underlined figure to see its formula and its working.",
        )
    )
    view.report_part("charts.html", **await view.tab.compute(lambda _: view.findings.charts(view.numbers)))
