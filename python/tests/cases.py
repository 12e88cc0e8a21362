"""Small cases, as dicts."""

from conftest import ROOT

# Exactly tumour = 1 + exp(-pi^2 spread t) cos(pi x), times exp(growth t).
ROD = {
    "model": "reaction-diffusion",
    "constants": {"growth": 0.5, "spread": 0.1},
    "species": {"tumour": {"diffusion": "spread", "source": "growth*tumour"}},
    "mesh": {"lower": [0], "upper": [1], "cells": [100]},
    "initial": {"tumour": "1 + cos(pi*x)"},
    "time": {"step": 0.01, "end": 1, "order": 2},
    "output": {"every": 0.5},
}

DISC = {
    "model": "cahn-hilliard",
    "parameters": {"epsilon": 0.05, "beta": 0.1, "proliferation": 4, "consumption": 1, "mobility": 1},
    "mesh": {"lower": [-1, -1], "upper": [1, 1], "cells": [4, 4]},
    "adapt": {"interface": 0.06},
    "initial": {"tumour": "0.4 - sqrt(x^2 + y^2)", "nutrient": "2 + x + y/2"},
    "time": {"step": 1e-3, "end": 2e-3},
}

ENDLESS = ROOT / "tests/fixtures/endless.toml"
