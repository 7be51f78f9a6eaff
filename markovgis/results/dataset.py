"""Results folders to and from xarray Datasets."""

import json
import os
import re
import uuid
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import pairwise
from operator import getitem
from pathlib import Path
from typing import Any

import dask.array as da
import numpy as np
import xarray as xr
from dask.delayed import delayed
from rasterio.windows import Window

from markovgis.axes import arrange
from markovgis.errors import InputError, warn
from markovgis.grid import Grid
from markovgis.layers import Layer, ranges
from markovgis.layers.markov import BACKDROP
from markovgis.packs import YEARS_PER_PACK, Pack, pack
from markovgis.parallel import run
from markovgis.results.blocks import Blocks
from markovgis.results.history import history_layers
from markovgis.results.rasters import Encoder
from markovgis.results.reading import Results, SavedLayer
from markovgis.results.writing import ResultsWriter
from markovgis.stack.cube import as_cube
from markovgis.tiling import Tiling, plan_tiling

PROVENANCE = ("title", "years", "gaps", "inputs", "skipped", "rule", "notes", "options")


def save(
    maps: xr.Dataset,
    folder: str | os.PathLike[str],
    *,
    overwrite: bool = False,
    format: str = "geotiff",
) -> Path:
    """Compute maps and write a results folder: a raster and a QGIS style each, and run.json.

    Parameters
    ----------
    maps
        From `analyze` or `open_results`. It may be cropped, or have variables added or dropped.
    folder
        Made if need be. Files that markovgis did not write are never touched.
    overwrite
        Replace the results of an earlier run.
    format
        "geotiff"; "cog" for Cloud-Optimised GeoTIFFs with overviews; or "zarr" for one store that
        a cluster's workers write themselves.

    Raises
    ------
    ResultsError
        If the folder cannot be written. Earlier results in it are then unchanged.
    """
    if isinstance(maps, xr.DataArray) and maps.name is not None:
        maps = maps.to_dataset()
    if not isinstance(maps, xr.Dataset) or not any(each.ndim for each in maps.data_vars.values()):
        raise InputError("There are no maps to save. Give the Dataset that `analyze` returned.")
    provenance = json.loads(maps.attrs.get("provenance", "{}"))
    sources = [entry["source"] for entry in provenance.get("inputs", [])]
    kind = maps.attrs.get("kind", "maps")
    with ResultsWriter(folder, kind, overwrite=overwrite, format=format, inputs=sources) as out:
        out.describe(**provenance)
        write_dataset(out, maps)
    return out.folder


def open_results(folder: str | os.PathLike[str]) -> xr.Dataset:
    """Open a results folder's rasters as a lazy Dataset of float32, with NaN for nodata.

    Raises
    ------
    ResultsError
        If the folder is unfinished, damaged, or from a newer markovgis.
    """
    results = Results(folder)
    grid = results.grid
    coords = grid.coords()
    layers = {name: saved for name, saved in results.layers.items() if saved.grid == grid}
    maps = xr.Dataset({name: _lazy(saved, coords) for name, saved in layers.items()})
    provenance = {key: results.run[key] for key in PROVENANCE}
    maps.attrs = {"kind": results.kind, "provenance": json.dumps(provenance)}
    if results.backdrop:
        maps.encoding["backdrop"] = _lazy(results.backdrop, coords)
    if results.has_history:
        maps.encoding["history"] = as_cube(results.history())
    return maps


def write_dataset(out: ResultsWriter, maps: xr.Dataset, label: str = "Writing maps") -> None:
    """Compute a Dataset's maps together, so that the work that they share is done once.

    A variable's `year` and `subfolder` attributes go to `ResultsWriter.open_rasters`.
    """
    arrays = {str(name): _as_map(array) for name, array in maps.data_vars.items() if array.ndim}
    first = next(iter(arrays.values()))
    grid = Grid.of(first, "The maps")
    if grid.crs is None:
        warn("The maps have no CRS, so they cannot be placed. Set one with .rio.write_crs().")
    layers = [_layer_of(name, array) for name, array in arrays.items()]
    history, backdrop = (
        _matching(maps.encoding.get(key), first) for key in ("history", "backdrop")
    )
    if history is None and maps.attrs.get("kind") in ("analyze", "forecast"):
        warn(
            "These maps have lost their yearly surveys, as happens in `where` and in arithmetic, "
            "so site, report and update will not work on them. Change the cube instead."
        )
    tiling = _tiling(first)
    data = {name: da.asarray(array.data) for name, array in arrays.items()}
    packs = []
    if history is not None:
        out.describe(years=history["year"].values.tolist())
        packs = history_layers(history["year"].values.tolist())
        data |= dict(zip((layer.name for layer in packs), _planes(history.data), strict=True))
    rasters = out.open_rasters(
        layers,
        grid,
        tiling,
        history=packs,
        backdrop=backdrop is not None,
        subfolders={name: array.attrs.get("subfolder", "") for name, array in arrays.items()},
        years={
            name: int(array.attrs["year"])
            for name, array in arrays.items()
            if "year" in array.attrs
        },
    )
    if backdrop is not None and BACKDROP.name in rasters.encoder.layers:
        data[BACKDROP.name] = backdrop.data
    tasks = []
    for name, array in data.items():
        encoder = replace(rasters.encoder, layers={name: rasters.encoder.layers[name]})
        blocks = array.rechunk(tiling.tile).to_delayed(optimize_graph=False).ravel()
        for window, block in zip(rasters.tiles, blocks, strict=True):
            tasks.append(delayed(partial(_encode, encoder, name, window))(block))
    run(tasks, rasters.take, label)


def _encode(encoder: Encoder, name: str, window: Window, values: np.ndarray) -> dict[str, Blocks]:
    if encoder.layers[name].units in ("probability", "share") and (values > 1.00001).any():
        raise InputError(
            f"The layer {name} is a fraction, but holds {np.nanmax(values):g}. Give these values "
            "a name of their own."
        )
    return encoder.encode(name, window, values)


def _planes(states: da.Array) -> Iterator[da.Array]:
    for group in states.rechunk({0: YEARS_PER_PACK}).blocks:
        packed = group.map_blocks(pack, drop_axis=0, meta=np.empty((0, 0), object))
        for plane in range(len(Pack._fields)):
            yield packed.map_blocks(getitem, plane, meta=np.empty((0, 0), "uint8"))


def _as_map(array: xr.DataArray) -> xr.DataArray:
    array = arrange(array, f"The variable {array.name!r}", lazily=True)
    if array.ndim != 2 or not array.size or array.dtype.kind not in "biuf":
        raise InputError(f"The variable {array.name!r} is not one map of numbers. Drop it to save.")
    return array


def _layer_of(name: str, array: xr.DataArray) -> Layer:
    if not re.fullmatch(r"\w[\w .-]*", name) or re.fullmatch(r"backdrop|\w+_bits_\d+", name):
        raise InputError(f"{name!r} cannot name a layer's file. Rename the variable.")
    known = Layer.from_json(json.loads(array.attrs["layer"])) if "layer" in array.attrs else None
    # Arithmetic keeps attributes, so under another name they may describe other values.
    if known and known.name == name:
        return replace(known, title=str(array.attrs.get("long_name", known.title)))
    attrs = {} if known else array.attrs
    legend = ranges((0, 0.1, 0.5, 1, 10, 100), "colorbrewer:Purples")
    first, *rest = legend.classes
    legend = replace(legend, classes=(replace(first, label="0 or less"), *rest))
    return Layer(name, str(attrs.get("long_name", name)), str(attrs.get("units", "")), legend)


def _matching(record: xr.DataArray | None, template: xr.DataArray) -> xr.DataArray | None:
    """The part of a record that lies under maps that may have been cropped since."""
    if record is None or not set(template.dims) <= set(record.dims):
        return None
    labels = {dim: template[dim] for dim in template.dims if dim in template.coords}
    try:
        record = (
            record if all(record[dim].equals(labels[dim]) for dim in labels) else record.sel(labels)
        )
    except KeyError:
        return None
    return record if record.shape[-2:] == template.shape else None


def _tiling(array: xr.DataArray) -> Tiling:
    """The array's own chunks if they are whole blocks; otherwise the usual tiles."""
    if array.chunks:
        tiling = Tiling((array.chunks[0][0], array.chunks[1][0]))
        even = array.chunks == da.core.normalize_chunks(tiling.tile, array.shape)
        if len(array.chunks[1]) == 1:
            tiling = Tiling(
                (tiling.tile[0], -(-array.shape[1] // tiling.block[1]) * tiling.block[1])
            )
        fits = all(side % block == 0 for side, block in zip(tiling.tile, tiling.block, strict=True))
        if even and fits and tiling.block[0] % 16 == 0:
            return tiling
    return plan_tiling((array.shape[0], array.shape[1]))


def _lazy(saved: SavedLayer, coords: dict[str, Any]) -> xr.DataArray:
    chunks = da.core.normalize_chunks(plan_tiling(saved.grid.shape).tile, saved.grid.shape)
    rows, columns = (list(pairwise(np.cumsum([0, *sizes]).tolist())) for sizes in chunks)
    name = f"{saved.layer.name}-{uuid.uuid4().hex}"
    graph = {
        (name, down, across): (partial(saved.read, Window.from_slices(row, column)),)
        for down, row in enumerate(rows)
        for across, column in enumerate(columns)
    }
    values = da.Array(graph, name, chunks, meta=np.empty((0, 0), "float32"))
    attrs = {**saved.layer.attributes(), **({} if saved.year is None else {"year": saved.year})}
    return xr.DataArray(values, coords, ("y", "x"), saved.layer.name, attrs)
