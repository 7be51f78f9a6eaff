"""The layouts of the arrays that the beetles' kernels work on."""

from typing import Any

import numpy as np

UPDATES = 4
EGG, LARVA, PUPA, TENERAL, STAGES = range(5)
ADULT = TENERAL  # in a day's cold_survival
NEVER = 2**30  # a day that does not come


def _struct(**fields: Any) -> np.dtype:
    return np.dtype(list(fields.items()), align=True)


# Days are counted from the start of age 9.
TREE = _struct(
    landed="i8",
    arriving="i8",
    parents="i8",
    attacks_today="i8",
    entries_today="i8",
    entries="i8",  # this year, before today
    eggs_laid="i8",  # this and the next are for the tree's whole life
    emerged="i8",
    resin="f8",
    r0="f8",
    bole="f8",  # m²
    struck_on="i4",
    dead_on="i4",  # set ahead for a struck tree
    closed_on="i4",  # the first day on which it cannot be attacked
    felled_on="i4",
    standing="?",
    beetle_killed="?",
)
COHORT = _struct(alive="i8", stage="i8", progress="f8")
DAY = _struct(
    active=("u1", UPDATES),
    development=("f8", STAGES),
    oviposition="f8",
    cold_survival=("f8", STAGES),
    heat_survival="f8",
    flight_survival="f8",  # this and the next three are for one update
    hop_survival="f8",  # the same, when it is warm enough to fly from tree to tree
    immigration="f8",  # for each live tree
    emigration="f8",
)
# The fields of `Parameters` that the kernels use.
RULES = _struct(
    attack_chance=("f8", 2),
    attraction="f8",
    repulsion="f8",
    certain_attack_density="f8",
    pheromone_decay="f8",
    struck_lure="f8",
    faintest_attractant="f8",
    escape_from_predators="f8",
    half_entry_resin="f8",
    entry_exponent="f8",
    resin_loss="f8",
    resin_recovery="f8",
    struck_resin_kept="f8",
    lethal_density=("f8", 2),
    attack_days_after_death="i8",
    eggs_per_female="f8",
    egg_crowding="f8",
    female_share="f8",
    parent_survival="f8",
    stage_shares=("f8", STAGES),
    juvenile_beetle_survival="f8",
)
GAINS = ("immigrants", "eggs_laid")
LOSSES = (
    "emigrants",
    "died_of_cold",
    "died_flying",
    "died_attacking",
    "died_parents",
    "died_young",
    "salvaged",
)
EVENTS = ("entries", "reemerged", "emerged", "entries_led_by_pheromone", "entries_after_death")
POPULATION = ("landed", "parents", "eggs", "larvae", "pupae", "tenerals")
LEDGER = _struct(**dict.fromkeys(GAINS + LOSSES + EVENTS + POPULATION, "i8"))  # one for each update
