"""A mask as large as users bring, and images that other programs write and read."""
import csv
import gzip
import struct
import tempfile
from pathlib import Path

import nibabel
import numpy
import tifffile
from PIL import Image
from scipy.spatial.transform import Rotation

from harness import expect, run, table, tumour

SIDE, STEP, UNIT = 512, 0.5, 100


def write_ball(path, radius):
    """A ball in the middle of 512³ doubles, which unpack to 1 GiB. Returns its volume in mm³."""
    header = bytearray(352)
    for layout, offset, *values in [("<i", 0, 348), ("<4h", 40, 3, SIDE, SIDE, SIDE), ("<2h", 70, 64, 64), ("<4f", 76, 1, STEP, STEP, STEP),
                                    ("<f", 108, 352), ("<h", 252, 1), ("4s", 344, b"n+1")]:
        struct.pack_into(layout, header, offset, *values)
    squares, voxels = (STEP * (numpy.arange(SIDE) - (SIDE - 1) / 2)) ** 2, 0
    with gzip.open(path, "wb", compresslevel=1) as file:
        file.write(header)
        for height in squares:
            layer = squares[:, None] + squares + height < radius ** 2
            voxels += int(layer.sum())
            file.write(layer.astype("<f8").tobytes())
    return voxels * STEP ** 3


def check_large_mask():
    """On 4 ranks. The first ball gives about the most samples that are ever kept, and the second fills the image."""
    rows = []
    for radius in (59.5, 127):
        with tempfile.TemporaryDirectory() as scratch:
            path = Path(scratch, "ball.nii.gz")
            volume, size = write_ball(path, radius), radius / UNIT / 5
            results = run("jobs/phase-field/scan.toml", {"initial.tumour.image": str(path), "initial.tumour.length_unit": UNIT, "time.end": 0,
                                                         "parameters.epsilon": size, "adapt.interface": size, "adapt.inside": 1,
                                                         "time.step": 1e-3}, ranks=4)
        error, memory = results["volume"][0] * UNIT ** 3 / volume - 1, results.summary["peak_memory_bytes"]
        rows.append([2 * radius, f"{error:+.2%}", round(memory / 1e6)])
        expect(memory < 600e6 and abs(error) < 0.007, f"a ball of radius {radius} mm takes {memory / 1e6:.0f} MB and is {error:+.2%} off in volume")
    table(["Diameter (mm)", "Error of the first `volume`", "Largest rank (MB)"], rows)


def check_round_trip():
    """nibabel writes a mask, a run of no time starts from it, and nibabel reads the export. Where it has a qform, that too."""
    turned = Rotation.from_rotvec([0.4, -2.2, 0.9]).as_matrix()
    lattices = {"half a turn": numpy.diag([-0.8, -0.8, 2]), "turned and mirrored": turned @ numpy.diag([0.8, -1, 2]),
                "sheared": turned @ [[0.8, 0, 0], [0, 1, 0.6], [0, 0, 2]]}
    shape, rows = (60, 50, 24), []
    for name, steps in lattices.items():
        affine = nibabel.affines.from_matvec(steps, [31.7, -120.2, 455.1])
        offsets = (numpy.moveaxis(numpy.indices(shape), 0, -1) - numpy.divide(shape, 2)) @ numpy.transpose(steps)
        mask = (numpy.linalg.norm(offsets - [4, 0, 2], axis=-1) < 11) | (numpy.linalg.norm(offsets + [7, 3, 0], axis=-1) < 8)
        with tempfile.TemporaryDirectory() as scratch:
            path, folder, back = (Path(scratch, part) for part in ("mask.nii.gz", "result", "back.nii.gz"))
            nibabel.save(nibabel.Nifti1Image(mask.astype("u1"), affine), path)
            run("jobs/phase-field/scan.toml", output=folder, settings={
                "initial.tumour.image": str(path), "initial.tumour.length_unit": 10, "time.end": 0,
                "parameters.epsilon": 0.3, "adapt.interface": 0.3, "adapt.inside": 1})
            tumour("export", folder, "--field", "tumour", "--like", path, "--above", 0.5, "--output", back)
            exported = nibabel.load(back)
            found, (qform, has_qform) = exported.get_fdata() > 0, exported.get_qform(coded=True)
            same = numpy.array_equal(exported.affine, nibabel.load(path).affine)
        dice = 2 * (found & mask).sum() / (found.sum() + mask.sum())
        rows.append([name, dice])
        expect(dice >= 0.99 and same, f"{name}: Dice {dice:.3f}, and nibabel reads {'the same' if same else 'another'} affine")
        expect(numpy.allclose(qform, affine, atol=1e-4) if has_qform else name == "sheared", f"{name}: a qform that agrees, unless sheared")
    table(["Voxels", "Dice"], rows)


def check_pictures():
    """PNG and TIFF as Pillow and tifffile write them, against NumPy's counts and centroids."""
    stack = numpy.random.default_rng(1).integers(0, 4, (5, 37, 45)).astype("u1")
    wide, page = stack.astype("u2") * 300, stack[0]
    indexed = Image.fromarray(page, "P")
    indexed.putpalette([0, 0, 0, 255, 0, 0, 0, 255, 0, 0, 0, 255])
    ome = {"axes": "ZYX", "PhysicalSizeX": 500, "PhysicalSizeY": 250, "PhysicalSizeZ": 2, "PhysicalSizeZUnit": "mm"}

    def pillow(picture, *format, **options):
        return lambda path: picture.save(path, *format, **options)

    def tiff(data, **options):
        return lambda path: tifffile.imwrite(path, data, photometric="minisblack", **options)

    writers = {
        "PNG, 1 bit": (page > 1, 1, pillow(Image.fromarray(page > 1), "PNG")),
        "PNG, 16 bits": (wide[0], 1, pillow(Image.fromarray(wide[0]), "PNG")),
        "PNG, palette": (page, 1, pillow(indexed, "PNG", transparency=0)),
        "PNG, grey as RGB": (page, 1, pillow(Image.fromarray(page).convert("RGB"), "PNG")),
        "TIFF, LZW": (wide[0], 1, pillow(Image.fromarray(wide[0]), "TIFF", compression="tiff_lzw")),
        "TIFF, CCITT": (page > 1, 1, pillow(Image.fromarray(page > 1), "TIFF", compression="group4")),
        "TIFF, PackBits at 72 dpi": (page, 1, pillow(indexed, "TIFF", compression="packbits", dpi=(72, 72))),
        "TIFF, big-endian floats": (stack, 1, tiff(stack.astype(">f4"), byteorder=">")),
        "TIFF, strips with a predictor": (wide, 1, tiff(wide, compression="zlib", predictor=True, rowsperstrip=8)),
        "BigTIFF, tiles": (wide, 1, tiff(wide, bigtiff=True, tile=(16, 32), compression="zlib")),
        "OME-TIFF": (stack, [0.5, 0.25, 2], tiff(stack, ome=True, metadata=ome)),
        "ImageJ": (stack, [0.5, 0.25, 2], tiff(stack, imagej=True, resolution=(0.002, 0.004),
                                               metadata={"axes": "ZYX", "unit": "um", "spacing": 2000})),
    }
    for name, (data, spacing, write) in writers.items():
        with tempfile.TemporaryDirectory() as scratch:
            write(Path(scratch, "picture"))
            listed = list(csv.reader(tumour("labels", Path(scratch, "picture")).splitlines()))[1:]
        voxels = numpy.atleast_3d(data.T).astype(int)
        expected = [[label, (voxels == label).sum() * numpy.prod(spacing), *numpy.argwhere(voxels == label).mean(0) * spacing]
                    for label in numpy.unique(voxels)[1:]]
        found = [[float(cell) for cell in row[:1] + row[2:]] for row in listed]
        expect(len(found) == len(expected) and numpy.allclose(found, expected, rtol=1e-6), name)
