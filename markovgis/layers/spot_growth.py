"""The fields of projected southern pine beetle spots that are offered as maps."""

from markovgis.layers.layer import Layer
from markovgis.layers.legend import categories, ranges

PRODUCT = "spot growth"
GROW, DECLINE = "#d7301f", "#4575b4"

TREES_KILLED = Layer(
    "trees_killed",
    "Projected loss: more trees killed",
    "trees",
    ranges(
        [0, 10, 50, 200, 1000],
        "colorbrewer:YlOrRd",
        labels=["None", "1–10", "11–50", "51–200", "201–1,000", "Over 1,000"],
    ),
    PRODUCT,
)
GROWS = Layer(
    "grows",
    "Will the spot grow?",
    "class",
    categories([(0, "Declines or holds", DECLINE), (1, "Grows by 20% or more", GROW)]),
    PRODUCT,
    "uint8",
)
