"""Reads a report on a phone, as someone who was mailed it: pages_in_browser.py KIND FOLDER

ReportPageTests makes the folders, each from a case that opens with the comment below.
"""
import io
import math
import sys
from pathlib import Path

from PIL import Image
from selenium.webdriver import ActionChains, Keys
from selenium.webdriver.common.by import By

from browser import chromium, settle, show
from harness import Results

COMMENT = "A <b>small</b> case, on two lines."
WIDTH = 390


def find(selector):
    return browser.find_element(By.CSS_SELECTOR, selector)


def every(selector):
    return browser.find_elements(By.CSS_SELECTOR, selector)


def press(element, *keys):
    element.send_keys(*keys)
    settle(browser)


def tap(element, across):
    """With a finger, at this part of the element's width."""
    box = browser.execute_script("arguments[0].scrollIntoView({block: 'center'}); "
                                 "return arguments[0].getBoundingClientRect()", element)
    place = {"x": box["x"] + across * box["width"], "y": box["y"] + box["height"] / 2}
    browser.execute_cdp_cmd("Input.dispatchTouchEvent", {"type": "touchStart", "touchPoints": [place]})
    browser.execute_cdp_cmd("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})
    settle(browser)


def figure(column):
    return find(f"figure:has([aria-label='{column} against time'])")


def readings(column):
    return [float(value.text.split()[0].replace(",", "")) for value in figure(column).find_elements(By.CSS_SELECTOR, ".reading b")]


def painted(description):
    """The colour of a picture as the browser paints it, at parts of its frame's width and height from the lower left."""
    frame = find(f"[aria-label='{description}'] rect.axis")
    box = browser.execute_script("arguments[0].scrollIntoView({block: 'center'}); "
                                 "return arguments[0].getBoundingClientRect()", frame)
    settle(browser)
    screen = Image.open(io.BytesIO(browser.get_screenshot_as_png())).convert("RGB")
    return lambda across, up: screen.getpixel((int(box["x"] + across * box["width"]), int(box["bottom"] - up * box["height"])))


def is_tumour(colour):
    """The light end of the scale."""
    return colour[1] > 180


def pictured_times():
    return {group.get_attribute("data-time") for group in every("[data-time][display='inline']")}


def run():
    """A disc at (0.25, 0.75) of the picture. A surgery at day 2 removes it, and leaves a thin spread everywhere."""
    results, slider = Results(folder), find(".player input")
    press(slider, Keys.HOME, Keys.ARROW_RIGHT)
    assert find(".clock").text.split("\n") == ["t = 2 day", "before surgery"]
    for column in ["volume", "surface", "tumour", "drug"]:
        assert math.isclose(*readings(column), results.at(2, column), rel_tol=1e-4), column
    assert f"peak {max(results['drug']):.5g}" in figure("drug").text
    assert is_tumour(painted("tumour")(0.25, 0.75))

    # The dose rises to the right, and shows under the tumour's red.
    dose = painted("dose")
    assert dose(0.25, 0.75)[0] > 2 * dose(0.25, 0.75)[1] and dose(0.25, 0.2)[1] + 60 < dose(0.9, 0.2)[1]

    press(slider, Keys.ARROW_RIGHT)
    assert find(".clock").text.split("\n") == ["t = 2.1 day", "after surgery"]
    assert not is_tumour(painted("tumour")(0.25, 0.75)) and readings("volume") == [0]
    assert "threshold of 0.3" in figure("volume").text and "not that the tumour is gone" in find(".remark").text
    assert "mesh cells" in find("dl").text and not browser.find_elements(By.XPATH, "//*[self::th or self::dt][.='cells']")

    lanes = every(".lane")
    assert [lane.find_element(By.TAG_NAME, "b").text for lane in lanes] == ["surgery", "radiation", "blood", "cleared"]
    assert len({find(f".lane[aria-label='{lane.accessible_name}'] i").value_of_css_property("background-color") for lane in lanes}) == 4
    assert min(lane.size["height"] for lane in lanes) >= 44
    strips = [strip.rect for strip in figure("drug").find_elements(By.CSS_SELECTOR, ".strip")]
    assert all(upper["y"] + upper["height"] < lower["y"] + 1 for upper, lower in zip(strips, strips[1:])) and len(strips) == 4

    press(slider, Keys.TAB, Keys.TAB)
    ActionChains(browser).send_keys(Keys.ARROW_RIGHT, Keys.ARROW_RIGHT).perform()
    assert lanes[1].text == "radiation 2 at t = 4 day" and "at t = 4 day" in figure("drug").text
    tap(lanes[2], 0.49)
    assert lanes[2].text == "blood at t = 5 day" and math.isclose(*readings("drug"), results.at(5, "drug"), rel_tol=1e-4)

    press(slider, Keys.HOME, Keys.ARROW_RIGHT)
    browser.execute_script("addEventListener('unload', () => {})")  # Back must load the page anew.
    browser.get("data:text/html,elsewhere")
    browser.back()
    settle(browser)
    stop = every(".player data")[int(find(".player input").get_attribute("value"))]
    assert pictured_times() == {stop.get_attribute("value")} and find("output").text == stop.get_attribute("textContent")

    press(find(".player input"), Keys.HOME)
    top = browser.execute_script("return scrollY")
    ActionChains(browser).send_keys(Keys.SPACE).pause(0.3).perform()
    assert browser.execute_script("return scrollY") == top and find(".player button").text == "Pause"


def solid():
    """Two balls of radius 0.5 at x = 1 and x = -1, of which an octant of [0, 2] x [-1, 0] x [0, 1] is meshed."""
    assert "1/8 of the body" in find(".body").text
    for description in ["tumour at z = 0", "tumour at y = 0"]:
        colour = painted(description)
        assert all(is_tumour(colour(across, up)) for across in [0.25, 0.75] for up in [0.4, 0.6]), description
        assert not any(is_tumour(colour(*place)) for place in [(0.45, 0.55), (0.25, 0.1), (0.75, 0.9)]), description
    box = map(float, find("[data-triangles]").get_attribute("value").split())
    assert all(abs(found - end) < 0.05 for found, end in zip(box, [-1.5, -0.5, -0.5, 1.5, 0.5, 0.5], strict=True))
    whole = float(figure("volume").find_element(By.CSS_SELECTOR, ".reading b").text.split()[-1].rstrip(")"))
    assert math.isclose(whole, 8 * Results(folder)["volume"][-1], rel_tol=1e-4) and abs(whole / (math.pi / 3) - 1) < 0.15


def line():
    """A profile on [0, 1] with a mirror at x = 1."""
    picture = find("[aria-label='tumour along x']")
    assert [text.text for text in picture.find_elements(By.TAG_NAME, "text")][:5] == ["0", "0.5", "1", "1.5", "2"]
    curve, image = (find(f"[aria-label='tumour along x'] {part}").rect for part in ["[id^='part']", "use"])
    assert abs(curve["x"] + curve["width"] - image["x"]) < 4 and abs(curve["width"] - image["width"]) < 1
    tap(find("[aria-label='tumour against time'] rect.axis"), 0.3)
    assert "at t = 3" in figure("tumour").text and math.isclose(*readings("tumour"), Results(folder).at(3, "tumour"), rel_tol=1e-4)


def sweep():
    """Two members, whose drug comes at different times."""
    members = [Results(path.parent) for path in sorted(folder.glob("*/summary.json"))]
    press(find(".player input"), Keys.HOME, Keys.ARROW_RIGHT)
    shown = readings("tumour")
    assert len(shown) == 2 and all(math.isclose(value, run.at(5, "tumour"), rel_tol=1e-4) for value, run in zip(shown, members))
    assert [lane.text.split(") ")[-1] for lane in every(".lane")] == ["at t = 1", "at t = 4"]


def fit():
    """The data's headings are "Time (h)" and "N (cells)"."""
    tables_are_legible()
    titles = {text.get_attribute("textContent") for text in every("svg text")}
    assert {"Time (h)", "N (cells)"} <= titles, titles


def scan_fit():
    tables_are_legible()
    assert "x (mm)" in find("[aria-label*='outline']").text


def tables_are_legible():
    """No word is broken, and the table of values fits the screen without scrolling."""
    broken = browser.execute_script("""
        const walker = document.createTreeWalker(document.body, NodeFilter.SHOW_TEXT), broken = [];
        for (let node; (node = walker.nextNode()); ) {
          for (const word of node.parentNode.closest("table") ? node.data.matchAll(/[\\w.]+/g) : []) {
            const range = new Range();
            range.setStart(node, word.index);
            range.setEnd(node, word.index + word[0].length);
            if (range.getClientRects().length > 1) broken.push(word[0]);
          }
        }
        return broken;""")
    assert not broken, broken
    assert max(cell.rect["x"] + cell.rect["width"] for cell in find("table").find_elements(By.TAG_NAME, "td")) <= WIDTH


kind, folder = sys.argv[1], Path(sys.argv[2])
with chromium() as browser:
    show(browser, folder / "report.html", WIDTH, height=800)
    browser.execute_cdp_cmd("Emulation.setTouchEmulationEnabled", {"enabled": True})
    assert browser.execute_script("return document.documentElement.scrollWidth") <= WIDTH, "Nothing may stick out."
    assert find(".about").text == COMMENT
    {"run": run, "solid": solid, "line": line, "sweep": sweep, "fit": fit, "scan-fit": scan_fit}[kind]()
    assert not (log := browser.get_log("browser")), log
