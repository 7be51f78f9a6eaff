"""Open any table."""

import os
from collections.abc import Iterable
from pathlib import Path

from markovgis.errors import InputError
from markovgis.tables.delimited import read_delimited
from markovgis.tables.format import LAYER_SUFFIXES, WORKBOOK_SUFFIXES, TableFormat
from markovgis.tables.table import Table
from markovgis.tables.workbooks import read_workbook

_WORKBOOK_STARTS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


def read_table(
    path: str | os.PathLike[str], format: TableFormat | None = None, expect: Iterable[str] = ()
) -> Table:
    """Read a text table, a sheet of a workbook, or a vector layer.

    `expect` lists column names that the caller will look for. None has to be there: they only
    help to tell the header from title rows, and the sheet of data from a sheet of notes.
    """
    path, format = Path(path), format or TableFormat()
    if not path.exists():
        raise InputError(f"{path} does not exist. Check the name and the folder.")
    suffix = path.suffix.lower()
    if suffix in (*LAYER_SUFFIXES, ".dbf", ".zip"):
        from markovgis.tables.vectors import read_layer  # geopandas is slow to import

        return read_layer(path, format)
    if path.is_dir():
        raise InputError(f"{path} is a folder. Give the table's own file.")
    try:
        with path.open("rb") as file:
            start = file.read(4)
        # Many a ".xls" that a database exports is text, and some ".csv" are workbooks.
        if start in _WORKBOOK_STARTS or (suffix in WORKBOOK_SUFFIXES and suffix != ".xls"):
            return read_workbook(path, format, list(expect))
        return read_delimited(path, format, list(expect))
    except OSError as error:
        raise InputError(
            f"{path} cannot be read ({error.strerror}). Close it in any other program, and check "
            "that you may read it."
        ) from None
