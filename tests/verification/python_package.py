"""The Python package, installed outside the checkout."""
import json
import runpy
import tempfile
from pathlib import Path

from harness import ROOT, expect

installing = runpy.run_path(str(ROOT / "python/tests/installing.py"))
install, manual, run = (installing[name] for name in ["install", "manual", "run"])


def check_manual():
    """Every line of docs/python.md, from a wheel and from a git URL, on 1 and 2 ranks."""
    for source in ["wheel", "git"]:
        with tempfile.TemporaryDirectory() as scratch:
            site = install(source, Path(scratch))
            for ranks in [1, 2]:
                printed = run(manual(ranks), site, Path(scratch, f"on-{ranks}"))
                expect("time.stop: unknown key" in printed, f"from {source}, the page runs to its end with ranks={ranks}")


def check_notebooks():
    """The code of the notebooks in examples/, and their conclusions."""
    claims = {
        "scan-to-forecast": ("dice > 0.9", "the forecast mask overlaps the unseen scan with a Dice above 0.9"),
        "morris-screening": ("ranking.index[0] == 'constants.growth'", "growth matters most"),
    }
    with tempfile.TemporaryDirectory() as scratch:
        site = install("wheel", Path(scratch))
        for name, (condition, claim) in claims.items():
            cells = json.loads((ROOT / f"examples/{name}.ipynb").read_text())["cells"]
            code = "\n".join("".join(cell["source"]) for cell in cells if cell["cell_type"] == "code")
            expect(run(f"{code}\nprint({condition})", site, Path(scratch, name)).endswith("True\n"), f"{name}: {claim}")
