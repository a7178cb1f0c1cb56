"""Values that an edition adds to a choice, and what `check` says of them."""

from textwrap import dedent

import pytest

from metodika.dsl.lint import lint
from metodika.dsl.loading import load
from metodika.dsl.source import Source
from metodika.dsl.syntax.formatter import format_source
from metodika.errors import MetodikaError
from metodika.rules import FOLDER
from metodika.runtime import DataError, Rulebook
from metodika.runtime.impact.comparison import Side, compare

BASE = """\
rulebook zoo
edition "old" from 2020-01-01
choice Kind
    cat "кошка" / "cat"
    dog "собака" / "dog"
parameter favourite: Kind default "cat"
input pets
    key pet: text
    kind: Kind
    age: integer default 1
    require age < 30 when kind = "cat"
    require age > 0 when kind = "cat"
optional input prices
    key kind: Kind
    price: number
clause 1 "Food"
    decision meals(kind: Kind, age: integer) "Кормлений" / "Meals"
        | kind     | age  | meals |
        | <> "dog" | < 1  | 4     |
        | "dog"    | any  | 2     |
        otherwise 3
    pets.meals_a_day = meals(kind, age)
clause 2 "Walks"
    function is_walked(sort) = sort in ["dog"]
    pets.walked = is_walked(kind)
    pets.cost = prices[kind].price otherwise 0
    pets.shouted = upper(kind) = "CAT"
    pets.is_liked = kind = favourite
output pets: kind, meals_a_day, walked, cost, shouted, is_liked
"""
HEAD = 'rulebook mine uses zoo\nedition "new" from 2025-03-01\n'
FOX = 'since "new"\n    extend Kind\n        fox "лиса" / "fox"\n'


@pytest.fixture
def amended(tmp_path):
    def write(text, base=BASE):
        (tmp_path / "zoo.rules").write_text(base, encoding="utf-8")
        (tmp_path / "mine.rules").write_text(HEAD + text, encoding="utf-8")
        return tmp_path / "mine.rules"

    return write


def found(path, severity):
    return [each for each in lint(load(path, FOLDER)) if each.severity == severity]


def pets(*kinds):
    return {"pets": [{"pet": f"P{place}", "kind": kind} for place, kind in enumerate(kinds)]}


@pytest.mark.parametrize("text", [FOX, 'extend Kind\n    since "new"\n        fox "лиса" / "fox"\n'])
def test_a_value_exists_from_its_edition_on(amended, text):
    rulebook = Rulebook.load(amended(text))
    rows = rulebook.evaluate(pets("fox", "Лиса", "dog"), on="2025-03-01")["pets"].rows()
    assert [(row["kind"], row["meals_a_day"]) for row in rows] == [("fox", 3), ("fox", 3), ("dog", 2)]
    for written in ("fox", "Лиса"):
        with pytest.raises(
            DataError, match='allowed only from 2025-03-01, the first day of the edition "new"'
        ) as error:
            rulebook.evaluate(pets(written), on="2025-02-28")
        assert "только с 01.03.2025" in error.value.faults[0].message.text("ru")
    with pytest.raises(MetodikaError, match="favourite cannot be 'fox': this value is allowed only from 2025-03-01"):
        rulebook.evaluate(pets("cat"), on="2025-02-28", parameters={"favourite": "fox"})
    assert format_source(Source.of(text)) == text


def test_editions_add_one_after_another(amended):
    rulebook = Rulebook.load(
        amended(f'edition "next" from 2026-01-01\nsince "next"\n    extend Kind\n        owl\n{FOX}')
    )
    values = [list(rulebook.program(edition=each).choices["Kind"]) for each in rulebook.editions]
    assert values == [["cat", "dog"], ["cat", "dog", "fox"], ["cat", "dog", "fox", "owl"]]
    with pytest.raises(DataError, match="only from 2026-01-01"):
        rulebook.evaluate(pets("owl"), on="2024-01-01")


def test_check_says_what_the_value_gets_in_a_used_rulebook(amended):
    notes = found(amended(FOX), "note")
    assert [(note.span.line, note.clause, note.message.split(" reaches ")[1], note.hint[:95]) for note in notes] == [
        (11, None, "a requirement on `pets`", notes[0].hint[:95]),
        (
            19,
            "1",
            '`meals` ("Meals")',
            'It fits the row `| <> "dog" | < 1 | 4 |` on line 19. In the other cases it gets `otherwise 3`.',
        ),
        (24, "2", "`is_walked`", 'For it, `sort in ["dog"]` is false.'),
        (26, "2", "`pets.cost`", "It needs rows of its own in `prices`."),
        (27, "2", "`pets.shouted`", "`upper(kind)` takes it as a plain text."),
    ]
    assert notes[0].hint.startswith('For it, `kind = "cat"` is false. The same holds at ')
    assert notes[0].hint.endswith("zoo.rules:12.")


def test_a_place_that_names_the_value_is_settled(amended):
    settled = """\
        clause 1 "Food"
            decision meals(kind: Kind, age: integer)
                | kind  | age | meals |
                | "fox" | any | 1     |
                otherwise 3
        clause 2 "Walks"
            function is_walked(sort) = sort = "dog" or sort = "fox"
    """
    text = FOX + "".join(f"    {line}\n" for line in dedent(settled).splitlines())
    assert [note.span.line for note in found(amended(text), "note")] == [11, 26, 27]


def test_a_value_of_one_choice_is_not_taken_for_that_of_another(amended):
    base = (
        BASE
        + 'choice Mammal\n    cat\n    dog\n    fox\n    cow\nextend pets\n    prey: Mammal?\n    warn prey <> "cow"\n'
    )
    assert "a warning" not in " ".join(note.message for note in found(amended(FOX, base), "note"))


def test_a_decision_with_no_place_for_the_value_is_an_error(amended):
    base = BASE.replace('<> "dog" | < 1 ', '"cat"    | any ').replace("        otherwise 3\n", "")
    (error,) = found(amended(FOX, base), "error")
    assert error.message == 'no row matches kind "fox"'
    assert 'Copy this decision under `since "new"`' in error.hint


@pytest.mark.parametrize(
    ("text", "cure"),
    [
        ('since "new"\n    extend choice Kind\n        fox\n    pets.walked = kind = "fox"', "extend NAME"),
        ('since "new"\n    extend Kind: fox', "extend NAME"),
        ('since "new"\n    extend Kind\n        fox: text', "on a line of its own"),
        ('since "new"\n    extend Kind', "on a line of its own"),
        ('since "new"\n    extend Knid\n        fox', "Did you mean 'Kind'?"),
        ('since "new"\n    extend kind\n        fox', "Name its choice: `extend Kind`"),
        ('since "new"\n    choice Kind\n        fox', "write `extend Kind` under `since`"),
        ('since "new"\n    pets.is_fox: flag default false', "write `extend pets`"),
        ("choice Kind\n    fox", "write `extend Kind` under `since`"),
        ('since "new"\n    pets.walked = kind = "fox"', "write `extend Kind` under `since`"),
        ('since "new"\n    extend Kind\n        dog', "List only new values"),
        ('since "new"\n    extend Kind\n        fox "Собака"', "a label of its own"),
        (f'{FOX}pets.is_wild = kind = "fox"', 'only since the edition "new"'),
        ('choice Size\n    big\n    since "new"\n        small', "write `extend Size` under `since`"),
    ],
)
def test_a_wrong_attempt_says_what_to_type(amended, text, cure):
    errors = found(amended(f"{text}\n"), "error")
    assert cure in errors[0].hint
    assert len(errors) <= 2
    assert all(error.span.source.name.endswith("mine.rules") for error in errors)


def test_a_diff_lists_the_choice_and_says_what_to_do_with_the_new_value(amended):
    mine = amended(FOX)
    for old in (f"{mine}@old", str(mine.with_name("zoo.rules"))):
        sides = Side.load(old, str(mine))
        assert [change.name for change in compare(*sides, pets("cat"), on="2025-03-01").changes] == ["choice Kind"]
        with pytest.raises(MetodikaError, match=r"value 'fox'.* --new-data DIR.* --what-if"):
            compare(*sides, pets("fox"), on="2025-03-01")
