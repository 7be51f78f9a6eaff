"""A user's own array as a cube of states."""

import json
from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from markovgis.axes import arrange, years_along
from markovgis.errors import InputError
from markovgis.limits import check_years
from markovgis.phrases import some_of
from markovgis.states import UNKNOWN, check_consecutive, missing_years
from markovgis.tiling import YEARS_PER_READ, plan_tiling

SOURCE = "The cube"


def as_states(cube: xr.DataArray) -> xr.DataArray:
    """A lazy uint8 cube (year, row, column) of 0, 1 and 255, with its years in order."""
    if not isinstance(cube, xr.DataArray):
        raise InputError(
            f"The cube is a {type(cube).__name__}. Give an xarray DataArray with a year axis; "
            "markovgis.open_stack makes one from files."
        )
    if cube.dtype.kind not in "biuf" or not cube.size:
        raise InputError(f"The cube holds {cube.size} {cube.dtype} values. Give 0s and 1s.")
    cube = arrange(cube, SOURCE)
    time = cube.dims[0]
    years = years_along(cube, SOURCE)
    if years is None:
        raise InputError(
            f"The cube's {time!r} axis is not labelled with years or dates, so gaps cannot be "
            "seen. Label it, as in cube.assign_coords(year=range(1990, 2000))."
        )
    check_years(len(years))
    check_consecutive(sorted(years), SOURCE)
    cube = cube.drop_vars(
        [name for name in cube.coords if time in cube[name].dims or name == "year"]
    )
    cube = cube.rename({time: "year"} if time != "year" else {}).assign_coords(year=years)
    if years != sorted(years):
        cube = cube.sortby("year")
    to_states = partial(_to_states, _declared_nodata(cube))
    if cube.chunks is None:
        cube = cube.copy(data=to_states(cube.values))
        tile = plan_tiling((cube.shape[1], cube.shape[2])).tile
        cube = cube.chunk(dict(zip(cube.dims, (YEARS_PER_READ, *tile), strict=True)))
    else:
        cube = cube.copy(data=cube.data.map_blocks(to_states, meta=np.empty((0, 0, 0), "uint8")))
    return cube.assign_attrs(_FillValue=np.uint8(UNKNOWN))


def provenance_of(states: xr.DataArray) -> dict[str, Any]:
    """What is known of a cube's origin, for the years that it still has."""
    provenance = json.loads(states.attrs.get("provenance", "{}"))
    years = states["year"].values.tolist()
    inputs = [entry for entry in provenance.get("inputs", []) if entry["year"] in years]
    return {
        "options": {},
        **provenance,
        "years": years,
        "gaps": missing_years(years),
        "inputs": inputs,
    }


def _declared_nodata(cube: xr.DataArray) -> list[float]:
    if cube.dtype == bool:
        return []
    declared = [cube.attrs.get(name) for name in ("_FillValue", "missing_value", "nodata")]
    nodata = [value for value in declared if value is not None]
    for value in (0, 1):
        if value in nodata:
            raise InputError(
                f"The cube declares {value} as nodata, which is also a state. Use NaN for unknown "
                "cells, and remove the nodata attribute."
            )
    return nodata


def _to_states(nodata: list[float], values: np.ndarray) -> np.ndarray:
    if values.dtype == bool:
        return values.view("uint8")
    if (
        values.dtype == "uint8"
        and -1 <= values.view("int8").min(initial=0) <= values.view("int8").max(initial=0) <= 1
    ):
        return values
    infested = values == 1
    known = infested | (values == 0)
    rest = values[~known]
    odd = rest[~(np.isnan(rest) | np.isin(rest, [UNKNOWN, *nodata]))]
    if odd.size:
        raise InputError(
            f"The cube holds values other than 0 and 1, such as {some_of(np.unique(odd)[:6])}. "
            "Classify it first, keeping unknown cells: (cube >= 9.6).where(cube.notnull())."
        )
    return np.where(known, infested, np.uint8(UNKNOWN))
