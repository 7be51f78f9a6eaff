"""A smoothed analysis, in two passes: one to estimate the strengths, and one to make the maps."""

from collections.abc import Iterator
from functools import partial
from itertools import pairwise
from typing import Any, Self

import numpy as np
from rasterio.windows import Window

from markovgis.chain.counts import Tally
from markovgis.chain.grouping import sort_into_kinds
from markovgis.chain.products import layer_values, status
from markovgis.chain.shrinkage import Halves, Shrinkage
from markovgis.chain.transitions import Chain, fit
from markovgis.chain.windows import WIDE
from markovgis.errors import ResultsError, warn
from markovgis.jobs.halos import Haloed, halo_tiling, history_of, sum_over
from markovgis.layers.markov import BACKDROP, STATUS
from markovgis.layers.smoothed import smoothed_layers
from markovgis.phrases import counted
from markovgis.results.history import history_layers
from markovgis.results.reading import Results
from markovgis.results.writing import ResultsWriter
from markovgis.settings import Settings
from markovgis.stack.base import Stack

FEWEST_PAIRS = 4  # of years: each half needs two, to tell a cell's luck from its nature


def write_smoothed(out: ResultsWriter, stack: Stack, settings: Settings) -> None:
    job, provenance = SmoothingJob.fitted(stack, settings), stack.provenance()
    job.describe(provenance)
    out.describe(**provenance)
    packs = history_layers(stack.years)
    rasters = out.open_rasters(job.layers, stack.grid, job.tiling, history=packs, backdrop=True)
    rasters.fill(job.layers_of, "Analysing")


def smoothed_chain(results: Results, window: Window) -> Chain:
    """The chain behind a window of smoothed results, from their history and saved strengths."""
    try:
        shrinkage = Shrinkage.from_json(results.options["smoothing"])
    except (KeyError, TypeError, ValueError) as error:
        raise ResultsError(
            f"{results.folder}: run.json has lost the strengths of the smoothing ({error!r}). "
            "Restore it, or run again."
        ) from error
    history = results.history()
    tile = Haloed.around(window, WIDE, history.grid.shape)
    tally = Tally((tile.outer.height, tile.outer.width), history.years)
    for _, states in history.read_years(tile.outer, history.tiling().years):
        tally.add(states)
    return shrinkage.chain(tally.counts, tile.core, Settings.from_json(results.options).confidence)


class SmoothingJob:
    def __init__(self, stack: Stack, settings: Settings, shrinkage: Shrinkage) -> None:
        self.stack, self.settings, self.shrinkage = stack, settings, shrinkage
        self.layers = smoothed_layers(settings)
        # Every cell has figures of its own: they take more room to work out, and barely compress.
        self.tiling = halo_tiling(stack, WIDE, shrink=max(4, len(self.layers) // 7))

    @classmethod
    def fitted(cls, stack: Stack, settings: Settings) -> Self:
        pairs = [later for year, later in pairwise(stack.years) if later == year + 1]
        if len(pairs) < FEWEST_PAIRS:
            warn(
                f"The record has only {counted(len(pairs), 'pair')} of consecutive years, so the "
                "strength of the smoothing rests partly on defaults. Treat its intervals as rough."
            )
        tiling = halo_tiling(stack, WIDE)
        work = partial(_halves, stack, tiling.years, pairs[len(pairs) // 2])
        halves = sum_over(work, stack.grid.tiles(tiling.tile), "Estimating the smoothing")
        return cls(stack, settings, Shrinkage.fit(halves))

    def describe(self, provenance: dict[str, Any]) -> None:
        provenance["options"].update(self.settings.to_json(), smoothing=self.shrinkage.to_json())

    def layers_of(self, window: Window, history: bool = True) -> Iterator[tuple[str, np.ndarray]]:
        stack, settings = self.stack, self.settings
        tile = Haloed.around(window, WIDE, stack.grid.shape)
        tally = Tally((tile.outer.height, tile.outer.width), stack.years)
        for years, states in stack.read_years(tile.outer, self.tiling.years):
            tally.add(states)
            if history:
                yield from history_of(years, states[:, *tile.core])
        counts = tally.counts[:, *tile.core]
        # Status tells what the cell's own record shows, so it is not smoothed.
        kinds = sort_into_kinds(np.ascontiguousarray(counts))
        own = status(fit(kinds.counts, settings.confidence))[kinds.of_cell]
        yield (STATUS if STATUS in self.layers else BACKDROP).name, own
        chain = self.shrinkage.chain(tally.counts, tile.core, settings.confidence)
        yield from (each for each in layer_values(chain, settings) if each[0] != STATUS.name)

    def maps_of(self, window: Window) -> dict[str, np.ndarray]:
        maps = {name: each.astype("float32") for name, each in self.layers_of(window, False)}
        return maps if BACKDROP.name in maps else {**maps, BACKDROP.name: maps[STATUS.name]}


def _halves(stack: Stack, at_once: int, halfway: int, window: Window) -> Halves:
    """`halfway` is the first year to end a pair in the later half."""
    tile = Haloed.around(window, WIDE, stack.grid.shape)
    tally = Tally((tile.outer.height, tile.outer.width), stack.years)
    for years, states in stack.read_years(tile.outer, at_once):
        if halfway in years:
            early = tally.add(states[: years.index(halfway)]).counts.copy()
            states = states[years.index(halfway) :]
        tally.add(states)
    return Halves.of(early, tally.counts, tile.place)
