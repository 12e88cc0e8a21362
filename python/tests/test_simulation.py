import copy
import os
import warnings

import numpy as np
import pytest
from cases import DISC, ROD

import paralleltumour as pt


@pytest.fixture(scope="module")
def process():
    with pt.Simulation(ROD, ranks=3) as simulation:
        yield simulation


@pytest.fixture
def rod(process):
    process.restart(case=ROD)
    return process


@pytest.fixture
def disc(process):
    process.restart(case=DISC)
    return process


def test_follows_the_exact_solution(rod):
    rod.advance(1)
    exact = np.exp(0.5) * (1 + np.exp(-0.1 * np.pi**2) * np.cos(np.pi * rod.points[:, 0]))
    assert rod["tumour"] == pytest.approx(exact, rel=2e-3)
    assert (rod.time, rod.diagnostics["step"], rod.ending) == (1, 100, None)


def test_a_written_field_is_what_the_run_goes_on_from(rod):
    wave = np.cos(2 * np.pi * rod.points[:, 0])
    rod["tumour"] = 3 + wave
    rod.advance(0.25)
    assert rod["tumour"] == pytest.approx(np.exp(0.125) * (3 + np.exp(-0.1 * np.pi**2) * wave), rel=2e-3)


def test_a_field_comes_back_unchanged_on_an_adaptive_mesh(disc):
    disc.advance(2e-3)
    points = disc.points
    written = {name: np.random.default_rng(1).uniform(0, 1, len(points)) for name in ["phi", "nutrient"]}
    for name, values in written.items():
        disc[name] = values
    assert len(np.unique(points, axis=0)) == len(points) > 500
    assert all(np.array_equal(disc[name], values) for name, values in written.items())
    assert np.array_equal(disc.points, points)


def test_fields_points_and_cells_share_one_order(disc):
    x, y, _ = disc.points.T
    assert disc["nutrient"] == pytest.approx(2 + x + y / 2, abs=1e-12)
    corners = disc.points[disc.cells, :2]
    assert np.abs(np.linalg.det(corners[:, 1:] - corners[:, :1])).sum() / 2 == pytest.approx(4, rel=1e-12)


def test_tumour_is_the_fraction_in_a_model_without_that_field(disc):
    disc["tumour"] = np.full(len(disc.points), 0.25)
    assert np.all(disc["phi"] == -0.5) and np.all(disc["tumour"] == 0.25)


@pytest.mark.parametrize(
    "spoil, cause",
    [
        (lambda values: values[1:], "expected 101 values"),
        (lambda values: values[:, None], r"found shape \(101, 1\)"),
        (lambda values: np.append(values[1:], np.nan), "found NaN"),
        (lambda values: np.append(np.inf, values[1:]), "found Infinity"),
        (lambda values: np.ma.masked_greater(values, 1), "found NaN"),
        (lambda values: values + 1j, "expected real numbers"),
    ],
)
def test_a_bad_array_is_refused_and_the_run_goes_on(rod, spoil, cause):
    before = rod["tumour"]
    with pytest.raises(pt.InputError, match=cause):
        rod["tumour"] = spoil(2 * before)
    assert np.array_equal(rod["tumour"], before)
    rod.advance(0.1)
    assert rod.diagnostics["tumour"] == pytest.approx(np.exp(0.05), rel=1e-3)


def test_an_unknown_field_gets_the_known_ones(disc):
    with pytest.raises(pt.InputError, match="There are: phi, .*nutrient.*tumour"):
        disc["oxygen"]


def test_the_settings_of_a_restart_hold_for_it_alone(rod):
    masses = []
    for settings in [None, {"constants.growth": np.float32(1)}, None]:
        rod.restart(set=settings)
        rod.advance(0.2)
        masses.append(rod.diagnostics["tumour"])
    assert masses[1] == pytest.approx(np.exp(0.2), rel=1e-3)
    assert masses[2] == masses[0] == pytest.approx(np.exp(0.1), rel=1e-3)


def test_an_event_ends_a_case_without_a_mesh(process):
    dish = {key: ROD[key] for key in ["model", "constants", "time"]} | {
        "species": {"tumour": {"source": "growth*tumour"}},
        "events": {"doubled": {"when": "tumour > 2", "stop": True}},
        "initial": {"tumour": 1},
    }
    process.restart(case=dish)
    process["tumour"] = 0.5 * process["tumour"]
    process.advance(9)
    assert process.time == pytest.approx(np.log(4) / 0.5, rel=1e-3) and "doubled" in process.ending


def test_restarts_after_bad_input(rod):
    with pytest.raises(pt.InputError, match='Did you mean "step"'):
        rod.restart(set={"time.stepp": 1})
    with pytest.raises(pt.InputError, match="Restart it"):
        rod.advance(1)
    rod.restart()
    assert rod.time == 0


def test_restarts_after_a_failed_step(disc):
    disc.restart(set={"parameters.proliferation": 1e200})
    with pytest.raises(pt.SolverError, match="in step 1"):
        disc.advance(1)
    disc.restart()
    disc.advance(1e-3)
    assert disc.diagnostics["step"] == 1


def test_a_warning_that_is_set_to_raise_leaves_the_run_usable(rod):
    late = copy.deepcopy(ROD) | {"schedule": {"drug": {"times": [5]}}}
    with warnings.catch_warnings(), pytest.raises(pt.TumourWarning, match="drug"):
        warnings.simplefilter("error")
        rod.restart(case=late)
    assert rod.time == 0


def test_a_forked_worker_can_neither_use_nor_end_it(rod):
    if (worker := os.fork()) == 0:
        try:
            rod.advance(1)
        except pt.ProgramError:
            rod.close()
            os._exit(0)
        finally:
            os._exit(1)
    assert os.waitpid(worker, 0)[1] == 0
    assert rod.time == 0
