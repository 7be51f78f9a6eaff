"""Forecasts and backtests of labelled, lazy arrays."""

import json
from functools import partial
from operator import getitem
from typing import Any

import dask.array as da
import numpy as np
import xarray as xr
from dask.delayed import delayed
from rasterio.windows import Window

from markovgis.chain.cautions import cautions
from markovgis.chain.inputs import as_states, provenance_of
from markovgis.errors import InputError, warn
from markovgis.grid import Grid
from markovgis.jobs.analysis_dataset import labelled
from markovgis.jobs.backtesting import backtest_stack, check_horizon
from markovgis.jobs.cubes import as_stack, lazy_tiles
from markovgis.jobs.expected_area import AreaTotals, PatchSums, patch_sums
from markovgis.jobs.forecasting import ForecastJob
from markovgis.jobs.halos import sum_over
from markovgis.layers.forecast import forecast_layers
from markovgis.settings import BACKTEST_HORIZON, ForecastSettings


def forecast(cube: xr.DataArray, horizon: int = 1, *, method: str = "neighbours") -> xr.Dataset:
    """Give each cell's chance of being infested in the years after the last survey.

    The cube is read once now, to fit the method. The maps are lazy.

    Parameters
    ----------
    cube
        As for `analyze`.
    horizon
        How many years to forecast.
    method
        "neighbours", or one of the simpler "persistence", "frequency", "cell" and "pooled".

    Returns
    -------
    xarray.Dataset
        For each year, a float32 map `infested_<year>`, with NaN only for land that was never
        surveyed, and a scalar `expected_area_<year>`: in hectares, or in cells if there is no CRS.
        The areas are those of the whole cube, and do not follow a later crop.

    Warns
    -----
    MarkovGISWarning
        If the record is short, or drifts, cycles or swings so that a fixed chain misleads.
    """
    settings = ForecastSettings.checked(method, horizon)
    states = as_states(cube)
    job = ForecastJob(as_stack(cube, states), settings)
    evidence = sum_over(*job.gathering(), "Learning from past years")
    fitted = job.fit(evidence)
    for text in cautions(evidence.counts()):
        warn(text)
    tiles = lazy_tiles(partial(job.chances, fitted), job.stack.grid, job.tiling.tile)
    layers = forecast_layers(job.stack.years[-1], settings.horizon)
    template = states.isel(year=0, drop=True)
    variables = {}
    for at, (year, layer) in enumerate(layers.items()):
        values = tiles.map_blocks(getitem, at, meta=np.empty((0, 0), "float32"))
        variables[layer.name] = labelled(layer, values, template).assign_attrs(year=year)
    maps = xr.Dataset(variables | _areas(tiles, job, template, list(layers)))
    provenance = provenance_of(states)
    provenance["options"].update(settings.to_json())
    maps.attrs = {"kind": "forecast", "provenance": json.dumps(provenance)}
    maps.encoding = {"history": states}
    return maps


def backtest(cube: xr.DataArray, horizon: int = BACKTEST_HORIZON) -> dict[str, Any]:
    """Score every forecast method on the later half of the record, from earlier years alone.

    Parameters
    ----------
    cube
        As for `analyze`.
    horizon
        The longest lead to score, in years.

    Returns
    -------
    dict
        What `markovgis backtest --json` prints: "brier", "skill" and "auc" by method one year
        ahead, "leads" with the same for each lead, and "summary" and "warnings" in plain words.

    Raises
    ------
    InputError
        If the record is too short for any year to be forecast and checked.
    """
    return backtest_stack(as_stack(cube, as_states(cube)), check_horizon(horizon))


def _areas(
    tiles: da.Array, job: ForecastJob, template: xr.DataArray, years: list[int]
) -> dict[str, xr.DataArray]:
    try:
        grid = Grid.of(template)
    except InputError:  # unevenly spaced, so its cells can be counted but not measured
        grid = job.stack.grid
    units = "hectares" if grid.crs else "cells"
    blocks = zip(
        tiles.to_delayed(optimize_graph=False).ravel(), grid.tiles(job.tiling.tile), strict=True
    )
    parts = [delayed(partial(_patch_sums, window, grid.shape))(block) for block, window in blocks]
    totals = da.from_delayed(
        delayed(partial(_total, grid, years, units))(parts), (len(years),), float
    )
    return {
        f"expected_area_{year}": xr.DataArray(
            totals[at],
            attrs={
                "long_name": f"Expected infested area in {year}",
                "units": units,
            },
        )
        for at, year in enumerate(years)
    }


def _patch_sums(window: Window, shape: tuple[int, int], chances: np.ndarray) -> PatchSums:
    return patch_sums(chances, window, shape)


def _total(grid: Grid, years: list[int], units: str, parts: list[PatchSums]) -> np.ndarray:
    totals = AreaTotals(grid, years)
    for part in parts:
        totals.add(part)
    return np.array([row[units] for row in totals.rows()])
