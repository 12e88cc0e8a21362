"""What the checks of scripts/verify and the measurements of scripts/benchmark share."""
import csv
import importlib
import json
import os
import pkgutil
import subprocess
import sys
import tempfile
import traceback
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
PROGRAM = ROOT / "build" / "tumour"
TESTS = ROOT / "build/dotnet/bin/ParallelTumour.Tests/release/ParallelTumour.Tests"
REPEATS = int(os.environ.get("REPEATS", 3))
verdicts = []


class Results:
    """A result folder: results["volume"] is a column of the diagnostics."""

    def __init__(self, folder):
        self.folder = Path(folder)
        self.summary = json.loads((self.folder / "summary.json").read_text())
        with open(self.folder / "diagnostics.csv", newline="") as file:
            self.rows = [{name: float(value) for name, value in row.items()} for row in csv.DictReader(file)]

    def __getitem__(self, column):
        return [row[column] for row in self.rows]

    def at(self, time, column):
        return next(row[column] for row in self.rows if abs(row["time"] - time) < 1e-9)


def launch(ranks, *command, **options):
    """Runs a command under mpiexec and returns its output. A failure ends the check."""
    done = subprocess.run(["mpiexec", "-n", str(ranks), *map(str, command)],
                          stdin=subprocess.DEVNULL, capture_output=True, text=True, **options)
    if done.returncode:
        sys.exit(f"{' '.join(map(str, command))} ended with code {done.returncode}:\n{done.stderr}")
    return done.stdout


def tumour(*arguments):
    """Runs a command of the program without a launcher, and returns its output."""
    return subprocess.run([PROGRAM, *map(str, arguments)], check=True, capture_output=True, text=True).stdout


def call(ranks, method, *arguments):
    """Calls CLASS.METHOD of ParallelTumour.Tests/Benchmarks on every rank, and returns its result."""
    return json.loads(launch(ranks, TESTS, method, *map(json.dumps, arguments)).split("result: ")[-1])


def assignments(settings):
    return [f"{key}={json.dumps(value)}" for key, value in settings.items()]


def run(case, settings=None, ranks=None, output=None, petsc=(), program=PROGRAM):
    """Runs a case, given from the project's root, with a dictionary of overrides. Without `output`, only the numbers are kept."""
    flags = [word for assignment in assignments(settings or {}) for word in ("--set", assignment)]
    with tempfile.TemporaryDirectory() as scratch:
        folder = output or Path(scratch, "result")
        launch(ranks or os.environ.get("RANKS", 2), program, "run", ROOT / case, "--output", folder, "--overwrite", *flags, "--", *petsc)
        return Results(folder)


def run_example(name, settings, ranks, program):
    """Runs a program's own copy of an example, since an older build may lack some of today's keys."""
    with tempfile.TemporaryDirectory() as scratch:
        case = Path(scratch, "case.toml")
        case.write_bytes(subprocess.run([program, "example", name], cwd=scratch, check=True, capture_output=True).stdout)
        return run(case, settings, ranks, program=program)


def table(header, rows):
    """Prints Markdown, ready for docs/."""
    print()
    for row in [header, ["---"] * len(header), *rows]:
        print("| " + " | ".join(f"{cell:.4g}" if isinstance(cell, float) else str(cell) for cell in row) + " |", flush=True)
    print()


def expect(holds, claim):
    verdicts.append(bool(holds))
    print(f"{'ok  ' if holds else 'MISS'} {claim}", flush=True)


def attempt(name, function):
    """Runs one check. One that breaks off, or that judges nothing, has failed, and the others still run."""
    print(f"\n## {name}\n{function.__doc__ or ''}", flush=True)
    before = len(verdicts)
    try:
        function()
    except (Exception, SystemExit):
        traceback.print_exc()
        expect(False, f"{name} runs to its end")
    if len(verdicts) == before:
        expect(False, f"{name} holds something to a bound")


def main(package, wanted):
    """Runs the `check_*` or `measure_*` functions of a package whose MODULE.FUNCTION contains one of the wanted words."""
    modules = [importlib.import_module(f"{package}.{module.name}") for module in pkgutil.iter_modules(importlib.import_module(package).__path__)]
    found = {f"{module.__name__.split('.')[1]}.{name}": function for module in modules for name, function in vars(module).items()
             if name.startswith(("check_", "measure_")) and function.__module__ == module.__name__}
    words = [word.replace("-", "_") for word in wanted] or [""]
    for word in words:
        if not any(word in name for name in found):
            sys.exit(f'Nothing matches "{word}". There are:\n  ' + "\n  ".join(found))
    for name, function in found.items():
        if any(word in name for word in words):
            attempt(name, function)
    print(f"\n{sum(verdicts)} passed, {len(verdicts) - sum(verdicts)} failed")
    sys.exit(not all(verdicts))
