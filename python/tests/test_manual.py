import re

import installing
from conftest import ROOT

import paralleltumour as pt


def test_an_installed_wheel_runs_the_manual(tmp_path):
    printed = installing.run(installing.manual(ranks=1), installing.install("wheel", tmp_path), tmp_path / "work")
    assert "time.stop: unknown key" in printed


def test_has_the_version_of_the_program():
    assert pt.__version__ == re.search("<Version>(.*)</Version>", (ROOT / "Directory.Build.props").read_text())[1]
