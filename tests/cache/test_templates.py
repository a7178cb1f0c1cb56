"""A template from the cache renders as a freshly compiled one, and is never stale."""

import os

import pytest
from jinja2 import Environment, FileSystemLoader, TemplateSyntaxError

from metodika.reports import pages


@pytest.fixture
def page(tmp_path, empty_cache):
    (tmp_path / "page.html").write_text("{% if text %}\n<p>{{ text }}</p>\n{% endif %}\n")
    assert rendered(tmp_path / "page.html") == "<p>&lt;личное&gt;</p>\n"
    return tmp_path / "page.html"


def rendered(file):
    """By an environment that has loaded nothing yet."""
    environment = pages.environment().overlay(loader=FileSystemLoader(file.parent), cache_size=0)
    return environment.get_template(file.name).render(text="<личное>")


def test_a_later_use_does_not_parse_it(page, monkeypatch):
    monkeypatch.delattr(Environment, "compile")
    assert rendered(page) == "<p>&lt;личное&gt;</p>\n"


def test_an_entry_is_source_text_and_holds_nothing_that_was_rendered(page, empty_cache):
    (entry,) = empty_cache.iterdir()
    assert b"def root(context" in entry.read_bytes()
    assert "личное".encode() not in entry.read_bytes()


def test_an_edit_that_keeps_size_and_time_is_seen(page):
    before = page.stat()
    page.write_text(page.read_text().replace("p>", "b>"))
    os.utime(page, ns=(before.st_atime_ns, before.st_mtime_ns))
    assert rendered(page) == "<b>&lt;личное&gt;</b>\n"


def test_a_changed_entry_is_not_run(page, empty_cache):
    (entry,) = empty_cache.iterdir()
    entry.write_bytes(entry.read_bytes().replace(b"<p>", b"<b>"))
    assert rendered(page) == "<p>&lt;личное&gt;</p>\n"


def test_it_renders_the_same_with_no_cache(page, monkeypatch):
    monkeypatch.setenv("METODIKA_CACHE", "off")
    assert rendered(page) == "<p>&lt;личное&gt;</p>\n"


def test_a_broken_template_names_its_file_and_line(page):
    page.write_text("\n{% if %}")
    with pytest.raises(TemplateSyntaxError) as raised:
        rendered(page)
    assert (raised.value.filename, raised.value.lineno) == (str(page), 2)
