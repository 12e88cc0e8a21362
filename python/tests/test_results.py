import shutil
from pathlib import Path

import numpy as np
import pytest
from cases import ROD
from conftest import ROOT

import paralleltumour as pt

FIXTURES = ROOT / "tests/fixtures"
STORED = sorted(path.parent for path in FIXTURES.glob("stored-*/*/solution.xdmf")) + [FIXTURES / "checkpoint-v1"]


def measures(snapshot):
    edges = snapshot.points[snapshot.cells[:, 1:]] - snapshot.points[snapshot.cells[:, :1]]
    return np.sqrt(np.linalg.det(edges @ edges.transpose(0, 2, 1))) / [1, 2, 6][edges.shape[1] - 1]


@pytest.mark.parametrize("folder", STORED, ids=lambda folder: folder.name)
def test_opens_the_folders_of_a_release(folder):
    result = pt.open(folder)
    rows = result.diagnostics.set_index("time")
    assert len(result.times) > 1
    for time in rows.index.intersection(result.times):
        snapshot = result.at(time)
        assert len(snapshot.cells) == rows["cells"][time]
        assert all(len(snapshot[name]) in (len(snapshot.points), len(snapshot.cells)) for name in snapshot.fields)
    if "volume" in rows:
        is_inside = snapshot["tumour"][snapshot.cells].mean(axis=1) > 0.5
        assert measures(snapshot) @ is_inside == pytest.approx(rows["volume"][time], rel=0.2)


def test_a_stored_field_integrates_to_its_column():
    result = pt.open(FIXTURES / "stored-v1/hele-shaw-adaptive")
    snapshot = result.at()
    mass = measures(snapshot) @ snapshot["tumour"][snapshot.cells].mean(axis=1)
    assert mass == pytest.approx(result.diagnostics.set_index("time")["mass"][snapshot.time], rel=1e-12)


def test_half_a_row_is_left_out():
    result = pt.open(shutil.copytree(FIXTURES / "stored-v1/hele-shaw", "copy"))
    whole = result.diagnostics
    with open("copy/diagnostics.csv", "a") as table:
        table.write("11,0.")
    assert result.diagnostics.equals(whole)


def test_a_missing_time_gets_the_nearest():
    with pytest.raises(pt.InputError, match="The nearest are at 0, "):
        pt.open(FIXTURES / "stored-v1/hele-shaw").at(77)


def test_a_folder_without_results_is_refused():
    with pytest.raises(pt.InputError, match="holds no results"):
        pt.open(".")


def test_an_image_has_the_field_at_its_voxels():
    import nibabel

    cube = {"lower": [0, 0, 0], "upper": [4, 4, 4], "cells": [2, 2, 2]}
    snapshot = pt.run(ROD, set={"mesh": cube, "initial.tumour": "x + 2*y + 4*z", "time.end": 0}).at()
    affine = np.array([[0, -1, 0, 3.5], [1, 0, 0, 0.5], [0, 0, 2, 1], [0, 0, 0, 1]])
    image = snapshot.image("tumour", like=nibabel.Nifti1Image(np.zeros((4, 4, 2), np.uint8), affine))
    places = nibabel.affines.apply_affine(affine, np.moveaxis(np.indices((4, 4, 2)), 0, -1))
    assert image.get_fdata() == pytest.approx(places @ [1, 2, 4], rel=1e-6)
    assert image.affine == pytest.approx(affine)


def test_text_and_paths_stay_as_they_are():
    name = "$(touch ran) `x` 'é\"; *"
    result = pt.run(ROD, set={"time.end": 0, "species.tumour.source": "growth *\ttumour"}, output=name, ranks=2)
    assert [path.name for path in Path().iterdir()] == [name] == [result.folder.name]
    assert "sandbox=" in result._repr_html_() and "<script" not in result._repr_html_()
