"""The app as a user starts it, and a browser's tab on it."""

import os
import shutil
import subprocess
import sys
import tempfile
from contextlib import contextmanager
from urllib.parse import urlencode, urlsplit

from tests.paths import ROOT

BROWSER = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
PATIENCE_MS = 120_000  # The first run may have to compile the solver.
_THRIFT = ["--disable-gpu", "--disable-software-rasterizer", "--disable-features=SpareRendererForSitePerProcess"]


class Server:
    def __init__(self, folder, *options):
        self.folder, self._options = folder, options
        self.start()

    def start(self):
        self._log = tempfile.TemporaryFile()  # noqa: SIM115
        command = [
            sys.executable,
            "-m",
            "tests.app.without_pictures",
            "app",
            str(self.folder),
            "--no-browser",
            *self._options,
        ]
        environment = {
            key: value for key, value in os.environ.items() if key not in ("CALIB_LANG", "PYTEST_CURRENT_TEST")
        }
        self.process = subprocess.Popen(command, stdout=subprocess.PIPE, stderr=self._log, cwd=ROOT, env=environment)
        self.address = self.process.stdout.readline().decode().strip()
        assert self.address, self.said()
        parts = urlsplit(self.address)
        self.origin, self.port, self.token = f"http://{parts.netloc}", parts.port, parts.query.removeprefix("token=")

    def said(self):
        self._log.seek(0)
        return self._log.read().decode(errors="replace")

    def kill(self):
        self.process.kill()
        self.process.wait()
        self.process.stdout.close()


class Tab:
    """`trouble` has whatever the page logged as an error, threw, or asked of another host."""

    def __init__(self, context, server):
        self.server, self.page, self.trouble = server, context.new_page(), []
        self.page.set_default_timeout(PATIENCE_MS)
        self.page.on("console", lambda said: said.type in ("error", "warning") and self.trouble.append(said.text))
        self.page.on("pageerror", lambda error: self.trouble.append(str(error)))
        self.page.on("dialog", lambda dialog: (self.trouble.append(dialog.message), dialog.dismiss()))
        own = lambda url: url.removeprefix("blob:").startswith((f"{self.server.origin}/", "data:"))  # noqa: E731
        self.page.on("request", lambda request: own(request.url) or self.trouble.append(request.url))

    def open(self, screen="/", **query):
        self.page.goto(f"{self.server.origin}{screen}?{urlencode(query | {'token': self.server.token})}")
        return self.ready()

    def ready(self):
        self.page.wait_for_function("window.did_handshake && !document.querySelector('.screen > .waiting')")
        return self

    def click(self, name):
        self.page.get_by_role("button", name=name, exact=True).click()

    def follow(self, name):
        self.page.get_by_role("link", name=name, exact=True).first.click()
        return self.ready()

    def see(self, text):
        found = self.page.get_by_text(text).locator("visible=true").first
        found.wait_for()
        return found

    def table(self, title):
        return self.page.get_by_role("region", name=title, exact=True)

    def cell(self, table, label):
        return self.table(table).get_by_label(label, exact=True)

    def paste(self, cell, text):
        script = """(cell, text) => {
            const clipboardData = new DataTransfer();
            clipboardData.setData('text/plain', text);
            cell.dispatchEvent(new ClipboardEvent('paste', {clipboardData, bubbles: true, cancelable: true}));
        }"""
        cell.evaluate(script, text)

    def paste_block(self, cell, text):
        self.paste(cell, text)
        self.click("Paste")
        self.page.locator(".dialog").wait_for(state="hidden")

    def values(self, table):
        """Of a table's inputs, row by row."""
        script = "rows => rows.map(row => [...row.querySelectorAll('input')].map(cell => cell.value))"
        return [row for row in self.table(table).locator("tbody tr").evaluate_all(script) if row]

    def drop(self, *files):
        self.page.locator(".screen input[type=file]").set_input_files(files)

    def in_dialog(self, name):
        self.page.locator(".dialog").get_by_role("button", name=name, exact=True).click()

    def download(self, name):
        with self.page.expect_download() as download:
            self.click(name)
        return download.value.path().read_bytes()


@contextmanager
def browser_context():
    from playwright.sync_api import expect, sync_playwright

    expect.set_options(timeout=PATIENCE_MS)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=BROWSER, args=_THRIFT)
        yield browser.new_context(viewport={"width": 1366, "height": 768}, reduced_motion="reduce")
        browser.close()
