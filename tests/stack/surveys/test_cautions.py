"""Tables that would give a confident wrong map unless the user were told."""

import pytest

import markovgis
from markovgis import InputError, MarkovGISWarning

PLACES = ["-105,43,2000", "-105.1,43.2,2000", "-105,43,2001", "-105.1,43.2,2001"]


def read(tmp_path, header, cells, places=PLACES, **options):
    rows = [f"{place},{cell}" for place, cell in zip(places, cells, strict=True)]
    (tmp_path / "traps.csv").write_text("\n".join([f"lon,lat,year,{header}", *rows]))
    options = {"cell_size": 5000, "no_record": "unknown", **options}
    return markovgis.open_stack(tmp_path / "traps.csv", **options)


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("moths,trap", ["0,1", "5,2", "3,1", "0,2"]),
        ("moths", ["0", "5", "3", "7"]),
        ("Adults seen,crew", ["no,A", "yes,A", "yes,B", "no,B"]),
        ("lab,crew", ["not detected,A", "detected,A", "detected,B", "not detected,B"]),
    ],
)
def test_absences_under_any_name_are_not_mapped_as_infestations(tmp_path, header, cells):
    with pytest.raises(InputError, match=f"absences too, in '{header.split(',')[0]}'"):
        read(tmp_path, header, cells)


def test_among_many_columns_zeros_get_a_warning(tmp_path):
    with pytest.warns(MarkovGISWarning, match="though 'moths' may record absences"):
        read(tmp_path, "n,moths,a,b,c", [f"{n},{n % 2},x,x,x" for n in range(4)])


def test_a_misspelt_word(tmp_path):
    with pytest.warns(MarkovGISWarning, match="matches 'Med'.*'Medium' is there"):
        read(tmp_path, "sev", ["Low", "Medium", "High", "Low"], infested_values="Med,High")


def test_a_mistyped_year(tmp_path):
    with pytest.warns(MarkovGISWarning, match="2091, in the future"):
        read(tmp_path, "present", "1011", [*PLACES[:3], "-105,43,2091"])
