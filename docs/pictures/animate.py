#!/usr/bin/python3
"""Films a report's first picture and its plot of the volume as a GIF: animate.py RESULT_FOLDER FILE.gif

It needs the packages of scripts/packages/test, and python3-pil.
"""
import io
import sys
from pathlib import Path

from PIL import Image

sys.path.insert(0, str(Path(__file__).resolve().parents[2] / "tests"))
from browser import chromium, settle, show

ARRANGE = """
    const stage = document.createElement("div");
    const find = (selector) => document.querySelector(selector);
    const side = document.createElement("div");
    stage.style = "display: flex; align-items: center; gap: 20px; width: 800px; padding: 0 10px 8px";
    side.style = "width: 400px; flex: none";
    const plot = find("[aria-label='volume against time']").parentNode;
    side.append(find(".player"), ...document.querySelectorAll(".lanes"), plot);
    stage.append(find(".fields section:not([hidden])"), side);
    document.body.prepend(stage);
    find(".player button").hidden = true;
    return stage;"""
SEEK = """
    const slider = document.querySelector(".player input");
    slider.value = arguments[0];
    slider.dispatchEvent(new Event("input"));"""

with chromium() as browser:
    show(browser, Path(sys.argv[1], "report.html"), width=1000)
    stage = browser.execute_script(ARRANGE)
    frames = []
    for index in range(1 + int(browser.execute_script("return document.querySelector('.player input').max"))):
        browser.execute_script(SEEK, index)
        settle(browser)
        frames.append(Image.open(io.BytesIO(stage.screenshot_as_png)).convert("RGB"))

# One palette for all frames keeps what does not change from flickering, and out of the file.
sheet = Image.new("RGB", (frames[0].width, frames[0].height * len(frames)))
for index, frame in enumerate(frames):
    sheet.paste(frame, (0, index * frame.height))
palette = sheet.quantize(255, Image.Quantize.MAXCOVERAGE)
frames = [frame.quantize(palette=palette, dither=Image.Dither.NONE) for frame in frames]
frames[0].save(sys.argv[2], save_all=True, append_images=frames[1:], loop=0, duration=[200] * (len(frames) - 1) + [2000])
