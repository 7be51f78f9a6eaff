"""From a stack to a forecast, in two passes: one to fit the whole map, and one to apply the fit."""

import threading
from collections.abc import Callable
from functools import partial
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
from rasterio.windows import Window

from markovgis.chain.cautions import cautions
from markovgis.chain.counts import Tally
from markovgis.chain.evidence import Evidence, transitions
from markovgis.chain.forecast import Forecaster, reach
from markovgis.chain.neighbours import MEMORY
from markovgis.chain.record import Record
from markovgis.errors import InputError, warn
from markovgis.jobs.expected_area import AreaTotals, PatchSums, patch_sums
from markovgis.jobs.halos import Haloed, halo_tiling, history_of, sum_over
from markovgis.layers.forecast import forecast_layers
from markovgis.parallel import each_task
from markovgis.results.blocks import Blocks
from markovgis.results.history import history_layers
from markovgis.results.rasters import Encoder
from markovgis.results.writing import ResultsWriter
from markovgis.settings import ForecastSettings
from markovgis.stack.base import Stack

AREA_TABLE = "expected_area.csv"


def write_forecast(out: ResultsWriter, stack: Stack, settings: ForecastSettings) -> dict[str, Any]:
    """Write the maps and the table of areas. Give the "forecast" entry of run.json."""
    layers = forecast_layers(stack.years[-1], settings.horizon)
    job = ForecastJob(stack, settings)
    table = out.add_file(AREA_TABLE, "Expected infested area")
    rasters = out.open_rasters(
        list(layers.values()),
        stack.grid,
        job.tiling,
        history=history_layers(stack.years),
        years={layer.name: year for year, layer in layers.items()},
    )
    gather, windows = job.gathering()
    evidence = sum_over(gather, windows, "Learning from past years")
    forecaster, warnings = job.fit(evidence), cautions(evidence.counts())
    for text in warnings:
        warn(text)
    totals, lock = AreaTotals(stack.grid, list(layers)), threading.Lock()

    def take(tile: tuple[dict[str, Blocks], PatchSums]) -> None:
        rasters.take(tile[0])
        with lock:
            totals.add(tile[1])

    work = partial(_encode_tile, job, forecaster, rasters.encoder)
    each_task(work, rasters.tiles, take, "Forecasting")
    areas = totals.rows()
    _write_areas(table, areas)
    summary = {"expected_area": areas, "warnings": warnings}
    provenance = stack.provenance()
    provenance["options"].update(settings.to_json())
    out.describe(**provenance, forecast=summary)
    return summary


def gathering(
    stack: Stack, first_origin: int | None
) -> tuple[Callable[[Window], Evidence], list[Window]]:
    """The task that gathers a tile's evidence, and the tiles.

    Cells are sampled for forecasts from `first_origin` on; with None, they are only counted.
    """
    pairs = [later for earlier, later in pairwise(stack.years) if later - earlier == 1]
    sampled: set[int] = set()
    if first_origin is not None:
        sampled = set(pairs) - set([year for year in pairs if year <= first_origin][:-MEMORY])
    halo = reach("neighbours", 1) if sampled else 0
    tiling = halo_tiling(stack, halo)
    return partial(_gather, stack, tiling.years, halo, sampled), stack.grid.tiles(tiling.tile)


class ForecastJob:
    def __init__(self, stack: Stack, settings: ForecastSettings) -> None:
        self.stack, self.settings = stack, settings
        self.halo = reach(settings.method, settings.horizon)
        # A tile's maps are held together, twice over while they are compressed.
        self.tiling = halo_tiling(stack, self.halo, shrink=-(-settings.horizon // 3))

    def gathering(self) -> tuple[Callable[[Window], Evidence], list[Window]]:
        return gathering(self.stack, self.stack.years[-1] if self.halo else None)

    def fit(self, evidence: Evidence) -> Forecaster:
        if not evidence.counts():
            raise InputError(
                f"{self.stack.surveys[-1].source} and the other surveys have no cell that was "
                "surveyed in two consecutive years, so there is nothing to learn from. Check the "
                "nodata value and the mask, or use larger cells."
            )
        return Forecaster.fit(evidence, neighbours=self.settings.method == "neighbours")

    def chances(
        self,
        forecaster: Forecaster,
        window: Window,
        keep: Callable[[str, np.ndarray], None] | None = None,
    ) -> np.ndarray:
        """A window's forecast (year, row, column). `keep` is handed its history on the way."""
        stack, method = self.stack, self.settings.method
        tile, record = Haloed.around(window, self.halo, stack.grid.shape), None
        tally = Tally((window.height, window.width), stack.years) if method == "cell" else None
        for years, states in stack.read_years(tile.outer, self.tiling.years):
            for year, survey in zip(years, states, strict=True):
                record = record.advance(year, survey) if record else Record.start(year, survey)
            if tally:
                tally.add(states)
            if keep:
                for name, plane in history_of(years, states[:, *tile.core]):
                    keep(name, plane)
        assert record is not None
        out = np.empty((self.settings.horizon, window.height, window.width), "float32")
        for place, piece in tile.pieces(self.halo):
            counts = tally.counts[:, *place] if tally else None
            chances = forecaster.chances(method, record.copy(piece.outer.toslices()), counts)
            for year_ahead, chance in zip(out, chances, strict=False):
                year_ahead[place] = chance[piece.core]
        return out


def _gather(stack: Stack, at_once: int, halo: int, sampled: set[int], window: Window) -> Evidence:
    tile = Haloed.around(window, halo, stack.grid.shape)
    surveys, pairs = stack.each_year(tile.outer, at_once), {}
    record = Record.start(*next(surveys))
    for year, states in surveys:
        if year == record.year + 1:
            pairs[year] = transitions(record, states, tile.place, year in sampled)
        record.advance(year, states)
    return Evidence(pairs)


def _encode_tile(
    job: ForecastJob, forecaster: Forecaster, encoder: Encoder, window: Window
) -> tuple[dict[str, Blocks], PatchSums]:
    encoded: dict[str, Blocks] = {}

    def keep(name: str, values: np.ndarray) -> None:
        encoded.update(encoder.encode(name, window, values))

    chances = job.chances(forecaster, window, keep)
    layers = forecast_layers(job.stack.years[-1], job.settings.horizon)
    for layer, chance in zip(layers.values(), chances, strict=True):
        keep(layer.name, chance)
    return encoded, patch_sums(chances, window, job.stack.grid.shape)


def _write_areas(path: Path, areas: list[dict[str, float | None]]) -> None:
    import pandas as pd

    from markovgis.tables import write_table

    decimals = {"hectares": 2, "acres": 2, "cells": 2, "share": 6}
    write_table(path, pd.DataFrame(areas).astype(dict.fromkeys(decimals, float)).round(decimals))
