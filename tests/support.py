"""Small helpers that many tests share."""

import os

import numpy as np
import pytest
import rasterio
from rasterio.transform import from_origin

TRANSFORM = from_origin(500_000, 2_000_000, 1000, 1000)


def unavailable(reason):
    """Skip a test that lacks a real part; in CI, where nothing may be lacking, fail it."""
    (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)


def write_raster(path, values, **profile):
    values = np.asarray(values)
    bands = values[None] if values.ndim == 2 else values
    count, height, width = bands.shape
    profile = {"driver": "GTiff", "crs": "EPSG:5070", "transform": TRANSFORM, **profile}
    path.parent.mkdir(parents=True, exist_ok=True)
    with rasterio.open(
        path, "w", count=count, height=height, width=width, dtype=bands.dtype, **profile
    ) as raster:
        raster.write(bands)
    return path


def write_stack(folder, states, years, **profile):
    """One GeoTIFF a year, with 255 as nodata unless the profile says otherwise."""
    for year, values in zip(years, states, strict=True):
        write_raster(folder / f"survey_{year}.tif", values, **{"nodata": 255, **profile})
    return folder


def random_states(seed, shape, unknown=0.1):
    """A (year, y, x) cube of 0, 1 and 255, with cells that range from never to always infested."""
    rng = np.random.default_rng(seed)
    proneness = np.clip(rng.uniform(-0.3, 1.3, shape[1:]), 0, 1)
    states = (rng.random(shape) < proneness).astype("uint8")
    states[rng.random(shape) < unknown] = 255
    return states


def read_layer(path):
    """A raster's first band as floats, with NaN for nodata."""
    with rasterio.open(path) as raster:
        return raster.read(1, masked=True).astype("float64").filled(np.nan)
