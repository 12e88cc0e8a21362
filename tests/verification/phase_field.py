"""The phase-field model against the exact growth of a circle, beside the errors that Eyles, Nürnberg and Styles report."""
import functools
import math

from scipy.integrate import solve_ivp

from harness import expect, run, table

TIMES = [n / 100 for n in range(51)]

# By (epsilon, epsilon / h, step / h): the paper's E_r, and ours as docs/verification.md records it.
# Ours is None where the step is not below the limit epsilon^2 / beta.
TABLE_2 = {
    (0.02, 4, 0.5): (0.0101793, 1.3e-6), (0.02, 4, 0.2): (0.0106555, 9.8e-6),
    (0.02, 4, 0.1): (0.0107909, 1.4e-5), (0.02, 4, 0.05): (0.0139744, 1.7e-5),
    (0.02, 8, 0.5): (0.00339958, 3.8e-6), (0.02, 8, 0.2): (0.00225313, 1.1e-6),
    (0.02, 8, 0.1): (0.00200782, 6.3e-7), (0.02, 8, 0.05): (0.00435587, 4.6e-7),
}
TABLE_3 = {
    (0.01, 4, 0.5): (0.0252947, None), (0.01, 4, 0.2): (0.0201578, 2.7e-5),
    (0.01, 4, 0.1): (0.0184133, 3.1e-5), (0.01, 4, 0.05): (0.0181777, 3.3e-5),
    (0.01, 8, 0.5): (0.00494710, 1.3e-7), (0.01, 8, 0.2): (0.00438694, 7.4e-7),
    (0.01, 8, 0.1): (0.00434753, 1.0e-6), (0.01, 8, 0.05): (0.00494933, 1.2e-6),
}
TABLE_4 = {
    (0.04, 4, 0.2): (0.00929059, 2.3e-5), (0.02, 4, 0.2): (0.0106555, 9.8e-6),
    (0.01, 4, 0.2): (0.0201578, 2.7e-5), (0.005, 4, 0.2): (0.0304609, None),
    (0.04, 8, 0.2): (0.0181973, 6.3e-5), (0.02, 8, 0.2): (0.00225313, 1.1e-6),
    (0.01, 8, 0.2): (0.00438694, 7.4e-7), (0.005, 8, 0.2): (0.008757458, 1.8e-6),
}
TABLE_5 = {
    (0.04, 4, 0.05): (0.0891700, 9.9e-5), (0.04, 8, 0.05): (0.0468858, 3.5e-5),
    (0.04, 16, 0.05): (0.0350065, 2.7e-5), (0.02, 4, 0.05): (0.0844617, 6.8e-5),
    (0.02, 8, 0.05): (0.0253982, 6.6e-6), (0.02, 16, 0.05): (0.0164192, 3.0e-6),
}

# E_r is a square, so this lets the error of the radius grow by two fifths.
SLACK = 2


def radius_error(results, parts, beta, q, radius):
    """E_r: the summed squares of the error in the radius, of which the mesh holds one of so many equal parts."""
    exact = solve_ivp(lambda _, r: q - beta / r - r / 2, (0, 0.5), [radius], t_eval=TIMES, rtol=1e-11, atol=1e-11).y[0]
    return sum((math.sqrt(parts * results.at(time, "volume") / math.pi) - r) ** 2 for time, r in zip(TIMES, exact))


@functools.cache
def our_error(epsilon, h, step, beta, q):
    """In all the tables the first radius equals Q."""
    settings = {"parameters.epsilon": epsilon, "parameters.beta": beta, "parameters.Q": q, "adapt.interface": h, "time.step": step,
                "initial.tumour": f"{q} - sqrt(x^2 + y^2)"}
    return radius_error(run("tests/verification/cases/phase-field-wedge.toml", settings), 8, beta, q, radius=q)


def compare(entries, beta=0.1, q=1.0):
    rows = []
    for (epsilon, cells, courant), (theirs, recorded) in entries.items():
        if recorded is None:
            rows.append([epsilon, cells, courant, f"{theirs:.2e}", "step not below the limit"])
            continue
        h = epsilon / cells
        ours = our_error(epsilon, h, courant * h, beta, q)
        expect(ours <= SLACK * recorded, f"epsilon = {epsilon} = {cells} h, step = {courant} h: E_r is {ours:.2e}, at most {SLACK * recorded:.1e}")
        rows.append([epsilon, cells, courant, f"{theirs:.2e}", f"{ours:.2e}"])
    table(["ε", "ε/h", "Δt/h", "Paper", "Ours"], rows)


def check_table_2():
    """The step varies, with epsilon = 0.02."""
    compare(TABLE_2)


def check_table_3():
    """The step varies, with epsilon = 0.01."""
    compare(TABLE_3)


def check_table_4():
    """Epsilon varies."""
    compare(TABLE_4)


def check_table_5():
    """Ten times the surface tension, on a larger circle."""
    compare(TABLE_5, beta=1.0, q=1.5)


def check_circle():
    """The acceptance case, on a quadrant of a box and with the default tolerance."""
    ours, recorded = radius_error(run("tests/acceptance/slow/phase-field-circle.toml"), 4, beta=0.1, q=1, radius=1), 2.6e-6
    expect(ours <= SLACK * recorded, f"E_r is {ours:.2e}, at most {SLACK * recorded:.1e}; the paper has {TABLE_2[0.02, 8, 0.2][0]:.2e}")
