"""Writing the report."""

import os
from pathlib import Path

from markovgis.errors import InputError
from markovgis.report.contents import Contents
from markovgis.report.outlines import optional_zones
from markovgis.report.pdf import PAPERS, pdf_of
from markovgis.report.webpage import html_of
from markovgis.report.zones import check_not_input
from markovgis.results.reading import Results
from markovgis.results.single_file import replacing
from markovgis.tables import write_table

FORMATS = (".pdf", ".html", ".htm", ".xlsx")


def write_report(
    results: str | os.PathLike[str],
    path: str | os.PathLike[str],
    *,
    zones: str | os.PathLike[str] | None = None,
    name_field: str | None = None,
    zones_layer: str | None = None,
    title: str | None = None,
    source: str | None = None,
    paper: str = "letter",
) -> Path:
    """Write the report on an analysis: a summary, maps, area tables and the method.

    Parameters
    ----------
    results
        A folder from an analysis, with any of its products.
    path
        Ends in .pdf; .html, for one self-contained page; or .xlsx, for the tables alone.
    zones, name_field, zones_layer
        A file of polygons to outline and tabulate, the field that names them, and its layer.
    title, source
        The report's title, and a credit for the data to go under each map.
    paper
        "letter" or "a4".

    Raises
    ------
    InputError, ResultsError
        If a file cannot be read or written. An earlier report is then unchanged.
    """
    path = Path(path).expanduser()
    suffix = path.suffix.lower()
    if suffix not in FORMATS:
        raise InputError(f"{path} is not a name for a report. End it in .pdf, .html or .xlsx.")
    if paper not in PAPERS:
        raise InputError(f"{paper!r} is not a paper size. Choose {' or '.join(PAPERS)}.")
    folder, outlines = Results(results), optional_zones(zones, name_field, zones_layer)
    check_not_input(path, folder, zones)
    if suffix == ".xlsx":
        return write_table(path, Contents(folder, outlines, source).sheets())
    with replacing(path) as draft:  # first, so that a place that cannot be written fails at once
        document = Contents(folder, outlines, source).document(title)
        draft.write_bytes(pdf_of(document, paper) if suffix == ".pdf" else html_of(document))
    return path
