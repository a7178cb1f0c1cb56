"""Renders the self-contained HTML pages. Each template extends `base.html`."""

from collections.abc import Mapping
from functools import cache
from pathlib import Path

from jinja2 import Environment, FileSystemLoader, StrictUndefined, Template

from ..dsl.schema import Language
from ..texts import encodable, shortened
from .formatting import Locale
from .template_cache import TemplateCache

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
        bytecode_cache=TemplateCache(settings=Path(__file__)),
    )


def render_page(template: str, lang: Language, **context: object) -> str:
    """Besides its context, a template has `lang`, `shortened` and these methods of `Locale`."""
    return rendered(environment().get_template(template), lang, context)


def rendered(template: Template, lang: Language, context: Mapping[str, object]) -> str:
    locale = Locale(lang)
    methods = ("say", "number", "percent", "date", "period", "remark_title")
    common = {"lang": lang, "shortened": shortened, **{name: getattr(locale, name) for name in methods}}
    return encodable(template.render(**common, **context))
