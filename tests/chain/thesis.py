"""Table 1 of Zimmerman (1999): seven Wyoming cells, 1944-1980, with 1 for infested."""

import numpy as np
import xarray as xr

YEARS = range(1944, 1981)
SITES = {
    1: "0000000000000000000000000000000000000",
    2: "0000000000001000000000000000000000000",
    3: "0100000000000110000010000000000000000",
    4: "0001000000001000010010000000000000011",
    5: "0011010000100000000010010000000000010",
    6: "0000011100000000000110010000000111010",
    7: "0101000101101111000001110000100010010",
}


def cube():
    """The sites as one row of cells, with each site's number as its x."""
    states = np.array([[int(state) for state in record] for record in SITES.values()], "uint8")
    coords = {"year": YEARS, "y": [0], "x": list(SITES)}
    return xr.DataArray(states.T[:, None], coords, ("year", "y", "x"))
