"""The words in a map's margins: what it is of, when, and from what."""

import re
from collections.abc import Sequence

import pyproj

from markovgis.grid import crs_name
from markovgis.phrases import year_spans
from markovgis.report.picture import SURVEY_KINDS, View
from markovgis.results.reading import Results


def subtitle(results: Results) -> str:
    """What the run is of, which also says if it is simulated, and the years that it covers."""
    return " · ".join(filter(None, [subject(results), survey_years(results)]))


def subject(results: Results) -> str:
    """The run's title. An untitled run on the sample is known by its files' names."""
    files = (re.split(r"[/\\]", str(entry.get("source")))[-1] for entry in results.run["inputs"])
    simulated = any(name.lower().startswith("simulated") for name in files)
    return results.run["title"] or ("Simulated data" if simulated else "")


def survey_years(results: Results) -> str:
    years = spans(results.years)
    if years.count(",") > 3:
        years = f"{len(results.years)} years from {results.years[0]} to {results.years[-1]}"
    return f"Surveys of {years}" if years and results.kind in SURVEY_KINDS else years


def spans(years: Sequence[int]) -> str:
    return year_spans(years).replace("-", "–")


def source_line(results: Results, view: View | None, credit: str | None) -> str:
    parts = [credit.rstrip(". ")] if credit else []
    made = f"markovgis {results.run['markovgis_version']}"
    parts.append(f"{'Analysis' if credit else 'Source'}: {made} ({results.kind})")
    if results.kind in SURVEY_KINDS:
        parts.append(f"Infested means {results.run['rule']}")
    if view is not None:
        parts.append(grid_words(results))
        if view.stride > 1.01:
            parts.append(f"Drawn from an even sample of {100 / view.stride**2:.2g}% of the cells")
    return ". ".join(parts) + "."


def grid_words(results: Results) -> str:
    """The cell size and the projection, as a map's margin gives them."""
    grid = results.grid
    cells = grid.describe().split(" cells of ")[1].split(", ")[0]
    if grid.crs is None:
        return f"Cells of {cells}, with no CRS"
    name, crs = crs_name(grid.crs), pyproj.CRS(grid.crs.to_wkt())
    if name.startswith("+"):
        name = crs.coordinate_operation.method_name if crs.coordinate_operation else crs.type_name
    elif ":" in name:
        name = f"{crs.name} ({name})" if crs.name != "unknown" else name
    return f"Cells of {cells}; {name}"
