"""Headless Chromium, for the tests and the benchmark of the bench's page."""

import shutil
from contextlib import contextmanager

NAMES = ("chromium", "google-chrome", "chrome")
CHROMIUM = next(filter(None, map(shutil.which, NAMES)), None)
NO_CHROMIUM = f"there is no browser: none of {', '.join(NAMES)} is on the PATH"


@contextmanager
def page_at(address):
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=CHROMIUM, args=["--disable-gpu"])
        page = browser.new_page(viewport={"width": 1366, "height": 768})
        page.goto(address)
        page.wait_for_selector("#meters b")
        yield page
        browser.close()
