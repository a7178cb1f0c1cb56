"""Projects for the tests of the screen «Примеры»."""

import re
from pathlib import Path

from ui_harness import amendment, with_demo

from metodika.runtime import Rulebook
from metodika.runtime.copying import copy_of
from metodika.ui.project.project import Project

GUIDE = Path(__file__).parents[1] / "docs" / "commands.ru.md"
MARKUP = "<img src=x onerror=alert(1)>"


def with_amendment(folder):
    """Job B of the guide, up to its example."""
    text = re.search(r"```rules\n(rulebook поправка.*?)```", GUIDE.read_text(encoding="utf-8"), re.DOTALL)[1]
    amendment(folder).write_text(text, encoding="utf-8")
    return with_demo(folder, "./поправка")


def with_copy(folder, rulebook):
    Project(folder).files.create_folder("своя", copy_of(Rulebook.load(rulebook), folder / "своя"))
    return with_demo(folder, "./своя")
