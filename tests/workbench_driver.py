"""Starts `invtol open` in a folder, and works its page in a real browser as a user would."""

import os
import subprocess
import sys
from contextlib import contextmanager

from browser import CHROMIUM

PATIENCE = 60_000  # ms, on a machine that runs other tests too
_FLAGS = ["--disable-quic", "--disable-background-networking", "--disable-component-update"]


@contextmanager
def served(folder, *arguments):
    """Yield the address that the command prints."""
    command = [sys.executable, "-m", "invtol", "open", *arguments, "--no-browser"]
    environment = {name: value for name, value in os.environ.items() if not name.startswith("PYTEST")}
    with subprocess.Popen(command, cwd=folder, stdout=subprocess.PIPE, text=True, env=environment) as server:
        try:
            yield server.stdout.readline().strip()
        finally:
            server.terminate()


def expect(locator):
    from playwright import sync_api  # not sooner, so that the tests can be collected without it

    sync_api.expect.set_options(timeout=PATIENCE)
    return sync_api.expect(locator)


@contextmanager
def launched():
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=CHROMIUM, args=_FLAGS)


class Bench:
    """One tab. `errors` has what its scripts threw, and `requests` every address that it asked for."""

    def __init__(self, browser, address, size=(1440, 900)):
        self.page = browser.new_context(viewport={"width": size[0], "height": size[1]}).new_page()
        self.page.set_default_timeout(PATIENCE)
        self.errors, self.requests = [], []
        self.page.on("pageerror", lambda error: self.errors.append(error))
        self.page.on("request", lambda request: self.requests.append(request.url))
        self.visit(address)
        self.verdict = self.page.get_by_role("status", name="verdict")

    def visit(self, address):
        self.page.goto(address)
        self.page.wait_for_function("window.did_handshake")

    def grid(self, name):
        return self.page.get_by_role("group", name=name, exact=True)

    def cell(self, grid, row, heading):
        """Find a cell by the id of its row, and by its column's heading."""
        header = self.grid(grid).get_by_role("columnheader", name=heading, exact=True)
        return self.grid(grid).locator(f'[row-id="{row}"] [col-id="{header.get_attribute("col-id")}"]')

    def type_in(self, grid, row, heading, text):
        self.cell(grid, row, heading).click()
        self.page.keyboard.press("Enter")
        self.page.keyboard.press("ControlOrMeta+a")
        self.page.keyboard.press("Delete")
        self.page.keyboard.insert_text(text)
        self.page.keyboard.press("Enter")

    def pick(self, cell, option):
        cell.dblclick()
        self.page.get_by_role("option", name=option, exact=True).click()

    def fill(self, label, text):
        field = self.page.get_by_label(label, exact=True).locator("visible=true")
        field.fill(text)
        field.press("Enter")

    def click(self, name, role="button"):
        self.page.get_by_role(role, name=name, exact=True, disabled=False).locator("visible=true").click()

    def drop(self, path):
        self.page.locator("input[type=file]").set_input_files(path)

    def download(self, words, path):
        self.click("Download")
        with self.page.expect_download() as download:
            self.page.get_by_text(words).click()
        download.value.save_as(path)
        return path
