"""The errors that the examples state in their opening comments."""
import os
import re

from harness import ROOT, expect, table

from verification.convergence import converge

STATEMENT = re.compile(r"^# The last `(\w+)` is within ([\d.]+) % of converged", re.MULTILINE)


def check_stated_errors():
    """tumour converge finds each example within the error that it states. CASES=WORD picks some."""
    rows = []
    for path in sorted((ROOT / "jobs").glob("*/*.toml")):
        name = f"{path.parent.name}/{path.stem}"
        if (stated := STATEMENT.search(path.read_text())) and os.environ.get("CASES", "") in name:
            column, bound = stated[1], float(stated[2])
            found = converge(path, None, "--columns", column)["columns"][column]
            error = 100 * found["relative_error"]
            expect(found["converged"] and error <= bound, f"{name}: {column} is off by {error:.2g} %, and it states {bound} %")
            rows.append([name, f"`{column}`", bound, error])
    table(["Example", "Column", "Stated (%)", "Estimated (%)"], rows)
