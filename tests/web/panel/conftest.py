import pytest
from playwright.sync_api import sync_playwright

from support import need_program
from web.panel.desk import CHROMIUM_FLAGS, Desk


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
    """A new window, in which no script error or breach of the content policy may occur."""
    context = browser.new_context(viewport={"width": 1440, "height": 900}, locale="en-GB")
    desk = Desk(context.new_page())
    yield desk
    context.close()
    assert desk.errors == []
