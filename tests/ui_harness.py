"""Starts `metodika ui` as a user does, and drives it in Chromium."""

import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from metodika.runtime import Rulebook
from metodika.runtime.amendment import start_amendment
from metodika.runtime.demo import demo_of
from metodika.ui.project.project import Project

SIZE = {"width": 1366, "height": 768}
PATIENCE_MS = 30_000


def chromium(driver):
    flags = ["gpu", "quic", "background-networking", "component-update", "sync"]
    arguments = ["--no-first-run", *(f"--disable-{flag}" for flag in flags)]
    return driver.chromium.launch(executable_path=shutil.which("chromium"), args=arguments)


def amendment(folder, *clauses, name="поправка"):
    """Starts an amendment of issuer-concentration from 01.03.2025, and gives its file of rules."""
    original = Rulebook.load("issuer-concentration")
    made = start_amendment(original, folder / name, "01.03.2025", clauses=clauses, lang="ru")
    Project(folder).files.create_folder(name, made.files)
    return folder / name / "amendment.rules"


def with_demo(folder, rulebook="issuer-concentration", **choice):
    """A project in which a rulebook and a copy of its demo book are chosen."""
    project = Project(folder)
    demo = demo_of(Rulebook.load(project.rules.path(rulebook)))
    shutil.copytree(demo.folder, folder / "books" / "demo", ignore=shutil.ignore_patterns("demo.toml", "operations.*"))
    chosen = {"rulebook": rulebook, "book": "books/demo", "on": demo.on, "parameters": demo.parameters}
    project.settings.choose(**chosen | choice)
    return project


class Workbench:
    """`problems` gathers errors of the page and of the server, and requests to any other address."""

    def __init__(self, browser, folder):
        self.browser, self.folder = browser, Path(folder)
        self.process = self.address = self.page = None
        self.problems, self._contexts = [], []
        self._log = tempfile.TemporaryFile()  # noqa: SIM115

    def start(self, port=0):
        command = [sys.executable, "-m", "metodika", "ui", self.folder, "--port", str(port), "--no-browser"]
        environment = {name: value for name, value in os.environ.items() if name != "PYTEST_CURRENT_TEST"}
        self.process = subprocess.Popen(command, stdout=subprocess.PIPE, stderr=self._log, text=True, env=environment)
        self.address = self.process.stdout.readline().strip()
        assert self.address.startswith("http://127.0.0.1:"), self.log()
        self.origin, _, self.token = self.address.partition("/?token=")
        return self

    def kill(self):
        self.process.kill()
        self.process.communicate()

    def log(self):
        self._log.seek(0)
        return self._log.read().decode(errors="replace")

    def open(self, screen=""):
        """A new tab on a screen, such as `results`. It becomes `page`. The server is started if it is not running."""
        if self.process is None or self.process.poll() is not None:
            self.start()
        if not self._contexts:
            self._contexts.append(self.browser.new_context(viewport=SIZE, locale="ru-RU"))
            self._contexts[0].set_default_timeout(PATIENCE_MS)
            self._contexts[0].grant_permissions(["clipboard-read", "clipboard-write"])
        self.page = page = self._contexts[0].new_page()
        page.on("pageerror", lambda error: self.problems.append(f"page error: {error}"))
        page.on("console", self._note_console)
        page.on("request", self._note_request)
        page.goto(f"{self.origin}/{screen}?token={self.token}")
        page.locator("nav [aria-current]").wait_for()
        return page

    def go(self, title):
        """Clicks a screen's title in the menu."""
        self.page.get_by_role("navigation").get_by_role("button", name=title, exact=True).click()
        self.page.locator("nav [aria-current]", has_text=title).wait_for()

    def end_of(self, text):
        """Puts the editor's cursor at the end of the line that holds the text."""
        self.page.locator(".cm-line", has_text=text).first.click(position={"x": 12, "y": 8})
        self.page.keyboard.press("End")

    def retype(self, old_end, new_end):
        """Replaces the end of the editor's line that holds it."""
        self.end_of(old_end)
        for _ in old_end:
            self.page.keyboard.press("Shift+ArrowLeft")
        self.page.keyboard.insert_text(new_end)

    def paste(self, text):
        """Pastes into whatever has the focus, as from Excel."""
        self.page.evaluate("text => navigator.clipboard.writeText(text)", text)
        self.page.keyboard.press("Control+V")

    def download(self, control):
        """Clicks it, and gives the name and the path of the file that comes."""
        with self.page.expect_download() as download:
            control.click()
        return download.value.suggested_filename, Path(download.value.path())

    def close(self):
        for context in self._contexts:
            context.close()
        if self.process is not None and self.process.poll() is None:
            self.kill()
        self.problems += [self.log()] if "most recent call last" in self.log() else []
        self._log.close()

    def _note_console(self, message):
        is_of_connection = "WebSocket connection" in message.text or "Failed to load resource" in message.text
        if message.type == "error" and not is_of_connection:
            self.problems.append(f"console: {message.text}")

    def _note_request(self, request):
        if not request.url.startswith(("http://127.0.0.1:", "blob:", "data:")):
            self.problems.append(f"request: {request.url}")
