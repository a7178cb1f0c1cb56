"""Renders the self-contained HTML pages. Each template extends `base.html`."""

from collections.abc import Callable
from functools import cache, partial
from pathlib import Path

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from ..dsl.schema import Language
from . import formatting

TEMPLATES = Path(__file__).parent / "templates"


@cache
def environment() -> Environment:
    return Environment(
        loader=FileSystemLoader(TEMPLATES),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        auto_reload=False,
    )


def render_page(template: str, lang: Language, **context: object) -> str:
    """Besides its context a template has `lang`, `t(russian, english)`, `number`, `percent` and `date`."""
    page = environment().get_template(template)
    text = page.render(
        lang=lang,
        t=lambda russian, english: russian if lang == "ru" else english,
        number=partial(_in_language, formatting.number, lang),
        percent=partial(_in_language, formatting.percent, lang),
        date=partial(_in_language, formatting.date, lang),
        **context,
    )
    # A file name that is not UTF-8 holds lone surrogates.
    return text.encode("utf-8", "backslashreplace").decode()


def _in_language(write: Callable[..., str], lang: Language, value: object, *options: int) -> str:
    return write(value, lang, *options)
