"""The mesh and the fields of one stored time."""

import functools
import importlib
import os
import tempfile
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element

import numpy as np
from numpy.typing import NDArray

from . import _program
from .errors import InputError

TUMOUR = "tumour"


class Snapshot:
    """One time of a result. Arrays are read when they are asked for.

    `snapshot[name]` is a field, in the order of `points`, or of `cells` if it lives on those. A vector has 3 columns.
    "tumour" is the tumour fraction, in any model that has one.
    """

    def __init__(self, folder: Path, grid: Element, summary: dict[str, Any]) -> None:
        self._folder = folder
        self._grid = grid
        self._summary = summary
        self._stored = {field.attrib["Name"]: field for field in grid.iter("Attribute")}
        self.time = time_of(grid)

    @functools.cached_property
    def points(self) -> NDArray[np.float64]:
        """x, y and z of each vertex."""
        return self._read(next(self._grid.iter("Geometry")))

    @functools.cached_property
    def cells(self) -> NDArray[np.int64]:
        """The corners of each cell, as rows of `points`."""
        return self._read(next(self._grid.iter("Topology")))

    @property
    def fields(self) -> list[str]:
        """The names that can be read."""
        return [*self._stored, *([TUMOUR] if TUMOUR not in self._stored and self._fraction() else [])]

    def __getitem__(self, name: str) -> NDArray[np.float64]:
        if name in self._stored:
            values = self._read(self._stored[name])
            return values[:, 0] if values.shape[1] == 1 else values
        if name != TUMOUR or not (fraction := self._fraction()):
            raise InputError(f'there is no field "{name}". There are: {", ".join(self.fields)}.')
        field, healthy, tumour = fraction
        if field is None:
            return np.ones(len(self.points))
        values = self[field]
        return (values > healthy).astype(np.float64) if healthy == tumour else (values - healthy) / (tumour - healthy)

    def __contains__(self, name: object) -> bool:
        return name in self.fields

    def __repr__(self) -> str:
        return f"<Snapshot at t = {self.time:g}: {', '.join(self.fields)}>"

    def image(self, name: str = TUMOUR, like: Any = None, above: float | None = None) -> Any:
        """A field as a nibabel image in memory, as `tumour export` samples it.

        Args:
            like: The image whose voxels and orientation it takes: a file of any format that the program reads, or a
                nibabel image. By default, the voxels fill the box around the mesh.
            above: Makes it the mask of where the field exceeds this.
        """
        nibabel = _optional("nibabel")
        with tempfile.TemporaryDirectory() as scratch:
            output = Path(scratch, "field.nii")
            arguments = ["export", str(self._folder), f"--field={name}", f"--time={self.time!r}", f"--output={output}"]
            if hasattr(like, "affine"):
                nibabel.save(like, like := Path(scratch, "like.nii"))
            if like is not None:
                arguments.append(f"--like={os.path.expanduser(like)}")
            if above is not None:
                arguments.append(f"--above={float(above)!r}")
            _program.call(arguments)
            return nibabel.Nifti1Image.from_bytes(output.read_bytes())

    def plot(self, name: str = TUMOUR, ax: Any = None, **style: Any) -> Any:
        """Draws a field with matplotlib, and returns the axes. In 3D it draws the slice in z with the largest sum.

        Args:
            ax: The axes to draw on. By default, those of a new figure.
            style: Passed on to matplotlib, such as cmap or vmax.
        """
        values = self[name]
        values = np.linalg.norm(values, axis=1) if values.ndim == 2 else values
        ax = _optional("matplotlib.pyplot").subplots()[1] if ax is None else ax
        unit = self._summary.get("units", {}).get("length")
        title = f"{name} at t = {self.time:g}"
        x, y, _ = self.points.T
        dimension = self.cells.shape[1] - 1
        if dimension == 1:
            x = x[self.cells].mean(axis=1) if self._is_on_cells(name) else x
            order = np.argsort(x)
            ax.plot(x[order], values[order], **style)
            ax.set(title=title, xlabel=_titled("x", unit), ylabel=name)
            return ax
        if dimension == 3:
            drawn, height = self._draw_slice(name, ax, style)
            title, unit = f"{title}, z = {height:.4g}", unit and "mm"
        elif self._is_on_cells(name):
            drawn = ax.tripcolor(x, y, self.cells, facecolors=values, **style)
        else:
            drawn = ax.tripcolor(x, y, self.cells, values, **{"shading": "gouraud", **style})
        ax.figure.colorbar(drawn, ax=ax)
        ax.set(title=title, xlabel=_titled("x", unit), ylabel=_titled("y", unit), aspect="equal")
        return ax

    def to_meshio(self) -> Any:
        """The mesh and all fields as a meshio.Mesh, which can write VTU and many other formats."""
        on_cells = [name for name in self.fields if self._is_on_cells(name)]
        return _optional("meshio").Mesh(
            self.points,
            [(("line", "triangle", "tetra")[self.cells.shape[1] - 2], self.cells)],
            point_data={name: self[name] for name in self.fields if name not in on_cells},
            cell_data={name: [self[name]] for name in on_cells},
        )

    def _draw_slice(self, name: str, ax: Any, style: dict[str, Any]) -> tuple[Any, float]:
        """Returns what was drawn, and its z. The program cuts the cells, by sampling them on voxels."""
        image = _optional("nibabel").as_closest_canonical(self.image(name))
        voxels = image.get_fdata()
        x, y, z = (image.affine[i, 3] + image.affine[i, i] * np.arange(count) for i, count in enumerate(image.shape))
        layer = np.nansum(np.abs(voxels), axis=(0, 1)).argmax()
        return ax.pcolormesh(x, y, voxels[:, :, layer].T, **{"shading": "nearest", **style}), z[layer]

    def _is_on_cells(self, name: str) -> bool:
        field = name if name in self._stored else (self._fraction() or [None])[0]
        return field in self._stored and self._stored[field].get("Center") == "Cell"

    def _fraction(self) -> tuple[str | None, float, float] | None:
        """The field that the tumour fraction follows, and its values where that is 0 and 1. No field means all is 1."""
        fraction: tuple[str | None, float, float]
        if recorded := self._summary.get(TUMOUR):
            fraction = recorded["field"], recorded["healthy"], recorded[TUMOUR]
        # Folders of release 0.1.0 do not record it.
        elif self._summary.get("model") == "sharp-interface":
            fraction = "depth" if "depth" in self._stored else None, 0, 0
        else:
            fraction = ("phi", -1, 1) if "phi" in self._stored else ("density", 0, 1)
        return fraction if fraction[0] is None or fraction[0] in self._stored else None

    def _read(self, parent: Element) -> NDArray[Any]:
        import h5py

        name, _, table = (parent.findtext("DataItem") or "").strip().partition(":")
        try:
            # A snapshot never changes once it is listed, and locks fail on the file systems of clusters.
            with h5py.File(self._folder / name, "r", locking=False) as file:
                return np.asarray(file[table][...])
        except (OSError, KeyError) as fault:
            raise InputError(f"{self._folder / name} cannot be read: {fault}") from None


def time_of(grid: Element) -> float:
    """The time of one of the grids that an XDMF file lists."""
    return float(next(grid.iter("Time")).attrib["Value"])


def _titled(name: str, unit: str | None) -> str:
    return f"{name} ({unit})" if unit else name


def _optional(module: str) -> Any:
    try:
        return importlib.import_module(module)
    except ModuleNotFoundError as fault:
        raise ModuleNotFoundError(f"this needs {module.partition('.')[0]}, which is optional. Install it.") from fault
