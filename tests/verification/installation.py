"""Every way of installing, from a clone that is deleted before anything is run."""
import math
import os
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from harness import ROOT, Results, expect

JOURNEY = "tumour example scan-slice > case.toml && mpiexec -n 2 tumour run case.toml --set time.end=0.01 && tumour report results/case"


def shell(command, folder, **environment):
    folder.mkdir(exist_ok=True)
    done = subprocess.run(["bash", "-ec", command], cwd=folder, env={**os.environ, **environment},
                          stdin=subprocess.DEVNULL, capture_output=True, text=True)
    if done.returncode:
        sys.exit(f"{command} ended with code {done.returncode}:\n{done.stdout}{done.stderr}")
    return done.stdout


def check_prefix_tool_and_library():
    """The committed source, so commit first. Packages come from local folders only."""
    cache = shell("dotnet nuget locals global-packages --list", ROOT).split(": ", 1)[1].strip()
    with tempfile.TemporaryDirectory() as scratch:
        site = Path(scratch)
        (site / "nuget.config").write_text(f"""<configuration>
            <packageSources><clear/><add key="ours" value="packages"/></packageSources>
            <fallbackPackageFolders><add key="dependencies" value="{cache}"/></fallbackPackageFolders>
            </configuration>""")
        (site / "packages").mkdir()

        # A cache of its own, so that no earlier package of this version is used, and none is left behind.
        private = {"NUGET_PACKAGES": str(site / "cache"), "MSBUILDDISABLENODEREUSE": "1"}
        shell(f"git clone '{ROOT.as_uri()}' clone && clone/scripts/setup --prefix prefix --pack packages", site, **private)
        (site / "results/first-run").mkdir(parents=True)
        shell("clone/scripts/run -n 1 --set time.end=0", site, **private)
        expect((site / "results/first-run-2/report.html").exists(), "scripts/run reports the folder that its run chose")
        shutil.rmtree(site / "clone")
        shell("dotnet tool install ParallelTumour.Tool --tool-path tool", site, **private)

        for way, programs in [("prefix", "prefix/bin"), ("tool", "tool")]:
            folder = site / f"with {way}"
            shell(JOURNEY, folder, PATH=f"{site / programs}:{os.environ['PATH']}")
            summary, page = Results(folder / "results/case").summary, (folder / "results/case/report.html").read_text()
            expect((summary["status"], summary["ranks"]) == ("finished", 2) and 'aria-label="phi"' in page,
                   f"the {way} runs an example on 2 ranks and reports it")

        project, manual = site / "growth", (ROOT / "docs/installation.md").read_text()
        project.mkdir()
        for language, name in [("xml", "growth.csproj"), ("csharp", "Program.cs"), ("toml", "case.toml")]:
            (project / name).write_text(re.search(f"```{language}\n(.*?)```", manual, re.DOTALL)[1])
        shell("dotnet build --configuration Release --output bin && mpiexec -n 2 bin/growth run case.toml && bin/growth report results/case",
              project, **private)
        mass, exact = Results(project / "results/case").at(1, "mass"), 1 / (1 + 9 * math.exp(-2))
        expect(abs(mass - exact) < 1e-3, f"the manual's own model reaches {mass:.5f}, against the exact {exact:.5f}")
