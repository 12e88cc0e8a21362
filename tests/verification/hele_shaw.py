"""The experiments of Guillén-González and Gutiérrez-Santacreu, and the speed of the front."""
import math

from scipy.integrate import solve_ivp
from scipy.optimize import bisect

from harness import expect, run, table

K = 100

# The steps, and the radius at t = 0.2, that docs/verification.md records.
EXPERIMENTS = {"initial-density": (707, 5.07), "active-motion": (503, 5.82), "stiffness": (995, 5.13), "homeostatic-pressure": (3477, 9.72)}


def growth(pressure, homeostatic):
    return 200 / math.pi * math.atan(4 * max(homeostatic - pressure, 0))


def wave_speed(nu, homeostatic):
    """The speed of the travelling wave, by shooting: no mesh and no time steps.

    With w = n^k + nu n, the flux q of a wave of speed c obeys n' = -q and q' = G n dw/dn - c q, in a coordinate that is
    stretched by dw/dn. If c is below the front's speed, q outgrows c n, and n goes on to become negative.
    """
    packed = ((K - 1) / K * homeostatic) ** (1 / (K - 1))

    def too_slow(speed):
        def rates(_, state):
            density, flux = state
            power = K * max(density, 0) ** (K - 1)
            return -flux, growth(power / (K - 1), homeostatic) * density * (power + nu) - speed * flux

        def outgrown(_, state):
            return state[1] - speed * state[0] - 1e-9

        outgrown.terminal = True
        return solve_ivp(rates, (0, 5), [packed * (1 - 1e-7), 0], "LSODA", events=outgrown, rtol=1e-9, atol=1e-13).status == 1

    return bisect(lambda speed: too_slow(speed) - 0.5, 1, 150, xtol=1e-3)


def check_front_speed():
    """A flat front with k = 100, on cells of 0.005, against the travelling wave."""
    rows = []
    for nu, homeostatic in [(0, 1), (0.5, 1), (1, 1), (0.5, 10), (0.5, 30)]:
        exact = wave_speed(nu, homeostatic)
        end = 6 / exact
        results = run("tests/acceptance/hele-shaw-implicit.toml", {
            "parameters.nu": nu, "parameters.homeostatic_pressure": homeostatic, "initial.density": "if(x < 1, 0.99, 0)",
            "mesh.lower": [0], "mesh.upper": [9], "mesh.cells": [1800],
            "time.step": end / 4000, "time.end": end, "output.every": end, "output.diagnostics_every": end / 4}, ranks=1)
        rows.append([nu, homeostatic, (results["volume"][-1] - results["volume"][-2]) / (end / 4), exact])
    table(["nu", "P", "front speed", "travelling wave"], rows)
    for nu, homeostatic, speed, exact in rows:
        expect(abs(speed - exact) < 0.12, f"nu = {nu}, P = {homeostatic}: within 0.12 of the travelling wave's speed")


def check_experiments():
    """The four experiments of section 5.2, to t = 0.4. The paper takes 40,000 steps or more for each."""
    rows = []
    for name, (steps, radius) in EXPERIMENTS.items():
        results = run(f"jobs/hele-shaw/{name}.toml")
        radii = [math.sqrt(4 * results.at(time, "volume") / math.pi) for time in (0.1, 0.2, 0.3, 0.4)]
        rows.append([name, results.summary["steps"], int(max(results["cells"])), *radii])
        expect(results.summary["steps"] < 1.15 * steps, f"{name}: fewer than {1.15 * steps:.0f} steps")
        expect(abs(radii[1] / radius - 1) < 0.01, f"{name}: the radius at t = 0.2 is within 1 % of {radius}")
        expect(all(least >= 0 for least in results["density_min"]), f"{name}: the density is never negative")
    table(["case", "steps", "most cells", "radius at 0.1", "0.2", "0.3", "0.4"], rows)
