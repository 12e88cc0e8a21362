"""Holds measured figures to bounds.

A bound lies just behind what the program does today, by about the figure's noise, so a failure means that something got worse.
Tighten it when the figure improves. An aim is what we would like instead. Those not yet met are listed at the end, and fail nothing.
"""
import atexit
import operator

from harness import expect, table

unmet = []


def hold(what, value, bound, aim, meets, words):
    expect(meets(value, bound), f"{what}: {value:.3g}, {words} {bound:g}")
    if aim is not None and not meets(value, aim):
        unmet.append([what, float(value), f"{words} {aim:g}"])


def at_most(what, value, bound, aim=None):
    hold(what, value, bound, aim, operator.le, "at most")


def at_least(what, value, bound, aim=None):
    hold(what, value, bound, aim, operator.ge, "at least")


@atexit.register
def print_aims():
    if unmet:
        print("\n## Aims not yet met")
        table(["Figure", "Measured", "Aim"], unmet)
