"""The console in real Chromium. Only the slow suite installs playwright, so import this late."""

import re
import shutil
from contextlib import closing, contextmanager

from playwright.sync_api import expect, sync_playwright

from tests.process.gateway import TOKEN, WAIT_SECONDS

expect.set_options(timeout=WAIT_SECONDS * 1000)


@contextmanager
def chromium():
    program = shutil.which("chromium")
    assert program, "these tests need chromium on PATH: apt-get install chromium"
    with (
        sync_playwright() as tool,
        closing(tool.chromium.launch(executable_path=program)) as browser,
    ):
        yield browser


class Console:
    def __init__(self, browser, gateway, token=TOKEN):
        # A zone far from the market's, whose times must show as they are.
        self.page = page = browser.new_page(
            viewport={"width": 1440, "height": 860}, timezone_id="Asia/Tokyo"
        )
        self.address = f"http://127.0.0.1:{gateway.http_port}/"
        self.requests, self.faults = [], []
        page.on("request", lambda request: self.requests.append(request.url))
        page.on("pageerror", self.faults.append)
        page.on("console", self._note)
        self.dialog = page.get_by_role("dialog")
        page.goto(self.address + (f"#token={token}" if token else ""))

    def _note(self, message):
        """A broken policy is told of here. So is each refused action, which is no fault."""
        if not message.text.startswith("Failed to load resource"):
            self.faults.append(message.text)

    def go(self, view):
        self.page.get_by_role("navigation").get_by_text(view).click()

    def table(self, label):
        return self.page.get_by_role("grid", name=label, exact=True)

    def rows(self, label):
        return self.table(label).locator("tbody tr")

    def row(self, label, text):
        return self.rows(label).filter(has=self.page.get_by_text(text, exact=True))

    def panel(self, title):
        return self.page.get_by_role("region", name=title, exact=True)

    def press(self, label, within=None):
        (within or self.page).get_by_role("button", name=label, exact=True).click()

    def fill(self, within, **values):
        for name, value in values.items():
            field = within.locator(f"[name={name}]")
            if field.evaluate("field => field.tagName") == "SELECT":
                field.select_option(value)
            else:
                field.fill(value)

    def confirm(self, verb, says, **values):
        self.fill(self.dialog, **values)
        self.shows(self.dialog, says)
        self.press(verb, self.dialog)
        self.counts(self.dialog, 0)

    def shows(self, where, text):
        """As one sees it. A `|` stands between two cells."""
        pattern = r"\s+".join(map(re.escape, text.replace("|", " ").split()))
        where = self.page.locator(where) if isinstance(where, str) else where
        expect(where).to_contain_text(re.compile(pattern), use_inner_text=True)

    def counts(self, what, count):
        expect(what).to_have_count(count)

    def wait_for_polls(self, address, count=2):
        for _ in range(count):
            self.page.wait_for_event("requestfinished", lambda request: address in request.url)
