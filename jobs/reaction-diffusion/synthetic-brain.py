#!/usr/bin/python3
"""Writes synthetic-brain.nii.gz: one slice of 1 mm pixels, drawn by formulas. No patient's data went into it."""
import gzip
import math
import struct
from pathlib import Path

SIZE, ORIGIN = (144, 176, 1), (-71.5, -87.5, 0)


def label(x, y):
    """1 is grey matter, 2 white matter and 3 the ventricles."""
    radius = math.hypot(x / 68, y / 84)
    folds = 0.74 + 0.13 * math.cos(16 * math.atan2(y / 84, abs(x) / 68))
    if radius > 1 or (abs(x) < 2 and abs(y) > 40):
        return 0
    if math.hypot((abs(x) - 7 - y * y / 90) / 4, y / 22) < 1:
        return 3
    return 2 if radius < folds and (abs(x) > 6 or abs(y) < 36) else 1


header = bytearray(352)
struct.pack_into("<i", header, 0, 348)
struct.pack_into("<8h", header, 40, 3, *SIZE, 1, 1, 1, 1)
struct.pack_into("<2h", header, 70, 2, 8)                       # unsigned bytes
struct.pack_into("<4f", header, 76, 1, 1, 1, 1)
struct.pack_into("<3f3xB", header, 108, 352, 1, 0, 2)           # where the voxels start, their scaling, millimetres
struct.pack_into("<2h6f", header, 252, 1, 0, 0, 0, 0, *ORIGIN)  # a qform without rotation
header[344:348] = b"n+1\0"
voxels = bytes(label(ORIGIN[0] + i, ORIGIN[1] + j) for j in range(SIZE[1]) for i in range(SIZE[0]))
Path(__file__).with_suffix(".nii.gz").write_bytes(gzip.compress(header + voxels, mtime=0))
