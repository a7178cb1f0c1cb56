"""A small rulebook, and a way to run commands on it."""

from textwrap import dedent

from metodika.cli.main import main
from metodika.runtime import Rulebook
from metodika.runtime.testing import run_examples

RULES = """\
rulebook boxes
unit kg decimals 2
parameter cap: fraction default 50%

input boxes
    key box: text
    room: kg
    require room > 0 else "{box} has no room."
    warn room < 1000 kg else "{box} is huge."

input things
    key box -> boxes
    key thing: text
    mass: kg
    note: text?

axis step = 1 to 3

clause 1
    box_count = count(over boxes)
    things.share: fraction = mass / box.room
    things.grown[step] = mass * step
    check things.fits = share <= cap
    boxes.load: kg = sum(things.mass)
    boxes.spare: kg = if load > room then 0 else room - load

operation put
    box -> boxes
    thing: text
    mass: kg
    require mass > 0
    clause 2
        change things[box, thing].mass += mass
        check room_check = after(box.load) <= box.room

output things: share, fits, grown where mass > 0
output boxes: spare
"""

BASE = """\
example "base" on 2024-07-01
    given boxes
        | box | room |
        | A   | 200  |
    given things
        | box | thing | mass  |
        | A   | pin   | 1.005 |
        | A   | "a|b" | 130   |
        | A   | air   | 0     |
    expect boxes
        | box | spare  |
        | A   | 68.995 |
"""


def like_base(body, name="second"):
    lines = "".join(f"    {line}\n" for line in dedent(body).strip("\n").splitlines())
    return f'example "{name}" on 2024-07-01\n    like "base"\n{lines}'


def rulebook(*examples):
    return Rulebook.from_text("".join([RULES, BASE, *examples]))


def failures(body):
    base, outcome = run_examples(rulebook(like_base(body)))
    assert base.passed, str(base)
    return [failure.message for failure in outcome.failures]


def command(capsys, *words):
    """The exit status, and all that was printed."""
    status = main([str(word) for word in words])
    printed = capsys.readouterr()
    return status, printed.out + printed.err


def edit(file, old, new):
    text = file.read_text(encoding="utf-8")
    assert old in text
    file.write_text(text.replace(old, new), encoding="utf-8")
