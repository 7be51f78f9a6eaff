"""From genes to parameters. A form's gene is its number; every other gene runs from 0 to 1."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from markovgis.models.spot_growth.development import (
    FORMS,
    ORIGINAL,
    STAGES,
    Development,
    original_days,
)
from markovgis.models.spot_growth.parameters import MORTAL_STAGES, Mortality, Parameters

FORM_NAMES = (ORIGINAL, *FORMS)
CONSTANTS = max(len(form.constants) for form in FORMS.values())

SPEED = 2  # at 25 °C, a stage may be up to this many times faster or slower than in SPBMODEL
RANGES = {
    "base_c": (5, 15),  # SPBMODEL's stages start at 10 to 14 °C
    "upper_c": (31, 38),  # and stop at 31 to 34 °C
    "rho": (0.03, 0.12),  # 1.3 to 3.3 times faster for 10 °C more
    "optimum_c": (24, 31),
    "sigma_c": (6, 14),
    "midpoint_c": (15, 23),
    "steepness": (0.15, 0.5),
    "width_c": (0.5, 2.5),
    "delta_c": (5, 20),
}
# The mortality at a usual basal area, where SPBMODEL's are 0.09 and 0.32, and the share of it that
# each m²/ha more takes away. So no line reaches zero in a stand of under 55 m²/ha.
USUAL_PINE = 25
MORTALITY_RANGES = {"attackers": (0.02, 0.5), "emerging": (0.1, 0.7)}
RELIEF = (0, 1 / 30)


@dataclass(frozen=True)
class Chromosome:
    """First the genes that choose a form, then the constants of each stage in turn."""

    shared_form: bool

    @property
    def choices(self) -> list[int]:
        """How many forms each of the first genes has. Form 0 is always the original."""
        development = [len(FORM_NAMES)] * (1 if self.shared_form else len(STAGES))
        return development + [2] * len(MORTAL_STAGES)

    def __len__(self) -> int:
        return len(self.choices) + CONSTANTS * len(STAGES) + 2 * len(MORTAL_STAGES)

    def first_generation(self, size: int, rng: np.random.Generator) -> np.ndarray:
        """Random models, and SPBMODEL itself, so that the best is never worse than it."""
        genes = rng.random((size, len(self)))
        genes[:, : len(self.choices)] = rng.integers(self.choices, size=(size, len(self.choices)))
        genes[0, : len(self.choices)] = 0
        return genes

    def decode(self, genes: np.ndarray) -> Parameters:
        chosen, rest = np.split(np.asarray(genes, float), [len(self.choices)])
        forms, linear = np.split(chosen.astype(int), [-len(MORTAL_STAGES)])
        constants, lines = np.split(rest, [CONSTANTS * len(STAGES)])
        stages = zip(
            STAGES, np.resize(forms, len(STAGES)), constants.reshape(-1, CONSTANTS), strict=True
        )
        mortal = zip(MORTAL_STAGES, linear, lines.reshape(-1, 2), strict=True)
        return Parameters(
            {stage: _development(stage, form, iter(own)) for stage, form, own in stages if form},
            {stage: _mortality(stage, *own) for stage, used, own in mortal if used},
        )


def _development(stage: str, form: int, genes: Iterator[float]) -> Development:
    name = FORM_NAMES[form]
    days, *others = FORMS[name].constants
    constants = {days: original_days(stage) * SPEED ** (2 * next(genes) - 1)}
    constants |= {other: _within(RANGES[other], next(genes)) for other in others}
    return Development(name, {key: _rounded(value) for key, value in constants.items()})


def _mortality(stage: str, level: float, relief: float) -> Mortality:
    usual = _within(MORTALITY_RANGES[stage], level)
    # A steeper line would have every beetle die in an open stand.
    slope = min(usual * _within(RELIEF, relief), (0.95 - usual) / USUAL_PINE)
    return Mortality(_rounded(usual + slope * USUAL_PINE), _rounded(slope))


def _within(limits: tuple[float, float], gene: float) -> float:
    return limits[0] + gene * (limits[1] - limits[0])


def _rounded(value: float) -> float:
    """Before the model is scored, so that a readable file holds exactly the model that won."""
    return float(f"{value:.4g}")
