"""The catalogue: each layer's name, title, units, classes and colours, stated once.

One module for each family of layers. A run copies its layers' entries into run.json, and QGIS
styles, printed maps and tables are all drawn from that copy.
"""

from markovgis.layers.layer import Layer
from markovgis.layers.legend import Legend, LegendClass, categories, ranges

__all__ = ["Layer", "Legend", "LegendClass", "categories", "ranges"]
