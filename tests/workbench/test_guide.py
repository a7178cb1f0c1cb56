"""Follows docs/commands.ru.md from top to bottom, in Russian, doing in Excel what its text asks for."""

import re
import shlex
from pathlib import Path

import openpyxl
from english import english_phrases
from filled_templates import fill
from word_files import WordFile

from metodika.runtime import Rulebook

GUIDE = (Path(__file__).parents[2] / "docs" / "commands.ru.md").read_text(encoding="utf-8")
SUBORDINATED = "субординированные облигации"


def change_asset(source, target, asset, column, value):
    book = openpyxl.load_workbook(source)
    sheet = book["Активы"]
    (row,) = (row for row in sheet.iter_rows(min_row=3) if row[0].value == asset)
    row[[cell.value for cell in sheet[2]].index(column)].value = value
    book.save(target)


def add_limit():
    book = openpyxl.load_workbook("книга-2025.xlsx")
    book["Лимиты концентрации"].append(["Горыныч Энерго", SUBORDINATED, 50_000_000])
    book.save("книга-2025.xlsx")


def fill_book():
    fill(Path("книга.xlsx"), Rulebook.load("issuer-concentration").program().inputs, Path("учебный/input"))


# What she does in Excel before the command that writes each of these folders.
IN_EXCEL = {
    "отчёт": fill_book,
    "отчёт-2025": lambda: change_asset("книга.xlsx", "книга-2025.xlsx", "Горыныч БО-3", "kind", SUBORDINATED),
    "сравнение": add_limit,
    "почему": lambda: change_asset("книга.xlsx", "сегодня.xlsx", "Самобранка ао", "price", 3700),
}


def english_in(printed):
    """Two English words in a row, outside quoted rule text and commands to type."""
    prose = (line for line in printed.splitlines() if not re.match(r"\s*(\d+ \||[+-] |metodika |--|Что если)", line))
    return english_phrases(re.sub("`[^`]*`", "", "\n".join(prose)))


def test_the_five_jobs(metodika, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("METODIKA_LANG", "ru")
    printed = ""
    for kind, text in re.findall(r"^```(\w+)\n(.*?)^```", GUIDE, re.MULTILINE | re.DOTALL):
        if kind == "bat":
            for _, *words in map(shlex.split, text.splitlines()):
                IN_EXCEL.get(words[words.index("--out") + 1] if "--out" in words else None, lambda: None)()
                status, *streams = metodika(*words)
                printed = "".join(streams).replace("\u00a0", " ")
                assert status == 0, printed
                assert english_in(printed) == []
                assert "Предупреждение" not in printed or "отчёт-2025" in words
        elif kind == "text":
            assert [line for line in text.splitlines() if line not in printed] == [], printed
        elif text.startswith("example"):
            with Path("поправка/examples.rules").open("a", encoding="utf-8") as file:
                file.write(f"\n{text}")
        else:
            Path("поправка/amendment.rules").write_text(text, encoding="utf-8")
    assert "01.03.2025" in WordFile(Path("записка.docx")).text
    assert {"report.html", "report.xlsx", "tables.xlsx"} <= {path.name for path in Path("отчёт").iterdir()}


def test_the_table_of_what_ifs(metodika, tmp_path):
    what_ifs = re.findall(r"\| `((?:assets|limits)\.\w+ [*+]?= .*)` \|", GUIDE)
    assert len(what_ifs) == 4
    metodika("demo", "--out", tmp_path)
    for what_if in what_ifs:
        sides = ["issuer-concentration", "issuer-concentration", tmp_path / "input", "--on", "01.07.2024"]
        status, _, errors = metodika(
            "diff", *sides, "--what-if", what_if, "--out", tmp_path / "d", "--fail-on-difference"
        )
        assert status == 1, errors
