"""Compressing a tile of a layer into the blocks that both GeoTIFF and Zarr store."""

from functools import lru_cache
from typing import Protocol

import deflate
import numpy as np
from isal import isal_zlib
from rasterio.windows import Window

from markovgis.layers.layer import BITS, Layer

LEVEL = 1  # level 6 takes four times as long; the float predictor doubles the size of these maps
Blocks = dict[tuple[int, int], bytes]  # by the block's row and column in the whole grid


class Values(Protocol):
    """An array, or anything that gives one when sliced."""

    def __getitem__(self, block: tuple[slice, slice], /) -> np.ndarray: ...


def compress(layer: Layer, values: Values, window: Window, block: tuple[int, int]) -> Blocks:
    """The blocks of a window, whose corner must be a block's."""
    height, width = block
    return {
        ((window.row_off + top) // height, (window.col_off + left) // width): _compress(
            layer, values[top : top + height, left : left + width], block
        )
        for top in range(0, window.height, height)
        for left in range(0, window.width, width)
    }


def _compress(layer: Layer, values: np.ndarray, block: tuple[int, int]) -> bytes:
    if not any(values.strides):  # one value, broadcast
        return _uniform(layer.stored(values[:1, 0]).tobytes(), block)
    values = np.ascontiguousarray(layer.stored(values))
    bits = values.view(f"u{values.itemsize}")
    if (bits[::64, ::8] == bits[0, 0]).all() and (bits == bits[0, 0]).all():
        return _uniform(bits[0, 0].tobytes(), block)
    if values.shape != block:
        padded = np.full(block, layer.nodata or 0, layer.dtype)
        padded[: values.shape[0], : values.shape[1]] = values
        values = padded
    if layer.units == BITS:  # three times as fast on long runs, for a tenth more bytes
        return isal_zlib.compress(values.data, LEVEL)
    return bytes(deflate.zlib_compress(values, LEVEL))


@lru_cache(maxsize=1024)
def _uniform(cell: bytes, block: tuple[int, int]) -> bytes:
    """Ocean and never-infested land are compressed once, however much of them there is."""
    return bytes(deflate.zlib_compress(cell * (block[0] * block[1]), 6))
