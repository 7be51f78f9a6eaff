"""Layers as one Zarr store, whose chunks the workers write themselves."""

from collections.abc import Sequence
from pathlib import Path

from markovgis.errors import ResultsError
from markovgis.grid import Grid
from markovgis.layers.layer import Layer
from markovgis.results.blocks import LEVEL, Blocks


def create_store(path: Path, layers: Sequence[Layer], grid: Grid, block: tuple[int, int]) -> None:
    """Write the coordinates and the empty arrays, as version 2 with zlib: xarray and GDAL read it."""
    import numcodecs
    import xarray as xr
    import zarr

    xr.Dataset(coords=grid.coords()).to_zarr(path, zarr_format=2, consolidated=False)
    group = zarr.open_group(path, mode="r+", zarr_format=2)
    for layer in layers:
        attributes = {
            "_ARRAY_DIMENSIONS": ["y", "x"],
            "long_name": layer.title,
            "units": layer.units,
            "grid_mapping": "spatial_ref",
            "coordinates": "spatial_ref",
            **({"_CRS": {"wkt": grid.crs.to_wkt()}} if grid.crs else {}),
        }
        group.create_array(
            layer.name,
            shape=grid.shape,
            chunks=block,
            dtype=layer.dtype,
            fill_value=layer.nodata,
            compressors=numcodecs.Zlib(LEVEL),
            attributes=attributes,  # type: ignore[arg-type]
            chunk_key_encoding={"name": "v2", "separator": "/"},
        )
    zarr.consolidate_metadata(path, zarr_format=2)


def write_chunks(array: Path, blocks: Blocks) -> None:
    if not array.is_dir():
        raise ResultsError(
            f"A worker cannot see {array}. For --format zarr, put the results folder on a disk "
            "that every worker has at the same path."
        )
    for (row, column), data in blocks.items():
        (array / str(row)).mkdir(exist_ok=True)
        (array / str(row) / str(column)).write_bytes(data)
