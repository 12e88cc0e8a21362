"""Installs the package as users do, outside the checkout, and runs the manual's code with it."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
# Nothing is fetched: the dependencies are the system's.
OFFLINE = ["--quiet", "--no-index", "--no-deps", "--no-build-isolation", "--disable-pip-version-check"]


def call(*command, **options):
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def install(source, scratch):
    """From a "wheel" or from "git". Returns the folder for PYTHONPATH."""
    copy = shutil.copytree(ROOT / "python", scratch / "clone/python")
    if source == "wheel":
        call(sys.executable, "-m", "pip", "wheel", *OFFLINE, "--wheel-dir", scratch, copy)
        (wanted,) = scratch.glob("*.whl")
    else:
        for words in (["init"], ["add", "."], ["commit", "--message", "Copy"]):
            call("git", "-c", "user.name=test", "-c", "user.email=test@invalid", *words, cwd=copy.parent)
        wanted = f"git+{copy.parent.as_uri()}#subdirectory=python"
    call(sys.executable, "-m", "pip", "install", *OFFLINE, "--target", scratch / "site", wanted)
    shutil.rmtree(copy.parent)
    return scratch / "site"


def run(code, site, folder):
    """Returns what the code prints."""
    folder.mkdir()
    environment = {"PYTHONPATH": str(site), "PARALLELTUMOUR": str(ROOT / "build/tumour"), "MPLBACKEND": "agg"}
    return call(sys.executable, "-c", code, cwd=folder, env=os.environ | environment)


def manual(ranks):
    """All the code of docs/python.md, and then checks of what it has computed."""
    blocks = re.findall(r"```python\n(.*?)```", (ROOT / "docs/python.md").read_text(), re.DOTALL)
    checks = f"""
assert result.summary["ranks"] == {ranks} and "site" in pt.__file__
assert sweep.table["tumour"][1] > 2 * sweep.results[0].diagnostics["tumour"].iloc[-1]
assert 0 < study.columns["error"]["tumour"] < 0.05 * study.columns["value"]["tumour"] and len(study.fields) == 1
assert 0 < best.values["constants.dose"] < 0.3 and best.objective < study.columns["value"]["tumour"]
assert abs(fit.residuals["value"] / fit.residuals["measured"] - 1).max() < 0.1
"""
    return "\n".join(blocks).replace("ranks=2", f"ranks={ranks}") + checks
