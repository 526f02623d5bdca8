"""From moving a slider on the What if page to the new chart, in Chromium, beside the first release.

python benchmarks/slider.py        needs the extra `dev` and Chromium

Both servers run at once and take turns, so that a busy machine slows both alike.
"""

import shutil
import statistics
import time
from contextlib import ExitStack

from measuring import GERMANY, LAGEBILD, quietly, server, side_by_side
from playwright.sync_api import Browser, Page, expect, sync_playwright

ROUNDS, MOVES = 3, 10
# Gives the milliseconds until the new chart is painted, and how many of them the server took.
MOVE = """async (value) => {
  const slider = document.querySelector("#editor input[type=range]");
  const marks = () => document.querySelector("#charts svg").innerHTML;
  const [before, start] = [marks(), performance.now()];
  performance.clearResourceTimings();
  slider.value = value;
  slider.dispatchEvent(new Event("input", { bubbles: true }));
  do await new Promise(requestAnimationFrame); while (!document.querySelector("#busy").hidden);
  await new Promise((painted) => setTimeout(painted));
  const end = performance.now();
  if (marks() === before) throw "The chart is unchanged.";
  const replies = performance.getEntriesByType("resource");
  const reply = replies.find(({ name }) => name.includes("what-if?"));
  return [end - start, reply.responseStart - reply.requestStart];
}"""


def opened(browser: Browser, url: str) -> Page:
    page = browser.new_page(viewport={"width": 1400, "height": 1000})
    page.goto(f"{url}what-if?region=09162", timeout=180_000)
    page.wait_for_selector("#charts svg")
    return page


def main() -> None:
    with ExitStack() as stack:
        chromium = stack.enter_context(sync_playwright()).chromium
        browser, pages = chromium.launch(executable_path=shutil.which("chromium")), {}
        for name in stack.enter_context(side_by_side())():
            quietly(*LAGEBILD, "import", *GERMANY)
            pages[name] = opened(browser, stack.enter_context(server()))
        time.sleep(45)  # the servers work out the day's forecast
        times: dict[str, list[list[float]]] = {name: [] for name in pages}
        for first in range(21, 21 + ROUNDS * MOVES, MOVES):
            for name, page in pages.items():
                times[name] += [page.evaluate(MOVE, n) for n in range(first, first + MOVES)]
                time.sleep(2)
                expect(page.locator(".later:visible")).to_have_count(0, timeout=60_000)
    medians = []
    for name, moves in times.items():
        whole, waited = (statistics.median(column) for column in zip(*moves, strict=True))
        print(f"{name:10}{whole:5.0f} ms, of which {waited:.0f} ms wait for the server")
        medians.append(whole)
    print(f"{medians[0] / medians[-1]:.1f} times faster (target: 2)")


if __name__ == "__main__":
    main()
