"""Each recipe of the cookbook is listed, tidy and free of warnings, and its examples pass."""

from pathlib import Path

import pytest

from metodika.cli.main import main

FOLDER = Path(__file__).parent.parent / "docs" / "recipes"
RECIPES = sorted(FOLDER.glob("*.rules"))


def test_the_index_lists_every_recipe():
    index = (FOLDER / "README.md").read_text(encoding="utf-8")
    assert len(RECIPES) == 8
    assert [path.name for path in RECIPES if f"({path.name})" not in index] == []


@pytest.mark.parametrize("recipe", RECIPES, ids=lambda path: path.stem)
def test_a_recipe_works_as_its_page_says(recipe, capsys):
    assert main(["fmt", "--check", str(recipe)]) == 0
    assert main(["check", str(recipe)]) == 0
    assert "warnings: none" in capsys.readouterr().out
    assert main(["test", str(recipe)]) == 0
    assert "that no example reaches: none" in capsys.readouterr().out
