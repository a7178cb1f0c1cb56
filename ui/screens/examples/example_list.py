"""The list of the examples, with the state of each."""

from collections import Counter
from functools import partial

from nicegui import ui

from ....runtime.testing.states import State
from ...tab import Tab
from ...widgets.layout import box, card, text_field
from .model import ExampleKey
from .session import Session

_ICONS = {"passed": "check_circle", "failed": "cancel", "ill-written": "error", None: "more_horiz"}


def state_title(tab: Tab, state: State | None) -> str:
    return {
        "passed": tab.say("Пройден", "Passed"),
        "failed": tab.say("Не пройден", "Failed"),
        "ill-written": tab.say("Не готов к расчёту", "Ill-written"),
        None: tab.say("Проверяется…", "Running…"),
    }[state]


class ExampleList:
    def __init__(self, session: Session) -> None:
        self._session, self._tab, say = session, session.tab, session.tab.say
        self._items: dict[ExampleKey, tuple[ui.element, ui.icon]] = {}
        self._shown: dict[ExampleKey, object] = {}
        self._chosen: ExampleKey | None = None
        with card(classes="examples-list"):
            self._summary = ui.label().classes("examples-summary").props("role=status")
            self._search = text_field(say("Найти пример", "Find an example"), on_change=lambda: self.show())
            self._only_bad = ui.checkbox(say("Только непройденные", "Only those that do not pass"), on_change=self.show)
            self._only_bad.props("dense")
            self._holder = box("examples-items")

    def show(self, is_stale: bool = False) -> None:
        session, sought = self._session, (self._search.value or "").casefold()
        states = dict.fromkeys(session.states) if is_stale else dict(session.states)
        chosen = session.example.key if session.example else None
        if list(states) != list(self._items):
            self._draw_items(list(states))
        for key, state in states.items():
            is_wanted = sought in key.name.casefold() and not (self._only_bad.value and state == "passed")
            self._show_item(key, state, key == chosen, is_wanted)
        if chosen is not None and chosen != self._chosen:
            item = self._items[chosen][0]
            item.client.run_javascript(f"getHtmlElement({item.id})?.scrollIntoView({{block: 'nearest'}})")
        self._chosen = chosen
        self._show_summary(Counter(states.values()))

    def _draw_items(self, keys: list[ExampleKey]) -> None:
        self._items, self._shown = {}, {}
        with self._holder.clear():
            for key in keys:
                with box("examples-item", tag="button").on("click", partial(self._session.choose, key), []) as item:
                    self._items[key] = item, ui.icon("")
                    ui.label(key.name)

    def _show_item(self, key: ExampleKey, state: State | None, is_chosen: bool, is_wanted: bool) -> None:
        if self._shown.get(key) == (state, is_chosen, is_wanted):
            return
        self._shown[key], (item, icon) = (state, is_chosen, is_wanted), self._items[key]
        title = state_title(self._tab, state)
        item.props.update(
            {"title": title, "aria-label": f"{key.name}: {title}", "aria-current": str(is_chosen).lower()}
        )
        item.visible, icon.name = is_wanted, _ICONS[state]
        icon.classes(replace=f"is-{state or 'running'}")

    def _show_summary(self, counts: Counter[State | None]) -> None:
        say, passed, total = self._tab.say, counts["passed"], counts.total()
        text = say(f"Пройдено {passed} из {total}", f"{passed} of {total} pass")
        self._summary.text = say("Примеры проверяются…", "Running the examples…") if counts[None] else text
        tone = "" if counts[None] else "is-good" if passed == total else "is-bad"
        self._summary.classes(replace=f"examples-summary {tone}")
