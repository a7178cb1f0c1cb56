"""Renders the workbench's templates and style sheets. They may include and import those of the reports."""

from functools import cache
from pathlib import Path

from jinja2 import Environment, FileSystemLoader

from ..messages import Language
from ..reports import pages

FOLDER = Path(__file__).parent


@cache
def _environment() -> Environment:
    return pages.environment().overlay(loader=FileSystemLoader([FOLDER, pages.TEMPLATES]), cache_size=100)


def render(template: str, lang: Language, **context: object) -> str:
    """`template` is a path within `ui/` or `reports/templates/`. It has what a report's template has."""
    return pages.rendered(_environment().get_template(template), lang, context)


@cache
def style_sheet() -> str:
    """Every `.css` file under `ui/`, the shared ones first."""
    names = (path.relative_to(FOLDER).as_posix() for path in FOLDER.rglob("*.css"))
    return "\n".join(render(name, "en") for name in sorted(names, key=lambda name: ("static/" not in name, name)))
