"""The formulas, branches and decision rows that no example reaches."""

from functools import partial

from nicegui import ui

from ....dsl.diagnostics import RuleError
from ....runtime.rulebook import Rulebook
from ....runtime.testing.coverage import Coverage, Gap, cover, excerpt
from ....runtime.testing.examples import all_programs
from ...tab import Tab
from ...tasks import Tell
from ...widgets.layout import banner, box, button, card, hint
from ...widgets.names import file_title
from .session import GoTo, Session

_MOST_SHOWN = 300


async def show_coverage(session: Session, go_to: GoTo) -> None:
    tab, say = session.tab, session.tab.say
    coverage = await session.compute(lambda tell: _coverage(tab.project.rules.drafted(session.name), tell))
    if coverage is None or not all(each.passed for each in coverage.outcomes):
        text = say(
            "Есть примеры, которые не пройдены или не готовы к расчёту. Сначала исправьте их: покрытие дают только "
            "пройденные примеры.",
            "Some examples fail or are ill-written. Mend them first: only the examples that pass count.",
        )
        with banner(text, "warn"):
            button(say("К примерам", "To the examples"), partial(go_to, "examples"))
    if coverage is None:
        return
    if not coverage.gaps:
        text = say(
            "Примеры проверяют все формулы, ветви, строки таблиц решений и условия к данным этой методики.",
            "The examples reach every formula, branch, decision row and requirement of this rulebook.",
        )
        banner(text, "good")
        return
    count = tab.locale.number(len(coverage.gaps))
    with card(say(f"Не проверено ни одним примером: {count}", f"No example reaches these: {count}")):
        hint(
            say(
                "Добавьте примеры, в которых эти формулы и ветви работают. Если ветвь не может сработать ни при каких "
                "данных, напишите в методике над ней: # Недостижимо: причина",
                "Add examples in which these formulas and branches are used. If no data can reach a branch, write "
                "above it in the methodology: # Unreachable: the reason",
            )
        )
        for gap in coverage.gaps[:_MOST_SHOWN]:
            _draw_gap(tab, gap)
        if len(coverage.gaps) > _MOST_SHOWN:
            hint(say(f"Показаны первые {_MOST_SHOWN}.", f"The first {_MOST_SHOWN} are shown."))


def _coverage(rulebook: Rulebook, tell: Tell) -> Coverage | None:
    """None while an example is ill-written. An error of the rules themselves is raised."""
    all_programs(rulebook)
    try:
        return cover(rulebook, progress=tell)
    except RuleError:
        return None


def _draw_gap(tab: Tab, gap: Gap) -> None:
    span, text = gap.span, gap.what.text(tab.lang)
    assert span.source.path is not None
    file = tab.project.folder.name(span.source.path)
    with box("examples-gap"):
        with box("grow"):
            ui.label(text[:1].upper() + text[1:] if gap.what.template and gap.what.template[0] != "{" else text)
            ui.label(excerpt(span)).classes("mono lines hint")
        to_line = partial(tab.open, "methodology", file=file, line=span.line)
        button(tab.locale.place(file_title(file), span.line), to_line, "link", "open_in_new")
