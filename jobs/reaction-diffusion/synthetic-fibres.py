#!/usr/bin/python3
"""Writes the images of glioma-fibres.toml: a brain, its fibres and a dose, drawn by formulas. No patient's data went into them."""
from pathlib import Path

import nibabel
import numpy as np

HALF = np.array([68, 84, 56])


def save(name, spacing, draw, kind):
    axes = [np.arange(-half + spacing / 2, half, spacing) for half in HALF]
    affine = np.diag([spacing] * 3 + [1.0])
    affine[:3, 3] = [axis[0] for axis in axes]
    image = nibabel.Nifti1Image(np.round(draw(*np.meshgrid(*axes, indexing="ij"))).astype(kind), affine)
    image.header.set_xyzt_units("mm")
    nibabel.save(image, Path(__file__).with_name(name))


def brain(x, y, z):
    """Two hemispheres, joined by a bridge, around two ventricles."""
    fissure = (abs(x) < 2) & ((abs(y) > 36) | (z > 20))
    ventricles = np.sqrt(((abs(x) - 8) / 4) ** 2 + (y / 20) ** 2 + ((z + 2) / 6) ** 2) < 1
    return (np.sqrt((x / 68) ** 2 + (y / 84) ** 2 + (z / 56) ** 2) < 1) & ~fissure & ~ventricles


def fibres(x, y, z):
    """In MRtrix's order. An arched bundle crosses the midline, and a long one runs through each hemisphere."""
    zero = np.zeros_like(x)
    arch = np.exp(-((y - 18 - x * x / 90) / 11) ** 2 - ((z - 10) / 11) ** 2 - (x / 44) ** 8), np.stack([zero + 1, x / 45, zero], -1)
    long = np.exp(-((abs(x) - 40) / 8) ** 2 - ((z - 6) / 12) ** 2 - ((y + 12) / 40) ** 8), np.stack([zero, zero + 1, zero], -1)
    tensor = np.zeros((*x.shape, 3, 3)) + np.eye(3)
    for strength, along in (arch, long):
        along = along / np.linalg.norm(along, axis=-1, keepdims=True)
        tensor += 9 * strength[..., None, None] * along[..., :, None] * along[..., None, :]
    return 100 * tensor[..., [0, 1, 2, 0, 0, 1], [0, 1, 2, 1, 2, 2]]


def dose(x, y, z):
    """60 Gy to a ball around the first tumour, with a penumbra."""
    return 30 * (1 - np.tanh((np.sqrt((x + 20) ** 2 + (y - 22) ** 2 + (z - 10) ** 2) - 22) / 4))


save("synthetic-head.nii.gz", 2, brain, np.uint8)
save("synthetic-fibres.nii.gz", 4, fibres, np.int16)
save("synthetic-dose.nii.gz", 2, dose, np.uint8)
