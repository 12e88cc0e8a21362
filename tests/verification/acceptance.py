"""The acceptance cases, whose expected values were computed by other programs and methods."""
import csv
import math

from harness import ROOT, expect, run

QUICK = sorted((ROOT / "tests/acceptance").glob("*.toml"))


def error(results, case):
    """The largest error of a case's results, as a fraction of what is allowed."""
    with open(case.with_suffix(".expected.csv"), newline="") as file:
        shares = [abs(results.at(float(row["time"]), row["column"]) - float(row["value"]))
                  / (float(row["tolerance"]) * (abs(float(row["value"])) or 1)) for row in csv.DictReader(file)]
    return math.inf if any(map(math.isnan, shares)) else max(shares)


def check_slow_cases():
    """Those that take too long for scripts/test."""
    for case in sorted((ROOT / "tests/acceptance/slow").glob("*.toml")):
        found = error(run(case), case)
        expect(found <= 1, f"{case.stem}: {found:.2g} of the tolerance")
