"""The chain on labelled, lazy arrays."""

import copy
import json
from collections.abc import Iterable, Sequence
from functools import partial
from typing import Any

import dask.array as da
import numpy as np
import xarray as xr

from markovgis.chain.counts import Tally
from markovgis.chain.grouping import Lookup, sort_into_kinds
from markovgis.chain.inputs import as_states, provenance_of
from markovgis.chain.products import layer_values, status
from markovgis.chain.transitions import fit
from markovgis.layers.layer import Layer
from markovgis.layers.markov import BACKDROP, markov_layers
from markovgis.settings import Settings


def analyze(
    cube: xr.DataArray,
    horizon: int = 5,
    *,
    products: Iterable[str] | None = None,
    confidence: float = 0.95,
    smooth: bool = False,
) -> xr.Dataset:
    """Fit a two-state Markov chain to each cell and give its maps. Nothing is computed yet.

    Parameters
    ----------
    cube
        From `open_stack`, or your own array with a year or date axis and two map axes: booleans,
        or 0 and 1 with NaN, 255 or its own nodata for unknown.
    horizon
        How many years ahead the `future` and `occupation` products look.
    products
        Any of frequency, counts, transitions, intervals, duration, future, occupation and
        summary. All by default.
    confidence
        The level of the intervals, as a fraction.
    smooth
        Shrink each cell's counts towards those of the surrounding cells, and give credible
        intervals. The cube is then read once now, to estimate how strongly.

    Returns
    -------
    xarray.Dataset
        One float32 variable a layer, counts included, with NaN wherever the data do not
        determine a value.
    """
    settings = Settings.checked(products, horizon, confidence, smooth)
    states = as_states(cube)
    provenance = provenance_of(states)
    provenance["options"].update(settings.to_json())
    if settings.smooth:
        from markovgis.jobs.cubes import as_stack, lazy_tiles
        from markovgis.jobs.smoothing import SmoothingJob

        job = SmoothingJob.fitted(as_stack(cube, states), settings)
        job.describe(provenance)
        layers, tiles = job.layers, lazy_tiles(job.maps_of, job.stack.grid, job.tiling.tile)
    else:
        layers, meta = markov_layers(settings), np.empty((0, 0), object)
        tiles = _tally(states).map_blocks(partial(_lookups, settings), meta=meta)
    template = states.isel(year=0, drop=True)

    def variable(layer: Layer) -> xr.DataArray:
        values = tiles.map_blocks(_spread, layer.name, meta=np.empty((0, 0), "float32"))
        return labelled(layer, values, template)

    maps = xr.Dataset({layer.name: variable(layer) for layer in layers})
    maps.attrs = {"kind": "analyze", "provenance": json.dumps(provenance)}
    # What `save` keeps beside the layers. Here it stays out of the user's way.
    maps.encoding = {"history": states, "backdrop": variable(BACKDROP)}
    return maps


def labelled(layer: Layer, values: Any, template: xr.DataArray) -> xr.DataArray:
    return xr.DataArray(values, template.coords, template.dims, layer.name, layer.attributes())


def _tally(states: xr.DataArray) -> da.Array:
    """One Tally a tile, handed from each group of years to the next."""
    add, meta = partial(_add_years, states["year"].values.tolist()), np.empty((0, 0), object)
    earlier: tuple[Any, str | None] = (None, None)
    for group in states.data.blocks:
        earlier = da.blockwise(add, "yx", group, "tyx", *earlier, meta=meta, token="tally"), "yx"
    return earlier[0]


def _add_years(years: Sequence[int], blocks: list[np.ndarray], earlier: Tally | None) -> Tally:
    [states] = blocks
    # A copy, since a cluster may run a task twice.
    return (copy.deepcopy(earlier) or Tally(states.shape[1:], years)).add(states)


def _lookups(settings: Settings, tally: Tally) -> dict[str, Lookup]:
    kinds = sort_into_kinds(tally.counts)
    chain = fit(kinds.counts, settings.confidence)
    tables = {BACKDROP.name: status(chain), **dict(layer_values(chain, settings))}
    return {name: Lookup(table.astype("float32"), kinds.of_cell) for name, table in tables.items()}


def _spread(tile: dict[str, Lookup | np.ndarray], name: str) -> np.ndarray:
    return np.ascontiguousarray(tile[name][:, :])
