"""Uses the report of a growing ball, in the folder given, as a reader would. ReportTests makes that folder."""
import sys
from pathlib import Path

from selenium.webdriver import ActionChains, Keys
from selenium.webdriver.common.by import By
from selenium.webdriver.support.wait import WebDriverWait

from browser import chromium, settle, show
from harness import Results

SILHOUETTE = """
    const canvas = document.querySelector("canvas");
    const copy = new OffscreenCanvas(canvas.width, canvas.height).getContext("2d");
    copy.drawImage(canvas, 0, 0);
    const pixels = copy.getImageData(0, 0, canvas.width, canvas.height).data;
    return pixels.filter((red, i) => i % 4 === 0 && red > 2 * pixels[i + 1]).length;"""

with chromium() as browser:
    def find(selector):
        return browser.find_element(By.CSS_SELECTOR, selector)

    def press(*keys):
        ActionChains(browser).send_keys(*keys).perform()
        settle(browser)

    def state():
        """The time, the first slice as it is painted, and the text of all axes and colour bars."""
        texts = browser.execute_script("return [...document.querySelectorAll('text')].map((text) => text.outerHTML)")
        return find("output").text, find("[aria-label^='phi at z']").screenshot_as_png, texts

    def surface():
        return browser.execute_script("return document.querySelector('canvas').toDataURL()")

    page = Path(sys.argv[1], "report.html")
    show(browser, page, width=1250)
    last, grown = state(), browser.execute_script(SILHOUETTE)
    assert last[0] == "t = 0.06 day", last[0]
    assert len(browser.find_elements(By.CSS_SELECTOR, "[aria-label^='phi at']")) == 3
    assert "x (mm)" in find("[aria-label^='phi at z']").text

    # By keyboard: the button, the slider, the lane, and then the surface.
    press(Keys.TAB, Keys.TAB, Keys.HOME)
    first = state()
    assert first[0] == "t = 0 day" and first[1] != last[1], "The slider must change the pictures."
    assert first[2] == last[2], "Axes and colour bars must hold still."

    # A ball's silhouette goes with its volume to the power 2/3.
    volume = Results(sys.argv[1])["volume"]
    growth, expected = grown / browser.execute_script(SILHOUETTE), (volume[-1] / volume[0]) ** (2 / 3)
    assert expected > 1.2 and abs(growth / expected - 1) < 0.05, (growth, expected)

    press(Keys.ARROW_RIGHT)
    assert find("output").text == "t = 0.02 day"
    before = surface()
    press(Keys.TAB, Keys.TAB, Keys.ARROW_LEFT)
    turned = surface()
    ActionChains(browser).drag_and_drop_by_offset(find("canvas"), 40, 20).perform()
    settle(browser)
    assert len({before, turned, surface()}) == 3, "Keys and the pointer must turn the surface."

    find("button").send_keys(Keys.SPACE)
    WebDriverWait(browser, 60, 0.2).until(lambda _: find("output").text == last[0] and find("button").text == "Play")

    # The dose is at half time, in its lane and in each plot.
    track, dose = find(".lane div").rect, find(".lane i")
    assert abs(dose.rect["x"] - track["x"] - track["width"] / 2) < 2
    assert find(".lane").text == "</i> 2 at t = 0.03 day"
    plot = "[aria-label='volume against time']"
    frame, mark = find(f"{plot} rect").rect, find(f"{plot} .strip").rect
    assert abs(mark["x"] - frame["x"] - frame["width"] / 2) < 3

    show(browser, page, width=340, height=640)
    assert browser.execute_script("return document.documentElement.scrollWidth") <= 340, "Nothing may stick out."
    assert min(find("button").size.values()) >= 44 and find("input").size["width"] >= 80, "A finger must hit them."
    browser.execute_script("arguments[0].scrollIntoView()", find(plot))
    assert browser.execute_script("return document.querySelector('.player').getBoundingClientRect().top") == 0

    assert browser.execute_script("return performance.getEntriesByType('resource')") == []
    assert not (log := browser.get_log("browser")), log
