"""The surveys' states, kept with the results so that the folder alone can answer for any place."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from rasterio.windows import Window

from markovgis.grid import Grid
from markovgis.layers import Layer, categories
from markovgis.layers.layer import BITS
from markovgis.packs import YEARS_PER_PACK, Pack, unpack
from markovgis.stack.base import Reader
from markovgis.tiling import BLOCK

if TYPE_CHECKING:
    from markovgis.results.reading import SavedLayer


def history_layers(years: Sequence[int]) -> list[Layer]:
    """Two rasters a pack, in the order of its fields."""
    return [
        Layer(
            f"{plane}_bits_{year}", f"Years {plane}, from {year}", BITS, categories([]), "", "uint8"
        )
        for year in years[::YEARS_PER_PACK]
        for plane in Pack._fields
    ]


@dataclass(frozen=True, eq=False)
class PackReader(Reader):
    planes: Sequence["SavedLayer"]
    grid: Grid
    block_shape: tuple[int, int] = (BLOCK, BLOCK)

    def read(self, bands: Sequence[int], window: Window, out: np.ndarray) -> None:
        packed = Pack(*(plane.read_stored(window) for plane in self.planes))
        for at, band in enumerate(bands):
            unpack(packed, band, out[at])
