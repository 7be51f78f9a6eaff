"""The constants of Overton, Colbert and White's outbreak model, and of its port in FVS.

Comments give each one's symbol in version 2.2. Tuples run over the six instars or the four phases.
"""

from dataclasses import dataclass

PHASES = (1, 2, 3, 4)
INSTARS = (1, 2, 3, 4, 5, 6)
INSTAR_DAYS = 10
LAST_MALE_INSTAR = 5

HOSTS = ("Douglas-fir", "grand fir")
FOLIAGE = (100.0, 144.0)  # B: grams on a model branch, by host
PERCENT_NEW = (30.0, 35.0)  # p

BACKGROUND_DEATH = 0.02  # b1–b6, a day
GROWTH_COST = 1.19  # b19
RESPIRATION = 0.081  # b20, a day
ASSIMILATION = 0.10  # b21
GROWTH_RATE = (0.1147, 0.1147, 0.1147, 0.0886, 0.0625, 0.0625)  # b22–b24, a day
LAST_FAST_DAY = 35  # the daily version changes rate halfway through the fourth instar
HATCH_MASS = 0.197  # b25, mg
FULL_MASS = 52.0626838  # b26, mg
BUD_LOSS = 0.02  # b27, for each day of unmet demand
FECUNDITY_LOSS = 0.01  # b28, for each day on old foliage
MALES = 0.5  # b30

PUPAL_DEATH = (0.50, 0.62, 0.75, 0.80)  # b34
EGGS_PER_MASS = (200, 200, 150, 150)  # b35
WINTER_DEATH = (0.50, 0.60, 0.85, 0.90)  # b37. Death at establishment, b36, is always 0.

DISEASE_DEATH = (  # r1–r6, a day
    (0, 0, 0, 0, 0, 0),
    (0, 0, 0, 0, 0.001, 0.001),
    (0.002, 0.003, 0.006, 0.013, 0.035, 0.028),
    (0.025, 0.028, 0.031, 0.034, 0.035, 0.035),
)
PREDATOR_DEATH = (  # r7–r12, a day; parasites too
    (0, 0, 0, 0, 0, 0),
    (0, 0, 0, 0, 0.001, 0.001),
    (0.001, 0.002, 0.003, 0.010, 0.016, 0.042),
    (0.005, 0.006, 0.007, 0.021, 0.033, 0.056),
)


@dataclass(frozen=True)
class ParameterSet:
    """What differs between the report and FVS."""

    new_destroyed: tuple[float, ...]  # b7–b12: grams destroyed for each gram eaten
    old_destroyed: tuple[float, ...]  # b13–b18
    stress_death: tuple[tuple[float, ...], ...]  # r13–r18, by host: a day on old foliage
    redistribution: float
    # FVS's three lightest Douglas-fir classes add to less than 1. The rest probably died.
    remainder_dies: bool


PARAMETER_SETS = {
    "report": ParameterSet(
        (5.4, 6.25, 6.25, 2.71, 2.27, 2.0),
        (5.4, 6.25, 6.25, 3.69, 3.29, 3.0),
        ((1.0, 0.85, 0.1, 0, 0, 0), (1.0, 0.8, 0.5, 0.1, 0, 0)),
        redistribution=0.0,
        remainder_dies=True,
    ),
    "fvs": ParameterSet(
        (5.4, 6.25, 6.25, 2.71, 2.27, 2.2),
        (5.4, 6.25, 6.25, 3.69, 3.29, 3.2),
        ((0.92, 0.60, 0.07, 0, 0, 0), (0.95, 0.7, 0.1, 0.02, 0, 0)),
        redistribution=0.25,
        remainder_dies=False,
    ),
}
