"""The language server, as an editor meets it: a subprocess that speaks the protocol."""

import json
import queue
import random
import re
import subprocess
import sys
import threading
from itertools import count
from pathlib import Path

import pytest

from metodika.dsl.syntax.parser_tables import GRAMMAR
from metodika.rules import FOLDER

pytest.importorskip("pygls")

PATIENCE = 60
INPUTS = """\
unit RUB "руб." / "RUB"
choice Size
    small "малый" / "small"
    large "крупный" / "large"
input firms "Фирмы" / "Firms"
    key firm: text
    size: Size "Размер" / "Size"
input loans
    firm -> firms
    amount: RUB "Сумма" / "Amount"
"""
MAIN = """\
rulebook caps
edition "old" until 2023-12-31
edition "new" from 2024-01-01
parameter cap: RUB default 5 RUB
clause 2.1 "Долг" / "Debt"
    firms.debt: RUB = sum(loans.amount) "Долг фирмы" / "The firm's debt"
        reading "Gross."
    since "new"
        firms.debt: RUB = sum(max(amount, 0) over loans)
    check firms.fits = size = "large" or debt <= cap
output firms: debt, fits
"""


class Editor:
    def __init__(self, locale=None):
        command = [sys.executable, "-m", "metodika.cli", "lsp"]
        self.process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        self.inbox, self.numbers, self.texts, self.messages = queue.Queue(), count(1), {}, []
        threading.Thread(target=self._listen, daemon=True).start()
        answer = self.request("initialize", processId=None, rootUri=None, capabilities={}, locale=locale)
        self.capabilities = answer["capabilities"]
        self.send("initialized")

    def _listen(self):
        while header := self.process.stdout.readline():
            while self.process.stdout.readline().strip():
                pass
            self.inbox.put(json.loads(self.process.stdout.read(int(header.split(b":")[1]))))

    def send(self, method, id=None, **params):
        message = {"jsonrpc": "2.0", "method": method, "params": params, **({"id": id} if id else {})}
        body = json.dumps(message).encode()
        self.process.stdin.write(b"Content-Length: %d\r\n\r\n%b" % (len(body), body))
        self.process.stdin.flush()

    def wait_for(self, is_it):
        while not is_it(message := self.inbox.get(timeout=PATIENCE)):
            self.messages.append(message)
        return message

    def request(self, method, **params):
        number = next(self.numbers)
        self.send(method, number, **params)
        answer = self.wait_for(lambda message: message.get("id") == number)
        assert "error" not in answer, answer
        return answer["result"]

    def type(self, file, text):
        uri = file if isinstance(file, str) else file.as_uri()
        document = {"uri": uri, "version": next(self.numbers)}
        if uri in self.texts:
            self.send("textDocument/didChange", textDocument=document, contentChanges=[{"text": text}])
        else:
            self.send("textDocument/didOpen", textDocument={**document, "languageId": "metodika", "text": text})
        self.texts[uri] = text
        return uri

    def close(self, uri):
        del self.texts[uri]
        self.send("textDocument/didClose", textDocument={"uri": uri})

    def diagnostics(self, uri):
        """The next that are published for the file, after all that was sent so far."""
        self.request("textDocument/hover", textDocument={"uri": next(iter(self.texts))}, position=position(""))
        self.send("textDocument/didSave", textDocument={"uri": next(iter(self.texts))})
        published = self.wait_for(lambda message: message.get("params", {}).get("uri") == uri)
        return published["params"]["diagnostics"]

    def ask(self, what, file, text):
        """At the ¦ in the text."""
        uri = self.type(file, text.replace("¦", ""))
        return self.request(f"textDocument/{what}", textDocument={"uri": uri}, position=position(text.split("¦")[0]))


def position(before):
    return {"line": before.count("\n"), "character": len(before.rpartition("\n")[2].encode("utf-16-le")) // 2}


def covered(text, range):
    line = text.split("\n")[range["start"]["line"]].encode("utf-16-le")
    return line[2 * range["start"]["character"] : 2 * range["end"]["character"]].decode("utf-16-le")


@pytest.fixture(scope="module")
def running():
    editor = Editor()
    try:
        yield editor
        editor.request("shutdown")
        editor.send("exit")
        assert editor.process.wait(PATIENCE) == 0
    finally:
        editor.process.kill()


@pytest.fixture
def editor(running):
    yield running
    for uri in list(running.texts):
        running.close(uri)
    running.messages.clear()


@pytest.fixture
def main(tmp_path):
    folder = tmp_path / "мои правила" / "caps"
    folder.mkdir(parents=True)
    (folder / "inputs.rules").write_text(INPUTS, encoding="utf-8")
    (folder / "caps.rules").write_text(MAIN, encoding="utf-8")
    return folder / "caps.rules"


def test_an_error_comes_and_goes_with_unsaved_text_at_utf16_positions(editor, main):
    assert editor.capabilities["positionEncoding"] == "utf-16"
    text = MAIN.replace('size = "large" or debt', '"😀я" = "😀я" and size = "large" or dept')
    uri = editor.type(main, text.replace("\n", "\r\n"))
    [error] = editor.diagnostics(uri)
    assert (covered(text, error["range"]), error["code"], error["severity"]) == ("dept", "unknown-name", 1)
    assert "(clause 2.1)" in error["message"] and "Did you mean" in error["message"]
    editor.type(main, MAIN)
    assert [(each["code"], each["severity"]) for each in editor.diagnostics(uri)] == [("heading", 3)]


def test_an_error_of_one_edition_names_it(editor, main):
    uri = editor.type(main, MAIN.replace("sum(loans.amount)", "sum(loans.amount) + 1"))
    [error] = editor.diagnostics(uri)
    assert 'edition "old"' in error["message"] and "new" not in error["message"]


def test_a_change_in_one_file_is_reported_in_another_until_it_is_dropped(editor, main):
    editor.type("untitled:other", "rulebook other")
    inputs = editor.type(main.with_name("inputs.rules"), INPUTS.replace("amount", "total"))
    assert {covered(MAIN, error["range"]) for error in editor.diagnostics(main.as_uri())} == {"amount"}
    editor.close(inputs)
    assert editor.wait_for(lambda message: message.get("params") == {"uri": main.as_uri(), "diagnostics": []})


def test_warnings_are_live_too(editor, main):
    uri = editor.type(main, MAIN + "parameter spare: number default 1\n")
    assert [(each["code"], each["severity"]) for each in editor.diagnostics(uri)] == [("heading", 3), ("unused", 2)]


def test_rulebooks_side_by_side_in_one_folder_are_separate(editor, tmp_path):
    for name in "ab":
        (tmp_path / f"{name}.rules").write_text(f"rulebook {name}\n")
    assert editor.diagnostics(editor.type(tmp_path / "a.rules", "rulebook a uses b\n")) == []


def test_an_unreadable_neighbour_is_named(editor, main):
    main.with_name("junk.rules").write_bytes(b"\0")
    [error] = editor.diagnostics(editor.type(main, MAIN))
    assert "junk.rules: this is not readable text" in error["message"]
    assert editor.ask("completion", main, MAIN + "¦") == []


@pytest.mark.parametrize(
    ("marked", "expected"),
    [
        ("or de¦bt", ["firms.debt: RUB", "Долг фирмы / The firm's debt", "caps, clause 2.1", "Since edition new"]),
        ("firms.d¦ebt: RUB = sum(loans", ["firms.debt: RUB", "clause 2.1", "Gross."]),
        ("<= cap¦", ["cap: RUB", "default 5 RUB"]),
        ("check fi¦rms", ["table firms", "Фирмы"]),
        ("m¦ax(", ["max(x, y, …)", "max(x over table)", "the largest value"]),
    ],
)
def test_hover(editor, main, marked, expected):
    shown = editor.ask("hover", main, MAIN.replace(marked.replace("¦", ""), marked))["contents"]["value"]
    assert [part for part in expected if part not in shown] == []


def test_hover_works_beside_a_broken_line_and_says_nothing_of_a_keyword(editor, main):
    assert "Размер" in editor.ask("hover", main, MAIN.replace("= size", "= si¦ze") + "x = (")["contents"]["value"]
    assert editor.ask("hover", main, MAIN.replace("output", "out¦put")) is None


def test_definition_in_another_file_and_in_each_edition(editor, main):
    [place] = editor.ask("definition", main, MAIN.replace("= size", "= s¦ize"))
    assert (place["uri"], covered(INPUTS, place["range"])) == (main.with_name("inputs.rules").as_uri(), "size")
    places = editor.ask("definition", main, MAIN.replace("or debt", "or debt¦"))
    assert [place["range"]["start"]["line"] for place in places] == [8, 5]


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("rulebook mine uses single-limit\ncodes.x = single¦_limit\n", "single_limit"),
        ("rulebook mine uses sing¦le-limit\n", "single-limit"),
    ],
)
def test_definition_in_a_used_rulebook(editor, text, name):
    [place] = editor.ask("definition", "untitled:mine", text)
    file = (FOLDER / "single-limit" / "single-limit.rules").resolve()
    assert (place["uri"], covered(file.read_text(encoding="utf-8"), place["range"])) == (file.as_uri(), name)


@pytest.mark.parametrize(
    ("typed", "offered", "withheld"),
    [
        ("firms.x = max(de¦", "debt size cap loans sum valuation_date if", "amount require"),
        ("firms.x = sum(¦ over loans)", "amount debt", ""),
        ("firms.x = sum(amount over ¦", "loans all", "debt"),
        ("firms.x = sum(loans.¦", "amount firm", "debt cap if"),
        ("loans.x = 1 +\n    firm.si¦", "size debt", "amount"),
        ('loans.x = firms["a"].¦ "label"', "size", "amount"),
        ("loans.x = f(owner.¦\n    let owner = firm", "size", "amount"),
        ("loans.x = ¦\n    let half = 1", "half amount", "debt"),
        ("extend loans\n    require ¦", "amount", "debt"),
        ("function f(who: firms, rate) = ¦", "who rate cap", "amount debt"),
        ("function f(who: firms) = who.¦", "size", "cap"),
        ("table t by firm\n    from loans where ¦", "amount", "debt"),
        ('loans.x = firm.size = "¦', '"small" "large"', "amount"),
        ('firms.x = size not in ["small", "l¦"]', '"large"', "debt"),
        ("firms.x = fits <> ¦", '"pass" "skip" debt', '"small"'),
        ('parameter p: Size default "¦"', '"small"', "cap"),
        ("firms.x: ¦", "RUB Size fraction", "debt"),
        ("firms.x = debt o¦", "otherwise or when", "debt"),
        ("output loans: firm, ¦", "amount", "debt sum"),
        ("cla¦", "clause parameter firms", "sum"),
        ("operation o\n    n: number\n    add ¦", "loans", "n"),
        ("operation o\n    n: number\n    once accepted ¦", "add remove loans", "sum"),
        ("operation o\n    n: number\n    once accepted add loans with firm = max(n, 1), ¦", "amount", "n debt"),
        ("operation o\n    n: number\n    add loans with amount = max(1, ¦", "n", "amount"),
        ("operation o\n    n: number\n    remove ¦", "loans n", "amount"),
        ("extend ¦", "firms Size", "RUB debt"),
        ('since "¦', '"old" "new"', "firms"),
        ("decision d(size: Size)\n    | size | r |\n    | ¦", '"small" any', "debt"),
        ('example "e" on 2024-01-01\n    given firms\n        | firm | ¦', "size", "amount"),
        ('example "e" on 2024-01-01\n    given firms\n        | firm | size |\n        | a | ¦', "small", "debt"),
        ("firms.x = 1 # de¦", "", "debt"),
        ('firms.x = 1 "de¦"', "", "debt"),
        ("check firms.x = true\n    ca¦", "cause caption amount", ""),
        ("check firms.x = true\n    let room = 1\n    amount ¦", "room debt", ""),
    ],
)
def test_completion_on_a_half_typed_line(editor, main, typed, offered, withheld):
    labels = {item["label"] for item in editor.ask("completion", main, f"{MAIN}{typed}\n")}
    assert (set(offered.split()) - labels, set(withheld.split()) & labels) == (set(), set())


def test_completion_replaces_the_word_or_the_quoted_text_and_tells_its_meaning(editor, main):
    text = MAIN + 'firms.x = "😀" = "😀" and size = "la¦"'
    item = next(item for item in editor.ask("completion", main, text) if item["label"] == '"large"')
    assert (covered(text.replace("¦", ""), item["textEdit"]["range"]), item["documentation"]) == (
        '"la"',
        "крупный / large",
    )
    [first, *_] = editor.ask("completion", main, MAIN + "loans.x = am¦")
    assert first["textEdit"]["range"]["start"]["character"] == len("loans.x = ")


def test_completion_tells_the_label_of_a_let_and_follows_it(editor, main):
    text = MAIN + 'loans.x = {}\n    let owner = firm "Заёмщик" / "Borrower"\n'
    items = editor.ask("completion", main, text.format("own¦er.debt"))
    assert next(item for item in items if item["label"] == "owner")["documentation"] == "Заёмщик / Borrower"
    assert "debt" in {item["label"] for item in editor.ask("completion", main, text.format("owner.¦"))}


def test_completion_of_a_used_rulebook(editor):
    assert "single-limit" in {item["label"] for item in editor.ask("completion", "untitled:1", "rulebook a uses sin¦")}


def test_formatting(editor, main):
    def edits(text):
        document = {"uri": editor.type(main, text)}
        return editor.request(
            "textDocument/formatting", textDocument=document, options={"tabSize": 2, "insertSpaces": True}
        )

    [edit] = edits('rulebook a\r\nx="😀"')
    assert edit == {
        "range": {"start": position(""), "end": {"line": 1, "character": 6}},
        "newText": 'rulebook a\r\nx = "😀"\r\n',
    }
    assert edits(edit["newText"]) == []
    assert edits("rulebook a\nx = (") is None
    assert any("Not formatted: line 2" in each["params"].get("message", "") for each in editor.messages)


def test_every_request_is_answered_wherever_typing_stops(editor, main):
    rng = random.Random(0)
    answered = 0
    for _ in range(40):
        at = rng.randrange(len(MAIN))
        text = MAIN[:at] + rng.choice(["", *'.(["|]\n']) + "¦" + MAIN[rng.choice([at, MAIN.index("\n", at)]) :]
        answered += sum(bool(editor.ask(what, main, text)) for what in ("completion", "hover", "definition"))
    assert answered > 20


def test_the_textmate_grammar_knows_every_keyword():
    highlighting = (Path(__file__).parents[2] / "editors/vscode/metodika.tmLanguage.json").read_text(encoding="utf-8")
    patterns = " ".join(rule.get("match", "") for rule in json.loads(highlighting)["patterns"])
    keywords = set(re.findall(r'"([a-z]+)"', GRAMMAR.read_text(encoding="utf-8")))
    assert keywords - set(re.findall(r"[a-z]+", patterns.replace("\\b", " "))) == set()


@pytest.mark.parametrize(
    ("typed", "offered"),
    [
        ("¦", "total,where,ordered by"),
        ("total ¦", "debt"),
        ("total debt ¦", "by"),
        ("total debt, ¦", ""),
        ("total debt by s¦", "size,fits"),
    ],
)
def test_completion_of_a_total(editor, main, typed, offered):
    labels = {item["label"] for item in editor.ask("completion", main, f"{MAIN}    {typed}\n")}
    assert labels - {"firm"} == set(offered.split(",")) - {""}


@pytest.fixture
def started(monkeypatch):
    """Starts a server of its own, with these variables and no other that names a language."""
    editors = []

    def start(locale, **variables):
        for name in ("METODIKA_LANG", "LANGUAGE", "LC_ALL", "LC_MESSAGES", "LANG"):
            monkeypatch.setenv(name, variables.get(name, ""))
        editors.append(Editor(locale))
        return editors[-1]

    yield start
    for editor in editors:
        editor.process.kill()


@pytest.mark.parametrize(
    ("locale", "variables", "word"),
    [
        ("ru-RU", {"LANGUAGE": "en"}, "неизвестно"),
        ("en", {"LANGUAGE": "ru"}, "there is no"),
        (None, {"LANGUAGE": "ru"}, "неизвестно"),
        ("en", {"METODIKA_LANG": "ru"}, "неизвестно"),
    ],
)
def test_the_editors_locale_goes_after_the_variable_and_before_the_system(started, locale, variables, word):
    editor = started(locale, **variables)
    [error] = editor.diagnostics(editor.type("untitled:a", "rulebook a\nx = y\n"))
    assert word in error["message"]


def test_every_answer_is_in_russian(started, main):
    editor = started("ru")
    [error] = editor.diagnostics(editor.type(main, MAIN.replace("sum(loans.amount)", "МАКС(cap, 0)")))
    assert error["message"].split("\n") == [
        "функции `МАКС` нет (п. 2.1, редакция «old»)",
        'Напишите: firms.debt: RUB = max(cap, 0) "Долг фирмы" / "The firm\'s debt"',
        "Вместо `МАКС` пишется `max`.",
    ]

    def hover(text):
        return editor.ask("hover", main, text)["contents"]["value"]

    shown = hover(MAIN.replace("or debt", "or de¦bt"))
    assert "**Долг фирмы**" in shown and "п. 2.1" in shown and "Начиная с редакции «new»" in shown
    assert "max(x over таблица)" in hover(MAIN.replace("max(", "m¦ax("))
    assert "firm: строка таблицы firms" in hover(MAIN + "loans.x = fi¦rm.size")
    items = {item["label"]: item for item in editor.ask("completion", main, MAIN + "loans.x = ¦")}
    details = [items[name]["detail"] for name in ("firms", "firm", "round")]
    assert details == ["таблица", "строка таблицы firms", "round(x[, число_знаков])"]
    assert items["amount"]["documentation"] == "Сумма"
    document, options = {"uri": editor.type(main, "x = (")}, {"tabSize": 4, "insertSpaces": True}
    editor.request("textDocument/formatting", textDocument=document, options=options)
    assert any("не отформатирован: строка 1: запись" in each["params"].get("message", "") for each in editor.messages)
    main.with_name("junk.rules").write_bytes(b"\0")
    assert "не читается как текст" in editor.diagnostics(editor.type(main, MAIN))[0]["message"]
