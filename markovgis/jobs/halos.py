"""Tiles that also read a margin of their neighbours' cells, and sums over all such tiles."""

import threading
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial, reduce
from typing import Protocol, Self, TypeVar

import numpy as np
from rasterio.windows import Window

from markovgis.chain.sampling import Place
from markovgis.packs import pack
from markovgis.parallel import each_task
from markovgis.results.history import history_layers
from markovgis.stack.base import Stack
from markovgis.tiling import BLOCK, Tiling, plan_tiling, tile_cells

PIECE = 256  # the side of the pieces that floating-point work is done in, to stay in cache
MOST_BATCHES = 256  # of tiles, each of which sends its sum to the client


class Summable(Protocol):
    def merged(self, other: Self) -> Self: ...


Sum = TypeVar("Sum", bound=Summable)


@dataclass(frozen=True)
class Haloed:
    inner: Window
    outer: Window  # with the halo, which stops at the edge of the map

    @classmethod
    def around(cls, inner: Window, halo: int, shape: tuple[int, ...]) -> Self:
        spans = zip(inner.toranges(), shape, strict=True)
        grown = ((max(start - halo, 0), min(stop + halo, size)) for (start, stop), size in spans)
        return cls(inner, Window.from_slices(*grown))

    @property
    def core(self) -> tuple[slice, slice]:
        """Where the inner window lies in an array of the outer one."""
        top = self.inner.row_off - self.outer.row_off
        left = self.inner.col_off - self.outer.col_off
        return np.s_[top : top + self.inner.height, left : left + self.inner.width]

    @property
    def place(self) -> Place:
        return Place(self.core, (self.outer.row_off, self.outer.col_off))

    def pieces(self, halo: int) -> Iterator[tuple[tuple[slice, slice], "Haloed"]]:
        """Each piece's place in the inner window, and its windows within the outer one."""
        side, (rows, columns) = max(PIECE, min(4 * halo, BLOCK)), self.core
        for top in range(0, self.inner.height, side):
            for left in range(0, self.inner.width, side):
                height, width = (
                    min(side, self.inner.height - top),
                    min(side, self.inner.width - left),
                )
                piece = Window(columns.start + left, rows.start + top, width, height)
                place = np.s_[top : top + height, left : left + width]
                yield place, Haloed.around(piece, halo, (self.outer.height, self.outer.width))


def halo_tiling(stack: Stack, halo: int, shrink: int = 1) -> Tiling:
    """The stack's own tiling, with tiles `shrink` times smaller for work that needs more memory."""
    usual = tile_cells.set(max(tile_cells.get() // shrink, min(tile_cells.get(), BLOCK**2)))
    try:
        tiling = stack.tiling()
        if tiling.tile[0] < min(2 * halo, stack.grid.shape[0]):
            # A thin strip would be mostly halo. Squares decode more, but their memory is bounded.
            return plan_tiling(stack.grid.shape, years=tiling.years)
        return tiling
    finally:
        tile_cells.reset(usual)


def history_of(years: Sequence[int], states: np.ndarray) -> Iterator[tuple[str, np.ndarray]]:
    """One step of `Stack.read_years` as the named planes of a results folder's history."""
    return zip((layer.name for layer in history_layers(years)), pack(states), strict=True)


def sum_over(work: Callable[[Window], Sum], windows: Sequence[Window], label: str) -> Sum:
    """The sum of `work` on every window, in parallel, holding few of its terms at a time."""
    total: list[Sum] = []
    lock, size = threading.Lock(), -(-len(windows) // MOST_BATCHES)

    def take(more: Sum) -> None:
        with lock:
            total[:] = [total[0].merged(more) if total else more]

    batches = [windows[start : start + size] for start in range(0, len(windows), size)]
    each_task(partial(_sum_of, work), batches, take, label)
    return total[0]


def _sum_of(work: Callable[[Window], Sum], windows: Sequence[Window]) -> Sum:
    return reduce(lambda total, more: total.merged(more), map(work, windows))
