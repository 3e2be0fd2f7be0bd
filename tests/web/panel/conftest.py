import pytest
from playwright.sync_api import sync_playwright

from support import need_program
from web.panel.desk import CHROMIUM_FLAGS, window


# Playwright keeps an event loop running in this thread, so it must not outlast these tests.
@pytest.fixture(scope="module")
def browser():
    chromium = need_program("chromium")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium, args=CHROMIUM_FLAGS)
        yield browser
        browser.close()


@pytest.fixture
def blank(browser):
    with window(browser) as desk:
        yield desk
