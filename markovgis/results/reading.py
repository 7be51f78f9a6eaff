"""Reopening a results folder through its run.json."""

import json
import os
from dataclasses import dataclass
from difflib import get_close_matches
from pathlib import Path
from typing import Any

import numpy as np
import rasterio
from rasterio.windows import Window

from markovgis.errors import InputError, ResultsError
from markovgis.grid import Grid
from markovgis.layers.layer import Layer
from markovgis.phrases import some_of
from markovgis.results.transaction import RUN, check_names, recover
from markovgis.results.zarr_store import check_chunks
from markovgis.stack.base import Stack, Survey
from markovgis.stack.rasters import GDAL_ERRORS, NO_LISTING

FORMAT_VERSION = 1


@dataclass(frozen=True)
class SavedLayer:
    layer: Layer
    grid: Grid
    path: Path
    variable: str | None = None  # within a Zarr store
    year: int | None = None  # if it is one of a series in time

    def read(
        self, window: Window | None = None, shape: tuple[int, int] | None = None
    ) -> np.ndarray:
        """Float32 values with NaN for nodata. With `shape`, thinned to it by nearest cell."""
        stored = self.read_stored(window, shape)
        if stored.dtype.kind == "f":
            return stored
        return np.where(stored == self.layer.nodata, np.float32("nan"), stored.astype("float32"))

    def read_stored(
        self, window: Window | None = None, shape: tuple[int, int] | None = None
    ) -> np.ndarray:
        name = f'ZARR:"{self.path}":/{self.variable}' if self.variable else str(self.path)
        settings = {} if self.variable else NO_LISTING
        try:
            with rasterio.Env(**settings), rasterio.DatasetReader(name) as raster:
                if raster.shape != self.grid.shape:
                    raise ResultsError(f"{self.path} is not the file that was saved. Run again.")
                if self.variable:
                    block = raster.block_shapes[0]
                    check_chunks(self.path / self.variable, window or self.grid.whole, block)
                return raster.read(1, window=window, out_shape=shape)
        except GDAL_ERRORS as error:
            raise ResultsError(
                f"{self.path} is missing or damaged ({error.__cause__ or error}). Restore it, or "
                "run again."
            ) from error


class Results:
    """A finished results folder. `run` is its run.json."""

    def __init__(self, folder: str | os.PathLike[str]) -> None:
        if not isinstance(folder, str | os.PathLike):
            raise InputError(
                f"The results are a {type(folder).__name__}. Give a results folder; "
                "markovgis.save writes one."
            )
        path = Path(folder).expanduser()
        self.folder = (path.parent if path.name == RUN else path).absolute()
        self.run = read_run(self.folder)
        try:
            self.kind: str = self.run["kind"]
            self.options: dict[str, Any] = self.run["options"]
            self.years: list[int] = self.run["years"]
            self.layers = {entry["name"]: self._saved(entry) for entry in self.run["layers"]}
            # The status layer, classed to go underneath any layer of a Markov analysis.
            self.backdrop = self._saved(self.run["backdrop"]) if self.run["backdrop"] else None
            self._packs = [self._saved(entry) for entry in self.run["history"]]
        except (KeyError, TypeError, ValueError) as error:
            raise _damaged(self.folder / RUN, repr(error)) from error

    @property
    def grid(self) -> Grid:
        if self.run["grid"] is None:
            raise ResultsError(
                f"{self.folder} holds no raster maps, only {some_of(self.run['files'])}."
            )
        return Grid.from_json(self.run["grid"])

    @property
    def has_history(self) -> bool:
        return bool(self._packs)

    def layer(self, name: str) -> SavedLayer:
        name = name.removesuffix(".tif")
        if name not in self.layers:
            near = get_close_matches(name, self.layers, 6, 0.5) or list(self.layers)
            raise ResultsError(
                f"{self.folder} has no layer {name!r}. It has {some_of(near, 12) or 'none'}; "
                f"`markovgis info` on the folder lists them all."
            )
        return self.layers[name]

    def history(self) -> Stack:
        """The surveys as they were read for this run."""
        from markovgis.packs import YEARS_PER_PACK
        from markovgis.results.history import PackReader

        if not self._packs:
            raise ResultsError(
                f"{self.folder} does not keep the yearly surveys. Give a folder that `markovgis "
                "analyze` wrote, or maps that were saved as `analyze` gave them."
            )
        pairs = zip(self._packs[::2], self._packs[1::2], strict=True)
        readers = [PackReader(planes, planes[0].grid) for planes in pairs]
        sources = {entry["year"]: entry["source"] for entry in self.run["inputs"]}
        surveys = [
            Survey(
                year,
                sources.get(year, "an array"),
                readers[at // YEARS_PER_PACK],
                at % YEARS_PER_PACK,
            )
            for at, year in enumerate(self.years)
        ]
        return Stack(self.grid, surveys, self.run["rule"], self.options, self.run["notes"])

    def _saved(self, entry: dict[str, Any]) -> SavedLayer:
        check_names([entry["file"]], self.folder / RUN)
        grid = Grid.from_json(entry["grid"]) if "grid" in entry else self.grid
        path = self.folder / entry["file"]
        return SavedLayer(
            Layer.from_json(entry), grid, path, entry.get("variable"), entry.get("year")
        )


def read_run(folder: Path) -> dict[str, Any]:
    path = folder / RUN
    try:
        recover(folder)
        run = json.loads(path.read_text("utf-8-sig"))
    except (FileNotFoundError, NotADirectoryError):
        cause = (
            "has no run.json, so no run finished there" if folder.is_dir() else "is not a folder"
        )
        raise ResultsError(f"{folder} {cause}. Give a folder that markovgis wrote.") from None
    except (OSError, ValueError) as error:
        raise _damaged(path, str(error)) from error
    version = run.get("format_version") if isinstance(run, dict) else None
    if not isinstance(version, int):
        raise _damaged(path, "it has no format version")
    if version > FORMAT_VERSION:
        raise ResultsError(
            f"{path} has format version {version}, from a newer markovgis; this one reads up to "
            f"version {FORMAT_VERSION}. Upgrade markovgis to open it."
        )
    files = run.get("files")
    if not (isinstance(files, list) and all(isinstance(name, str) for name in files)):
        raise _damaged(path, "it lists no files")
    check_names(files, path)
    return run


def _damaged(path: Path, cause: str) -> ResultsError:
    return ResultsError(
        f"{path} is damaged or was not written by markovgis ({cause}). Restore it, or run again "
        "into another folder."
    )
