"""A user's cube as a stack, so that scripts run the very tasks that the command line does.

Each task computes its own window of the cube. If tasks shared the cube's chunks instead, dask would
hold every chunk from the pass that fits a model until the pass that applies it.
"""

import sys
import uuid
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import dask.array as da
import numpy as np
import xarray as xr
from dask.delayed import Delayed, delayed
from dask.local import get_sync
from rasterio.windows import Window

from markovgis.chain.inputs import SOURCE, as_states
from markovgis.grid import UNPLACED, Grid
from markovgis.halos import Sum, batches, merge, sum_of
from markovgis.stack.base import Reader, Stack, Survey
from markovgis.tiling import YEARS_PER_READ

FAN_IN = 4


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


def lazy_sum(work: Callable[[Window], Sum], windows: Sequence[Window]) -> Delayed:
    """`halos.sum_over`, to be computed later."""
    shared = _shared(partial(sum_of, work))
    sums = [delayed(_call)(shared, _Hidden(batch)) for batch in batches(windows)]
    while len(sums) > 1:
        sums = [delayed(merge)(*sums[at : at + FAN_IN]) for at in range(0, len(sums), FAN_IN)]
    return sums[0]


def lazy_tiles(
    work: Callable[..., Any], grid: Grid, tile: tuple[int, int], *first: Delayed
) -> da.Array:
    """An array whose every block is the object that `work(*first, window)` gives."""
    shared, chunks = _shared(work), da.core.normalize_chunks(tile, grid.shape)
    name = f"tiles-{uuid.uuid4().hex}"
    places = np.ndindex(*map(len, chunks))
    graph = {key: task for each in (shared, *first) for key, task in each.dask.items()}
    for place, window in zip(places, grid.tiles(tile), strict=True):
        graph[name, *place] = (_call, shared.key, _Hidden(window), *(each.key for each in first))
    return da.Array(graph, name, chunks, meta=np.empty((0, 0), object))


class _Hidden:
    """Keeps dask from taking a value apart, or from hashing a whole cube."""

    def __init__(self, value: Any) -> None:
        self.value = value

    def __call__(self) -> "_Hidden":
        return self


def _shared(work: Callable[..., Any]) -> Delayed:
    name = f"work-{uuid.uuid4().hex}"
    return Delayed(name, {name: (_Hidden(work),)})


def _call(work: _Hidden, item: _Hidden, *first: Any) -> Any:
    return work.value(*first, item.value)
