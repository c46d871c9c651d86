"""Using the page as a user does. Importing this skips a test file if Playwright is missing."""

import pytest

expect = pytest.importorskip("playwright.sync_api", reason="needs chromium and playwright").expect


def wait_for(page, name):
    """Until the contour `name` is drawn and nothing else is awaited."""
    expect(page.locator("#readout")).to_contain_text(name)
    expect(page.locator("#status")).to_be_empty()


def point_at(page, share, y=100):
    box = page.locator("#plot").bounding_box()
    page.mouse.move(box["x"] + 44 + share * (box["width"] - 100), box["y"] + y)


def press(page, keys):
    for key in keys.split():
        page.keyboard.press(key)


def drop(page, *paths):
    """Through the browser's own drag and drop, which takes folders too."""
    devtools = page.context.new_cdp_session(page)
    data = {"items": [], "files": [str(path) for path in paths], "dragOperationsMask": 1}
    for kind in ("dragEnter", "dragOver", "drop"):
        devtools.send("Input.dispatchDragEvent", {"type": kind, "x": 100, "y": 200, "data": data})
