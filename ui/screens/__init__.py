"""A folder for each screen. Its `screen.py` has `show(tab)`, which draws it."""

from collections.abc import Awaitable, Callable

from attrs import frozen

from ...dsl.schema import Label
from ..tab import Tab
from .book import screen as book
from .comparison import screen as comparison
from .edition import screen as edition
from .examples import screen as examples
from .methodology import screen as methodology
from .pack import screen as pack
from .results import screen as results


@frozen
class Screen:
    title: Label
    show: Callable[[Tab], Awaitable[None]]
    uses_drafts: bool = False
    """The others work on the saved files."""


SCREENS = {
    "book": Screen(Label("Книга", "Book"), book.show),
    "results": Screen(Label("Результаты", "Results"), results.show),
    "methodology": Screen(Label("Методика", "Methodology"), methodology.show, uses_drafts=True),
    "edition": Screen(Label("Новая редакция", "New edition"), edition.show, uses_drafts=True),
    "examples": Screen(Label("Примеры", "Examples"), examples.show, uses_drafts=True),
    "comparison": Screen(Label("Сравнение", "Comparison"), comparison.show),
    "pack": Screen(Label("Пакет", "Pack"), pack.show),
}
