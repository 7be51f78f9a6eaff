"""An analysis worked again from the history in its folder, whichever products were saved."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from rasterio.windows import Window

from markovgis.chain.counts import Tally
from markovgis.chain.grouping import sort_into_kinds
from markovgis.chain.products import layer_values
from markovgis.chain.transitions import Chain, fit
from markovgis.layers import Layer
from markovgis.layers.markov import markov_layers
from markovgis.packs import YEARS_PER_PACK, Pack
from markovgis.results.history import PackReader
from markovgis.results.reading import Results
from markovgis.settings import PRODUCTS, Settings
from markovgis.tiling import plan_tiling

NOT_SURVEYED = 2  # after the two states, so that it can index


@dataclass(frozen=True, eq=False)
class Tile:
    packs: list[Pack]
    of_cell: np.ndarray  # each cell's kind
    chain: Chain  # of each kind
    values: dict[str, np.ndarray]  # each layer's value for each kind


class Record:
    def __init__(self, results: Results) -> None:
        history = results.history()
        self.results, self.grid, self.years = results, history.grid, history.years
        readers = [survey.reader for survey in history.surveys[::YEARS_PER_PACK]]
        self._planes = [reader.planes for reader in readers if isinstance(reader, PackReader)]
        products = tuple(name for name in PRODUCTS if name != "future")
        self.settings = replace(Settings.from_json(results.options), products=products)
        catalogue = {layer.name: layer for layer in markov_layers(self.settings)}
        saved = {name: each.layer for name, each in results.layers.items() if name in catalogue}
        self.smoothed = bool(results.options.get("smooth"))
        self.layers: dict[str, Layer] = catalogue | saved

    def windows(self) -> list[Window]:
        # A tile's packs are all held at once, so a long record takes smaller tiles.
        return self.grid.tiles(plan_tiling(self.grid.shape, years=len(self.years) // 6 + 1).tile)

    def tile(self, window: Window, shape: tuple[int, int] | None = None) -> Tile:
        """With `shape`, the window is thinned to it."""
        packs = [
            Pack(*(plane.read_stored(window, shape) for plane in planes)) for planes in self._planes
        ]
        tally = Tally(packs[0].infested.shape, self.years)
        for packed, years in zip(packs, self.years_of_packs(), strict=True):
            tally.add_pack(packed, years)
        kinds = sort_into_kinds(tally.counts)
        chain = fit(kinds.counts, self.settings.confidence)
        return Tile(packs, kinds.of_cell, chain, dict(layer_values(chain, self.settings)))

    def years_of_packs(self) -> Iterator[int]:
        for start in range(0, len(self.years), YEARS_PER_PACK):
            yield len(self.years[start : start + YEARS_PER_PACK])

    def latest(self, tile: Tile) -> np.ndarray:
        """Each cell's state in the last year: 0, 1 or NOT_SURVEYED."""
        bit, last = (len(self.years) - 1) % YEARS_PER_PACK, tile.packs[-1]
        return (last.infested >> bit & 1) | (last.unknown >> bit & 1) * np.uint8(NOT_SURVEYED)
