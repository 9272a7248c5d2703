"""Working the review page as a user would."""

import re

from pipeline.store.run import Run
from tests.support import run

ROWS = "rows => rows.map(row => [...row.cells].map(cell => cell.innerText.trim()))"


def rows(page, selector):
    return page.locator(f"{selector} tr").evaluate_all(ROWS)


def figures(page):
    return {name: [cell for cell in cells if cell] for name, *cells in rows(page, "#figures tbody")}


def frame(page):
    return int(re.search(r"frame (\d+)", page.inner_text("#readout"))[1])


def go_to(page, match, wanted):
    """By the timeline and the keys."""
    width = page.locator("#timeline").bounding_box()["width"]
    page.click("#timeline", position={"x": 78 + (width - 78) * wanted / len(match.camera), "y": 30})
    while (shown := frame(page)) != wanted:
        page.keyboard.press("ArrowRight" if shown < wanted else "ArrowLeft")


def choose(page, name):
    page.click("#tab-people")
    page.locator("#tracks tr, #fragments tr").filter(has=page.get_by_text(re.compile(f"{name}$"))).click()


def save_and_apply(page, folder, *options):
    """As the page says to."""
    page.click("#tab-corrections")
    with page.expect_download() as download:
        page.click("#download")
    download.value.save_as(file := folder / download.value.suggested_filename)
    assert page.inner_text("#command") == f"python -m pipeline run={folder} corrections=~/Downloads/{file.name}"
    run(f"run={folder}", f"corrections={file}", *options)
    page.reload()
    return Run(folder)
