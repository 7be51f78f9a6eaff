"""A small record whose answers are worked out by hand."""

import numpy as np

from markovgis.layers.markov import BACKDROP

YEARS = range(2001, 2009)
# Four cells in a row. The first has n11 = 2, n10 = 2, n01 = 1 and n00 = 2.
HISTORIES = [[1, 1, 1, 0, 0, 0, 1, 0], [0] * 8, [255] * 8, [1] * 8]
STATES = np.array(HISTORIES, "uint8").T[:, None, :]
MIXED, NEVER, UNSURVEYED, ALWAYS = ((500_500 + 1000 * cell, 1_999_500) for cell in range(4))
P = np.array([[2 / 3, 1 / 3], [1 / 2, 1 / 2]])
P11 = [[1 / 2, np.nan, np.nan, 1]]
NO_INFESTATION = BACKDROP.legend.classes[0].colour
