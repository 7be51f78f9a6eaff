"""From a stack to a results folder, one task a tile.

This runs the same kernels, formulas and writer as `save(analyze(cube))`, without building the
arrays in between: importing xarray and dask.array alone takes a quarter as long as a large run.
"""

from collections.abc import Iterator
from dataclasses import dataclass

from rasterio.windows import Window

from markovgis.chain.counts import Tally
from markovgis.chain.grouping import Lookup, sort_into_kinds
from markovgis.chain.products import layer_values, status
from markovgis.chain.transitions import fit
from markovgis.layers.layer import Layer
from markovgis.layers.markov import BACKDROP, STATUS, markov_layers
from markovgis.packs import pack
from markovgis.results.blocks import Values
from markovgis.results.history import history_layers
from markovgis.results.writing import ResultsWriter
from markovgis.settings import Settings
from markovgis.stack.base import Stack


def write_analysis(out: ResultsWriter, stack: Stack, settings: Settings) -> None:
    if settings.smooth:
        from markovgis.jobs.smoothing import write_smoothed

        write_smoothed(out, stack, settings)
        return
    provenance = stack.provenance()
    provenance["options"].update(settings.to_json())
    out.describe(**provenance)
    layers, packs, tiling = markov_layers(settings), history_layers(stack.years), stack.tiling()
    rasters = out.open_rasters(layers, stack.grid, tiling, history=packs, backdrop=True)
    job = _Job(stack, tiling.years, settings, {layer.name: layer for layer in layers}, packs)
    rasters.fill(job.layers_of, "Analysing")


@dataclass(frozen=True, eq=False)
class _Job:
    stack: Stack
    years_per_read: int
    settings: Settings
    layers: dict[str, Layer]
    packs: list[Layer]

    def layers_of(self, window: Window) -> Iterator[tuple[str, Values]]:
        tally, packs = Tally((window.height, window.width), self.stack.years), iter(self.packs)
        for years, states in self.stack.read_years(window, self.years_per_read):
            packed = pack(states)
            tally.add_pack(packed, len(years))
            for plane in packed:
                yield next(packs).name, plane
        kinds = sort_into_kinds(tally.counts)
        chain = fit(kinds.counts, self.settings.confidence)
        for name, table in layer_values(chain, self.settings):
            yield name, Lookup(self.layers[name].stored(table), kinds.of_cell)
        if STATUS.name not in self.layers:
            yield BACKDROP.name, Lookup(BACKDROP.stored(status(chain)), kinds.of_cell)
