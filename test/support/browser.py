"""The live page in a real browser."""

import shutil
from contextlib import contextmanager

from playwright.sync_api import sync_playwright

_QUIET = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--no-proxy-server"]
LAPTOP, PHONE = (1366, 657), (390, 844)


class LivePage:
    def __init__(self, browser, address, size=LAPTOP):
        viewport = dict(zip(("width", "height"), size, strict=True))
        self.page = page = browser.new_page(viewport=viewport, has_touch=size == PHONE, is_mobile=size == PHONE)
        self.requests, self.errors = [], []
        page.on("request", lambda request: self.requests.append(request.url))
        page.on("pageerror", lambda error: self.errors.append(error))
        page.goto(address)

    def read(self, expression):
        """JavaScript, in which `state` and `map` are the page's."""
        return self.page.evaluate(
            f"async () => {{ const {{state, map}} = await import('/page.js'); return {expression}; }}"
        )

    @property
    def words(self):
        return self.page.locator("body").inner_text()

    def place_of(self, name):
        return next((party["at"] for party in self.read("map.parties()") if party["id"] == name), None)

    def pixel(self, point):
        box = "map.canvas.getBoundingClientRect()"
        return self.read(f"map.toPixel({list(point)}).map((at, axis) => at + [{box}.left, {box}.top][axis])")

    def drag(self, start, end):
        """Between two pixels."""
        self.page.mouse.move(*start)
        self.page.mouse.down()
        self.page.mouse.move(*end, steps=8)
        self.page.mouse.up()

    def touch(self, *fingers, ending="touchEnd"):
        """Each finger is its first and its last pixel."""
        screen = self.page.context.new_cdp_session(self.page)
        for step in range(6):
            places = [[a + (b - a) * step / 5 for a, b in zip(*finger, strict=True)] for finger in fingers]
            points = [{"x": x, "y": y, "id": index} for index, (x, y) in enumerate(places)]
            screen.send(
                "Input.dispatchTouchEvent", {"type": "touchMove" if step else "touchStart", "touchPoints": points}
            )
        screen.send("Input.dispatchTouchEvent", {"type": ending, "touchPoints": []})

    def add_zone(self, point):
        self.page.get_by_text("Add zone", exact=True).click()
        self.page.mouse.click(*self.pixel(point))


@contextmanager
def chromium():
    installed = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    with sync_playwright() as driver, driver.chromium.launch(executable_path=installed, args=_QUIET) as browser:
        yield browser


@contextmanager
def opened(address, size=LAPTOP):
    with chromium() as browser:
        yield LivePage(browser, address, size)
