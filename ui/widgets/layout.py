"""The plain parts of a screen, in the workbench's one style. All that they are given is shown as text."""

from collections.abc import Callable
from typing import Any, Literal

from nicegui import ui

from ..tab import Tab
from ..templates import render

Tone = Literal["", "good", "warn", "bad"]
_BUTTONS = {"main": "unelevated", "other": "outline", "plain": "flat", "link": "flat dense"}


def box(classes: str = "", tag: str = "div") -> ui.element:
    """`static/workbench.css` has the classes for layout: `stack`, `line`, `columns` and `grow`."""
    return ui.element(tag).classes(classes)


def heading(text: str, level: Literal[1, 2, 3] = 1) -> ui.label:
    return ui.label(text).classes(f"heading-{level}").props(f"role=heading aria-level={level}")


def hint(text: str) -> ui.label:
    return ui.label(text).classes("hint")


def card(title: str = "", classes: str = "") -> ui.element:
    with box(f"panel {classes}", tag="section") as element:
        if title:
            heading(title, 2)
    return element


def banner(text: str = "", tone: Tone = "") -> ui.element:
    """Enter it to add buttons or more lines."""
    with box(f"note {tone}").props("role=alert" if tone == "bad" else "") as element:
        if text:
            ui.label(text).classes("lines")
    return element


def button(
    text: str,
    on_click: Callable[..., Any] | None = None,
    kind: Literal["main", "other", "plain", "link"] = "other",
    icon: str | None = None,
) -> ui.button:
    """A screen or a dialog has at most one `main` button. `icon` names a Material icon."""
    colour = None if kind == "plain" else "primary"
    element = ui.button(text, on_click=on_click, icon=icon, color=colour).classes(f"button-{kind}")
    return element.props(f"no-caps :ripple=false {_BUTTONS[kind]}")


def text_field(label: str, value: str = "", **options: Any) -> ui.input:
    return ui.input(label, value=value, **options).props("outlined dense stack-label hide-bottom-space")


def select(label: str, options: dict[Any, str], value: Any = None, **more: Any) -> ui.select:
    """A value that is not among the options leaves it empty."""
    element = ui.select(options, label=label, value=value if value in options else None, **more)
    # A menu takes the focus back once it has closed. If it faded, she might by then be typing elsewhere.
    element.props("transition-duration=0")
    return element.props("outlined dense stack-label options-dense hide-bottom-space behavior=menu")


def fragment(tab: Tab, template: str, classes: str = "", **context: object) -> ui.html:
    """A rendered template, styled as a report is. The template escapes the users' texts."""
    return ui.html(render(template, tab.lang, **context), sanitize=False).classes(f"report {classes}")


def notify(text: str) -> None:
    """For what went well. An error stays on the page until it is read."""
    ui.notify(text, position="bottom", color="positive", timeout=2500, classes="toast")
