"""Takes the manual's picture of the centre: python tools/centre_picture.py LINK

LINK is the one that `vialibera demo --line` prints. Its trains cross about ten minutes later.
"""

import shutil
import sys
from pathlib import Path

from playwright.sync_api import sync_playwright

PICTURE = Path(__file__).resolve().parents[1] / "docs" / "images" / "centre.png"


def main(link: str) -> None:
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": 1366, "height": 768}, locale="en-GB")
        page.goto(link)
        page.locator("#trains tbody tr").first.click()
        page.wait_for_selector("body:not(.stale) #plot .run.selected")
        page.mouse.move(0, 0)
        page.screenshot(path=PICTURE)


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    main(sys.argv[1])
