"""A set of layers being written tile by tile: tasks compress, and each file has one writer."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from rasterio.windows import Window

from markovgis.grid import Grid
from markovgis.layers.layer import Layer
from markovgis.parallel import active_client, each_task, map_locally
from markovgis.results.blocks import Blocks, Values, compress
from markovgis.results.geotiff import GeoTiff, optimise_for_cloud
from markovgis.results.zarr_store import create_store, write_chunks
from markovgis.tiling import Tiling

TileLayers = Callable[[Window], Iterable[tuple[str, Values]]]


@dataclass(frozen=True)
class Encoder:
    """The half of the writing that happens inside a task."""

    layers: Mapping[str, Layer]
    block: tuple[int, int]
    store: Path | None

    def encode(self, name: str, window: Window, values: Values) -> dict[str, Blocks]:
        blocks = compress(self.layers[name], values, window, self.block)
        if self.store is None:
            return {name: blocks}
        write_chunks(self.store / name, blocks)
        return {}

    def encode_tile(self, layers_of: TileLayers, window: Window) -> dict[str, Blocks]:
        encoded = {}
        for name, values in layers_of(window):
            encoded.update(self.encode(name, window, values))
        return encoded


class Rasters:
    def __init__(
        self, paths: Mapping[Layer, Path], grid: Grid, tiling: Tiling, format: str
    ) -> None:
        self.tiles, self.format = grid.tiles(tiling.tile), format
        store = next(iter(paths.values())) if format == "zarr" else None
        self.encoder = Encoder({layer.name: layer for layer in paths}, tiling.block, store)
        self._files: dict[str, GeoTiff] = {}
        if store:
            create_store(store, list(paths), grid, tiling.block)
        else:
            for layer, path in paths.items():
                self._files[layer.name] = GeoTiff(path, layer, grid, tiling.block)

    def fill(self, layers_of: TileLayers, label: str) -> None:
        """Write every tile. `layers_of` gives each layer's name and values for a window."""
        write = self.encoder.encode_tile if active_client() else self._write_tile
        each_task(partial(write, layers_of), self.tiles, self.take, label)

    def _write_tile(self, layers_of: TileLayers, window: Window) -> dict[str, Blocks]:
        """A thread appends each layer at once, so that a long record does not pile up."""
        for name, values in layers_of(window):
            self.take(self.encoder.encode(name, window, values))
        return {}

    def take(self, encoded: Mapping[str, Blocks]) -> None:
        for name, blocks in encoded.items():
            self._files[name].append(blocks)

    def finish(self) -> None:
        for file in self._files.values():
            file.finish()
        if self.format == "cog":
            paths = [file.path for file in self._files.values()]
            map_locally(optimise_for_cloud, paths, "Building overviews")
