"""Named polygons, such as counties, ranches or allotments, and their place on a grid."""

import os
from collections import Counter
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pyproj
import shapely
from rasterio.crs import CRS
from shapely.affinity import translate

from markovgis.errors import InputError, warn
from markovgis.grid import Grid
from markovgis.ground import Ground
from markovgis.tables import TableFormat

if TYPE_CHECKING:
    from markovgis.tables import Table

USUAL_NAMES = ("name", "zone", "zone name", "county name", "ranch", "allotment", "label")
PIECES = 400  # a straight border bends in another projection, so each outline is cut this finely


@dataclass(frozen=True, eq=False)
class Zones:
    table: "Table"
    names: list[str]
    shapes: np.ndarray  # in `crs`; empty for a feature that is not a polygon
    crs: CRS | None

    @property
    def distinct_names(self) -> list[str]:
        """Names, with an identifier after those that repeat: "Essex (25009)"."""
        times = Counter(self.names)
        columns = (self.table.text(column).tolist() for column in self.table.columns)
        unique = [texts for texts in columns if len({*texts} - {""}) == len(texts)]
        numbers = [str(number) for number in range(1, len(self.names) + 1)]
        marks = min(unique, key=lambda texts: max(map(len, texts)), default=numbers)
        pairs = zip(self.names, marks, strict=True)
        return [f"{name} ({mark})" if times[name] > 1 else name for name, mark in pairs]

    def areas(self, grid: Grid) -> np.ndarray:
        """Each whole zone's area, in square metres; in cells if the grid has no CRS."""
        if grid.crs is None:
            return shapely.area(self.shapes) / abs(grid.transform.determinant)
        return Ground(grid.crs).areas(_cut_finely(self.shapes), self.crs)

    def on(self, grid: Grid) -> np.ndarray:
        """The shapes in the grid's CRS. Parts that are far from the grid may be left off."""
        shapes = self.shapes
        if Ground(self.crs).on_earth and Ground(grid.crs).on_earth:
            shapes = _moved(shapes, self.crs, grid)
        elif self.crs != grid.crs:
            warn(
                f"{self.table.source if not Ground(self.crs).on_earth else 'The results'}: no CRS "
                "places it on the earth, so zones and maps are taken to share their coordinates."
            )
        if not shapely.intersects(shapes, shapely.Polygon(grid.corners)).any():
            warn(f"{self.table.source}: every zone lies off the map. Check the CRS of both.")
        return shapes


def read_zones(
    path: str | os.PathLike[str], name_field: str | None = None, layer: str | None = None
) -> Zones:
    from markovgis.tables import read_table

    table = read_table(os.path.expanduser(path), TableFormat(layer=layer))
    shapes = np.array([]) if table.geometry is None else polygons_of(table.geometry.to_numpy())
    if table.geometry is None or shapely.is_empty(shapes).all():
        raise InputError(
            f"{table.source} holds no polygons. Give the zones as a GeoPackage, a shapefile or "
            "GeoJSON of outlines."
        )
    table.warn_rows(shapely.is_empty(shapes), "no polygon", "Such a zone has no area.")
    field = table.find(USUAL_NAMES, name_field) or _most_telling(table)
    texts = table.text(field).tolist() if field else [""] * len(table)
    names = [text or f"Zone {number}" for number, text in enumerate(texts, 1)]
    crs = table.geometry.crs
    undefined = crs is None or crs.name.startswith("Undefined")  # GeoPackage's word for none
    return Zones(table, names, shapes, None if undefined else CRS.from_wkt(crs.to_wkt()))


def optional_zones(
    path: str | os.PathLike[str] | None, name_field: str | None, layer: str | None
) -> Zones | None:
    if path is None and (name_field or layer):
        raise InputError("--name-field and --layer describe the zones. Give --zones too.")
    return None if path is None else read_zones(path, name_field, layer)


def _most_telling(table: "Table") -> str | None:
    """The column most like a name: words rather than codes, and as few repeats as possible."""

    def merit(column: str) -> tuple[bool, int]:
        texts = {*table.text(column)} - {""}
        wordy = sum(text[0].isalpha() for text in texts) > len(texts) / 2
        return wordy and len(texts) >= len(table) / 2, len(texts)

    texts = [column for column, cells in table.cells.items() if cells.dtype.kind != "f"]
    return max(texts, key=merit, default=None)


def polygons_of(shapes: np.ndarray) -> np.ndarray:
    """Each shape without its points and lines."""
    shapes = shapes.copy()
    for at in np.flatnonzero(~np.isin(shapely.get_type_id(shapes), (3, 6))):
        parts = shapely.get_parts(shapes[at : at + 1])
        parts = parts[shapely.get_dimensions(parts) == 2]
        shapes[at] = shapely.union_all(parts) if len(parts) else shapely.Polygon()
    return shapes


def _cut_finely(shapes: np.ndarray) -> np.ndarray:
    lengths = shapely.length(shapes)
    return shapely.segmentize(shapes, np.where(lengths > 0, lengths / PIECES, 1))


def _moved(shapes: np.ndarray, crs: CRS | None, grid: Grid) -> np.ndarray:
    assert crs and grid.crs
    if crs != grid.crs:
        move = pyproj.Transformer.from_crs(crs, grid.crs, always_xy=True)
        if crs.is_geographic:
            # A projection folds or tears the far side of the earth, so that is cut off first.
            west, south, east, north = move.transform_bounds(*grid.bounds, direction="INVERSE")
            if np.isfinite([west, south, east, north]).all():
                east += 360 * (east < west)
                shapes = _wrapped(shapes, (west - 1, south - 1, east + 1, north + 1))
        shapes = shapely.transform(_cut_finely(shapes), move.transform, interleaved=False)
        shapes[~np.isfinite(shapely.length(shapes))] = shapely.Polygon()
        shapes = polygons_of(shapely.make_valid(shapes, method="structure"))
    if grid.crs.is_geographic:
        west, south, east, north = grid.bounds
        shapes = _wrapped(shapes, (west - 1, south - 1, east + 1, north + 1))
    return shapes


def _wrapped(shapes: np.ndarray, bounds: tuple[float, float, float, float]) -> np.ndarray:
    """The parts within bounds in degrees, whose longitudes may run past 180."""
    kept = np.full(len(shapes), shapely.Polygon())
    for turn in (0, 360, -360) if bounds[2] > 180 or bounds[0] < -180 else (0,):
        box = translate(shapely.box(*bounds), -turn)
        for at in np.flatnonzero(shapely.intersects(shapes, box)):
            kept[at] = kept[at] | translate(shapes[at] & box, turn)
    return polygons_of(kept)
