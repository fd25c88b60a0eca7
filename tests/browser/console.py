"""The console in real headless Chromium. tests/system/web.rs starts a daemon and runs one scenario.

usage: console.py SCENARIO URL
"""

import json
import re
import shutil
import sys
from pathlib import Path

from playwright.sync_api import expect, sync_playwright

# The paper's bad shift. Its last report is the overrun that makes order 5 late.
SHIFT = [json.loads(line) for line in Path("config/examples/paper/events.jsonl").read_text().splitlines()]

BROWSERS = ["chromium", "chromium-browser", "google-chrome"]
# Keeps the browser from calling home, and from needing a graphics card.
OFFLINE = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]
# Only a failing test waits this long. A passing one may share its cores with the whole suite.
PATIENCE_MS = 60_000

FIND_BAR = """async (work) => {
    const { chart } = await import("/console/app.js");
    await new Promise(requestAnimationFrame);
    const bar = chart.scene.bars.find((each) => each.work === work);
    const canvas = chart.canvas.getBoundingClientRect();
    const belowLaneTop = 8;
    return {
        x: canvas.x + chart.viewport.x((bar.from + bar.to) / 2),
        y: canvas.y + chart.viewport.y(bar.lane.index) + belowLaneTop,
        pixels: chart.canvas.toDataURL(),
    };
}"""


def report(page, events):
    assert page.request.post("/api/events/floor/test", data=events).ok


def bar(page, work):
    """Where the chart draws a work, in the page's pixels, and a picture of the whole chart."""
    return page.evaluate(FIND_BAR, work)


def open_console(page):
    page.goto("/")
    expect(page.locator("#link")).to_have_text("● Live")


def a_late_report_moves_bars_and_an_option_resolves_its_escalation(page):
    report(page, SHIFT[:-1])
    open_console(page)
    expect(page.get_by_text("Order 1 is 4 min late")).to_be_visible()
    before = bar(page, "510")
    report(page, SHIFT[-1:])
    expect(page.locator("#news")).to_contain_text("work 28 will end 20 min late")
    after = bar(page, "510")
    assert after["x"] > before["x"]
    assert after["pixels"] != before["pixels"]

    card = page.locator(".card", has_text="Order 5 is 20 min late")
    card.get_by_role("button", name="Preview").first.click()
    expect(page.locator("#news")).to_contain_text("410 in 2 batches. Cost 104 → 4")
    assert bar(page, "510")["x"] < before["x"]
    page.get_by_role("button", name="Accept this option").click()
    expect(card).to_have_count(0)

    # Order 1 is still late.
    page.get_by_role("button", name="Acknowledge").click()
    expect(page.get_by_text("acknowledged by console")).to_be_visible()
    page.get_by_role("button", name="Set due date").click()
    page.get_by_role("button", name="Set it").click()
    expect(page.get_by_text("Nothing needs a decision")).to_be_visible()

    page.locator("#history").fill("1")
    expect(page.locator("#news")).to_contain_text("The past: revision 1")


def a_work_is_pinned_by_dragging_and_found_by_keyboard(page):
    open_console(page)
    at = bar(page, "71")
    page.mouse.move(at["x"], at["y"])
    page.mouse.down()
    page.mouse.move(at["x"] + 40, at["y"], steps=4)
    page.mouse.up()
    expect(page.locator("#news")).to_contain_text(re.compile("pin work 71 to 52.*Hurts 4 by"))
    # So far it is only a preview, whose button has the focus.
    assert page.request.get("/api/status").json()["revision"] == 1
    page.keyboard.press("Enter")
    expect(page.locator("#news")).to_contain_text("console decided to pin work 71")

    page.locator("#gantt").press("ArrowRight")
    expect(page.locator("#details")).to_contain_text("planned on")
    page.locator("#search").fill("71")
    page.get_by_role("button", name="Lift the pin").click()
    expect(page.locator("#news")).to_contain_text("lift the pin of work 71")


def the_terminal_page_completes_a_work(page):
    page.goto("/terminal?machine=14")
    for label in ("Start", "Pause", "Resume", "Complete"):
        page.get_by_role("button", name=label, exact=True).click()
    expect(page.get_by_text("Nothing is planned")).to_be_visible()
    rows = page.request.get("/api/plan").json()["works"]
    assert [row["state"] for row in rows if row["work"] == "14"] == ["done"]

    page.get_by_role("button", name="Breakdown").click()
    page.get_by_role("button", name="Not known").click()
    expect(page.get_by_role("button", name="Report it repaired")).to_be_visible()


def markup_in_an_id_is_text(page):
    name = '<img src=x onerror="document.title=1"><b>'
    order = {"id": name, "due": 0, "works": [{"id": name, "resource": "14", "time": 500}]}
    added = {"id": 1, "type": "order_added", "at": "2026-03-02 08:00", "order": order}
    assert page.request.post("/api/events/office/test", data=added).ok
    # This is rejected, which brings the name to the Health panel.
    page.request.post("/api/events/floor/test", data={"id": 2, "type": name})

    open_console(page)
    page.get_by_role("button", name="Show why").click()
    expect(page.locator("#details")).to_contain_text(name)
    for panel in ("Escalations", "Orders", "Health"):
        page.get_by_role("button", name=panel).click()
        expect(page.locator("#panel")).to_contain_text("<img src=x")
        expect(page.locator("img")).to_have_count(0)
    page.goto("/terminal?machine=14")
    expect(page.locator("#list")).to_contain_text(name)
    expect(page.locator("img")).to_have_count(0)


def it_asks_for_a_token_and_catches_up_after_a_break(page):
    """The caller stops the daemon once this says so, and starts it again."""
    page.goto("/")
    page.get_by_label("Token").fill("the-office-token")
    page.keyboard.press("Enter")
    expect(page.locator("#link")).to_have_text("● Live")
    print("connected", flush=True)
    expect(page.locator("#link")).to_contain_text("Disconnected")
    print("noticed", flush=True)
    expect(page.get_by_text("Order 5 is 20 min late")).to_be_visible()
    expect(page.locator("#link")).to_have_text("● Live")


def installed_browser():
    """None leaves it to Playwright, which then uses its own."""
    for name in BROWSERS:
        if path := shutil.which(name):
            return path
    return None


def run(scenario, url):
    """Every scenario also shows that the page throws nothing, and loads nothing from elsewhere."""
    expect.set_options(timeout=PATIENCE_MS)
    errors = []
    requests = []
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=installed_browser(), args=OFFLINE)
        page = browser.new_page(base_url=url, viewport={"width": 1440, "height": 900})
        page.on("pageerror", lambda error: errors.append(error))
        page.on("request", lambda request: requests.append(request.url))
        scenario(page)
    assert not errors, errors
    assert all(request.startswith((url, "data:")) for request in requests), requests


if __name__ == "__main__":
    run(scenario=globals()[sys.argv[1]], url=sys.argv[2])
