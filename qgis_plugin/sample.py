"""The simulated sample, taken from the copy of the engine, so that it needs no set-up."""

from __future__ import annotations

import zipfile
from pathlib import Path

from qgis.core import QgsLayerTreeGroup, QgsPalettedRasterRenderer, QgsProject, QgsRasterLayer
from qgis.PyQt.QtGui import QColor

from . import engine, legends

TITLE = "Wyoming grasshoppers (simulated data)"
INSIDE = "markovgis/sample_rasters/wyoming/"
STATES = ((0, "#dcdcdc", "Uninfested"), (1, "#ca0923", "Infested"))


def unpack() -> list[Path]:
    """The yearly files, in order, in a folder of the profile."""
    folder, paths = engine.home() / TITLE, []
    folder.mkdir(parents=True, exist_ok=True)
    with zipfile.ZipFile(engine.wheel()) as wheel:
        for name in sorted(wheel.namelist()):
            if name.startswith(INSIDE) and name.endswith(".tif"):
                path, content = folder / Path(name).name, wheel.read(name)
                if not (path.exists() and path.read_bytes() == content):  # it may be open
                    path.write_bytes(content)
                paths.append(path)
    return paths


def load(project: QgsProject) -> QgsLayerTreeGroup:
    """A group of one layer a year, the latest on top and visible."""
    root = project.layerTreeRoot()
    if (group := root.findGroup(TITLE)) is not None and group.findLayers():
        return group
    group = QgsLayerTreeGroup(TITLE)
    classes = [
        QgsPalettedRasterRenderer.Class(value, QColor(colour), label)
        for value, colour, label in STATES
    ]
    for path in reversed(unpack()):
        layer = QgsRasterLayer(str(path), path.stem, "gdal")
        layer.setRenderer(QgsPalettedRasterRenderer(layer.dataProvider(), 1, classes))
        node = group.addLayer(project.addMapLayer(layer, False))
        node.setExpanded(len(group.children()) == 1)
        legends.tidy(node)
    group.setIsMutuallyExclusive(True, 0)
    root.insertChildNode(0, group)
    return group
