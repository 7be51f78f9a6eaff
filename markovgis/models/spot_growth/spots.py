"""Surveyed spots, as the model needs them."""

from dataclasses import dataclass, fields, replace
from typing import Self

import numpy as np


@dataclass(frozen=True, eq=False)
class Spots:
    """One item a spot, in metric units."""

    id: np.ndarray
    date: np.ndarray  # datetime64[D]
    latitude: np.ndarray
    longitude: np.ndarray  # east is positive
    dbh: np.ndarray  # cm
    loblolly: np.ndarray  # share of the pines
    pine: np.ndarray  # basal area, m²/ha
    hardwood: np.ndarray
    infested: np.ndarray
    dead: np.ndarray  # the infested trees among them
    stages: np.ndarray  # (spot, 4): trees under attack, with eggs, larvae, brood; NaN if unknown

    def __len__(self) -> int:
        return len(self.id)

    def __getitem__(self, rows: np.ndarray | slice) -> Self:
        return replace(self, **{each.name: getattr(self, each.name)[rows] for each in fields(self)})

    @property
    def pines_per_ha(self) -> np.ndarray:
        return self.pine / (0.00007853982 * self.dbh**2)
