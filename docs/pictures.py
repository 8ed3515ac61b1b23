"""Makes the screenshots in the docs: `python docs/pictures.py [FT06.db]`. It needs Chromium.

FT06.db is Fisher and Thompson's job shop, as evidence for `benchmarks/planning/jobshop.rel`.
"""

import shutil
import sys
import tempfile
from pathlib import Path

from playwright.sync_api import sync_playwright

import relsym

DOCS = Path(__file__).parent


def main():
    with tempfile.TemporaryDirectory() as scratch, sync_playwright() as playwright:
        problems = {
            name: relsym.example(name, Path(scratch, name))
            for name in ("rota", "jobshop", "colouring")
        }
        for facts in sys.argv[1:]:
            problems["ft06"] = [DOCS.parent / "benchmarks" / "planning" / "jobshop.rel", facts]
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        tab = browser.new_page(viewport={"width": 1080, "height": 1200})
        for name, files in problems.items():
            relsym.solve(*files, html=(page := Path(scratch, f"{name}.html")), jobs=1)
            tab.goto(page.as_uri())
            tab.locator("section").first.screenshot(path=DOCS / f"{name}.png")


if __name__ == "__main__":
    main()
