"""The Markov layers of a smoothed analysis, titled so that no map hides that it is smoothed."""

from dataclasses import replace

from markovgis.layers.layer import Layer
from markovgis.layers.markov import STATUS, markov_layers
from markovgis.settings import Settings


def smoothed_layers(settings: Settings) -> list[Layer]:
    return [
        layer if _as_surveyed(layer) else replace(layer, title=_smoothed(layer.title))
        for layer in markov_layers(settings)
    ]


def _as_surveyed(layer: Layer) -> bool:
    return layer.product in ("frequency", "counts") or layer.name == STATUS.name


def _smoothed(title: str) -> str:
    return f"{title.replace('% bound', '% credible bound')} (smoothed)"
