"""Snapshots of what the pages and explanations say. `--snapshot-update` accepts a change: read its diff first."""

import json
import re
from html.parser import HTMLParser

import pytest
from syrupy.extensions.single_file import SingleFileSnapshotExtension, WriteMode

from metodika.rules import FOLDER
from metodika.runtime import Rulebook
from metodika.runtime.demo import demo_of

LANGUAGES = pytest.mark.parametrize("lang", ["ru", "en"])
DEMO = FOLDER / "issuer-concentration" / "demo"
BLOCKS = {"h1", "h2", "h3", "h4", "p", "div", "li", "tr", "dt", "dd", "summary", "figcaption", "section", "svg", "math"}


class TextFile(SingleFileSnapshotExtension):
    file_extension = "txt"
    _write_mode = WriteMode.TEXT


class VisibleText(HTMLParser):
    def __init__(self):
        super().__init__()
        self.pieces, self.hidden = [], False

    def handle_starttag(self, tag, attributes):
        self.hidden = tag in ("script", "style")
        self.pieces.append("\n" if tag in BLOCKS else " | " if tag in ("td", "th") else " ")

    def handle_endtag(self, tag):
        self.hidden = False

    def handle_data(self, data):
        self.pieces.append("" if self.hidden else data.replace("\n", " "))


def text_of(page):
    parser = VisibleText()
    parser.feed(page.read_text(encoding="utf-8"))
    return "".join(parser.pieces)


def steps_of(page, count=150):
    """The first steps of the derivations, which the page's script unfolds on a click."""
    packed = json.loads(re.search(r'id="derivations">(.*?)</script>', page.read_text(encoding="utf-8"), re.S)[1])
    parts = (part for parts in packed.values() if isinstance(parts, list) for part in parts[:count])
    return "\n".join(json.dumps(part, ensure_ascii=False, sort_keys=True) for part in parts)


@pytest.fixture
def says(snapshot, tmp_path):
    """Compares a text with its snapshot, leaving out spacing and what differs between machines and releases."""

    def compare(text):
        text = text.replace(str(tmp_path), "TMP").replace(str(FOLDER), "RULES").replace("\\", "/")
        text = re.sub(r"\b[0-9a-f]{64}\b", "HASH", text)
        text = re.sub(r"(?i)\b(metodika|python|numpy)(\W+)\d+\.\d+\.\w+", r"\1\2VERSION", text)
        lines = (re.sub(r"(?<=\S) +", " ", line.rstrip()) for line in text.splitlines())
        assert "".join(f"{line}\n" for line in lines if line) == snapshot.use_extension(TextFile)

    return compare


def demo_words(name):
    demo = demo_of(Rulebook.load(name))
    settings = [word for key, value in demo.parameters.items() for word in ("--set", f"{key}={value}")]
    return [name, demo.folder], ["--on", demo.on, *settings]


@pytest.mark.parametrize(
    ("name", "lang"), [("issuer-concentration", "ru"), ("issuer-concentration", "en"), ("portfolio-var", "ru")]
)
def test_audit_report(name, lang, metodika, says, tmp_path):
    book, options = demo_words(name)
    assert metodika("run", *book, *options, "--lang", lang, "--out", tmp_path)[0] == 0
    says(text_of(tmp_path / "report.html"))


def test_audit_report_steps(metodika, says, tmp_path):
    book, options = demo_words("issuer-concentration")
    assert metodika("run", *book, *options, "--out", tmp_path)[0] == 0
    says(steps_of(tmp_path / "report.html"))


def test_audit_report_of_operations(metodika, says, tmp_path):
    book, options = demo_words("issuer-concentration")
    assert metodika("apply", *book, DEMO / "operations.csv", *options, "--out", tmp_path)[0] == 0
    says(text_of(tmp_path / "report.html"))


@LANGUAGES
def test_methodology_page(lang, metodika, says, tmp_path):
    assert metodika("doc", "single-limit", "--lang", lang, "--out", tmp_path / "page.html")[0] == 0
    says(text_of(tmp_path / "page.html"))


@LANGUAGES
def test_diff(lang, metodika, says, tmp_path):
    editions = ["issuer-concentration@earlier", "issuer-concentration@2024"]
    status, summary, _ = metodika("diff", *editions, DEMO, "--on", "2024-07-01", "--lang", lang, "--out", tmp_path)
    assert status == 0
    says(summary + text_of(next(tmp_path.glob("*.html"))))


@pytest.mark.parametrize("options", [["--lang", "ru"], ["--lang", "en"], ["--json", "--depth", "2"]], ids="".join)
def test_explanation(options, metodika, says):
    book, dated = demo_words("issuer-concentration")
    result = Rulebook.load(book[0]).evaluate(book[1], on=dated[1])
    largest = max(result["participants"].rows(), key=lambda row: row["margin_call"])["participant"]
    status, text, _ = metodika("explain", *book, "participants.margin_call", largest, *dated, *options)
    assert status == 0
    says(text)
