"""Options for surveys held as polygons, points or tables."""

from dataclasses import dataclass

from markovgis.stack.flags import flag


@dataclass(frozen=True, kw_only=True)
class SurveyOptions:
    year_field: str | None = flag("the column that holds the year or date", "NAME")
    value_field: str | None = flag("the column that holds the measurement", "NAME")
    cell_size: float | None = flag("the side of a cell, in metres", "METRES", float)
