"""A user's cube as a stack, so that scripts run the very tasks that the command line does.

Each task computes its own window of the cube. If tasks shared the cube's chunks instead, dask would
hold every chunk from the pass that fits a model until the pass that applies it.
"""

import sys
import uuid
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, Self

import dask.array as da
import numpy as np
import xarray as xr
from dask.local import get_sync
from rasterio.windows import Window

from markovgis.chain.inputs import SOURCE, as_states
from markovgis.grid import UNPLACED, Grid
from markovgis.stack.base import Reader, Stack, Survey
from markovgis.tiling import YEARS_PER_READ


class CubeReader(Reader):
    def __init__(self, cube: xr.DataArray, states: xr.DataArray) -> None:
        # Cropped before it is classified, a cube from files reads only the window that is wanted.
        self._cube = states if cube.chunks is None else cube
        self._axes = states.dims[1:]
        self.grid = Grid(None, UNPLACED, (states.shape[1], states.shape[2]))
        years, *block = states.data.chunksize
        self.block_shape, self.interleaved = (block[0], block[1]), years > YEARS_PER_READ

    def read(self, bands: Sequence[int], window: Window, out: np.ndarray) -> None:
        part = self._cube.isel(dict(zip(self._axes, window.toslices(), strict=True)))
        states = as_states(part).data[bands[0] : bands[-1] + 1]
        distributed = sys.modules.get("distributed")
        if distributed and distributed.futures_of(states):  # persisted on the cluster
            with distributed.worker_client() as client:
                out[:] = client.compute(states).result()
        else:
            out[:] = states.compute(scheduler=get_sync)


def as_stack(cube: xr.DataArray, states: xr.DataArray) -> Stack:
    """`states` is `as_states(cube)`. The stack's grid has a shape but no place."""
    reader, years = CubeReader(cube, states), states["year"].values.tolist()
    surveys = [Survey(year, SOURCE, reader, band) for band, year in enumerate(years)]
    return Stack(reader.grid, surveys, "a value of 1")


def lazy_tiles(work: Callable[[Window], Any], grid: Grid, tile: tuple[int, int]) -> da.Array:
    """An array whose every block is the object that `work` gives for its window."""
    chunks, name = da.core.normalize_chunks(tile, grid.shape), f"tiles-{uuid.uuid4().hex}"
    graph: dict[Any, Any] = {f"work-{name}": (_Shared(work),)}
    for place, window in zip(np.ndindex(*map(len, chunks)), grid.tiles(tile), strict=True):
        graph[name, *place] = (partial(_on_window, window), f"work-{name}")
    return da.Array(graph, name, chunks, meta=np.empty((0, 0), object))


@dataclass(frozen=True, eq=False)
class _Shared:
    """A task of its own, so that the work and its cube go to each worker once."""

    work: Callable[[Window], Any]

    def __call__(self) -> Self:
        return self


def _on_window(window: Window, shared: _Shared) -> Any:
    return shared.work(window)
