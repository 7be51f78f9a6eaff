"""The layers of a forecast."""

from markovgis.layers.layer import Layer
from markovgis.layers.legend import percent_ranges
from markovgis.layers.markov import SCHEMES, ramp

# A forecast is seldom exactly 0, so the palest class is a small chance, not none.
BREAKS = (0.02, 0.1, 0.2, 0.4, 0.6, 0.8)


def forecast_layers(last_survey: int, horizon: int) -> dict[int, Layer]:
    """By the year that each is for."""
    legend = percent_ranges(BREAKS, ramp(SCHEMES[1], BREAKS))
    return {
        year: Layer(
            f"infested_{year}",
            f"Chance of infestation in {year}",
            "probability",
            legend,
            "forecast",
        )
        for year in range(last_survey + 1, last_survey + horizon + 1)
    }
