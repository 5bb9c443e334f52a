"""The live page in a real browser."""

import shutil
from contextlib import contextmanager

from playwright.sync_api import sync_playwright

_QUIET = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--no-proxy-server"]
_MODEL = "Bokeh.documents[0].get_model_by_name"


class LivePage:
    def __init__(self, page):
        self.page, self.requests, self.errors = page, [], []
        page.on("request", lambda request: self.requests.append(request.url))
        page.on("pageerror", lambda error: self.errors.append(error))

    def column(self, source, name):
        return self.page.evaluate(f"() => Array.from({_MODEL}('{source}').data['{name}'])")

    @property
    def words(self):
        return self.page.locator(".bk-clearfix").inner_text()

    def pixel(self, point):
        return self.page.evaluate(
            f"""async ([x, y]) => {{
                const view = Bokeh.index.get_one({_MODEL}('map'));
                // A view that is updated while it paints may never call itself ready.
                await Promise.race([view.ready, new Promise(done => setTimeout(done, 3000))]);
                const box = view.canvas_view.el.getBoundingClientRect();
                return [box.left + view.frame.x_scale.compute(x), box.top + view.frame.y_scale.compute(y)];
            }}""",
            list(point),
        )

    def drag(self, start, end, *, hesitates=False):
        self.page.mouse.move(*self.pixel(start))
        self.page.mouse.down()
        if hesitates:
            self.page.wait_for_function(f"() => {_MODEL}('held').data.x.length")
        self.page.mouse.move(*self.pixel(end), steps=8)
        self.page.mouse.up()

    def double_click(self, point):
        self.page.mouse.dblclick(*self.pixel(point))


@contextmanager
def opened(address):
    installed = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    with sync_playwright() as driver, driver.chromium.launch(executable_path=installed, args=_QUIET) as browser:
        live = LivePage(browser.new_page(viewport={"width": 1200, "height": 780}))
        live.page.goto(address)
        live.page.wait_for_function("() => window.Bokeh?.documents[0]?.is_idle", timeout=90_000)
        yield live
