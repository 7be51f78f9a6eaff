"""The hourly step of SPBMODEL.

All cohorts of a stage develop at one rate, so they leave in the order that they came. Each stage
therefore has a clock, which counts its development since the survey, and a queue of cohorts with
the reading at which each is due. An hour costs the same however many cohorts there are.
"""

from typing import NamedTuple

import numpy as np
from numba import njit

ATTACKERS, PARENTS, EGGS, LARVAE, BROOD, EMERGING = range(6)
FECUNDITY = 6  # the last column of the rates
FIRST_ATTACKERS = 5  # the last queue: emerging adults have no ages, and so no queue
FIRST_COHORTS = (0, 5, 20, 100, 20, 5)  # by queue

SEEKING, RESISTING, KILLED = range(3)
PARENT_SURVIVAL = 0.65
SMALLEST_COHORT = 0.01
ATTRACTION, RESISTANCE = 0.26, 2.0  # beetles per dm² that start an attack, and that kill
FAILED_HOURS, FAILED_ATTRACTION = 6, 7.5  # after so long with no attack, it takes this many more
MOST_TREES_AN_HOUR = 100_000


class Inputs(NamedTuple):
    """What no parameter changes. Each array has one row a spot."""

    days: np.ndarray
    temperature: np.ndarray  # (spot, hour): a row of the rates
    bark: np.ndarray
    resisted_survival: np.ndarray
    original_attacker_survival: np.ndarray
    attacked_trees: np.ndarray
    stocks: np.ndarray  # (spot, stage)
    survival: np.ndarray  # (spot, day, 3): of eggs, larvae and brood adults
    per_tree: np.ndarray  # (spot, day, stage)


class Pool(NamedTuple):
    """The beetles at the tree that is under attack."""

    phase: int
    beetles: float
    room: float  # in the bole
    failed: int  # daylight hours without enough beetles to attack


class Queues(NamedTuple):
    beetles: np.ndarray  # (queue, cohort)
    due: np.ndarray
    head: np.ndarray
    tail: np.ndarray
    clock: np.ndarray
    stock: np.ndarray


@njit(nogil=True, cache=True)
def simulate(
    inputs: Inputs, rates: np.ndarray, adult_survival: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """Trees killed so far, infested trees and beetles by spot and day; problem hours by spot.

    `rates` are for one hour, by temperature.
    """
    spots, length = inputs.survival.shape[:2]
    killed, infested = np.zeros((spots, length)), np.zeros((spots, length))
    beetles, problems = np.zeros((spots, length, 6)), np.zeros(spots, np.int64)
    size = (6, 24 * length + max(FIRST_COHORTS))
    cohorts, due = np.empty(size), np.empty(size)
    for spot in range(spots):
        head, tail = np.zeros(6, np.int64), np.zeros(6, np.int64)
        queues = Queues(cohorts, due, head, tail, np.zeros(6), np.zeros(6))
        problems[spot] = _run_spot(
            inputs,
            spot,
            queues,
            rates,
            adult_survival[spot],
            killed[spot],
            infested[spot],
            beetles[spot],
        )
    return killed, infested, beetles, problems


@njit(nogil=True, cache=True)
def _run_spot(
    inputs: Inputs,
    spot: int,
    queues: Queues,
    rates: np.ndarray,
    adult_survival: np.ndarray,
    killed: np.ndarray,
    infested: np.ndarray,
    beetles: np.ndarray,
) -> int:
    temperature, survival = inputs.temperature[spot], inputs.survival[spot]
    per_tree, bark = inputs.per_tree[spot], inputs.bark[spot]
    resisted_survival, capacity = inputs.resisted_survival[spot], per_tree[0, ATTACKERS]
    attack_survival, flight_survival = adult_survival
    cohorts, due, head, tail, clock, stock = queues

    # These two are closures because numba then inlines them without counting references to each
    # array, which would otherwise be most of the cost of an hour.
    def join(queue: int, count: float, progress: float) -> None:
        if count > SMALLEST_COHORT:
            cohorts[queue, tail[queue]] = count
            due[queue, tail[queue]] = clock[queue] + 1 - progress
            tail[queue] += 1
            stock[queue] += count

    def develop(queue: int, rate: float) -> float:
        clock[queue] += rate
        finished = 0.0
        while head[queue] < tail[queue] and due[queue, head[queue]] <= clock[queue]:
            finished += cohorts[queue, head[queue]]
            head[queue] += 1
        stock[queue] = max(stock[queue] - finished, 0.0) if head[queue] < tail[queue] else 0.0
        return finished

    pool = _first_pool(inputs.attacked_trees[spot], bark, capacity)
    first = inputs.stocks[spot].copy()
    emerging = first[EMERGING]
    first[FIRST_ATTACKERS] = first[ATTACKERS] - pool.beetles
    first[FIRST_ATTACKERS] /= inputs.original_attacker_survival[spot]
    for queue, number in enumerate(FIRST_COHORTS):
        for cohort in range(number - 1, -1, -1):
            join(queue, first[queue] / number, cohort / number)

    dead, problems = 0.0, 0
    for step in range(24 * inputs.days[spot] + 1):
        day, hour, row = step // 24, step % 24, temperature[step]
        if step:
            flown = emerging * rates[row, EMERGING] if 7 <= hour <= 18 else 0.0
            laid = stock[PARENTS] * rates[row, FECUNDITY]
            parents = develop(FIRST_ATTACKERS, rates[row, ATTACKERS]) * attack_survival
            arrived = develop(ATTACKERS, rates[row, ATTACKERS]) * attack_survival
            pool, settled, trees = _attack(pool, arrived, hour, bark, capacity, resisted_survival)
            dead += min(trees, MOST_TREES_AN_HOUR)
            if trees > MOST_TREES_AN_HOUR:
                pool, settled = Pool(pool.phase, 0.0, pool.room, pool.failed), 0.0
                problems += 1
            emerged = develop(PARENTS, rates[row, PARENTS]) * PARENT_SURVIVAL
            hatched = develop(EGGS, rates[row, EGGS]) * survival[day, 0]
            matured = develop(LARVAE, rates[row, LARVAE]) * survival[day, 1]
            emerged += develop(BROOD, rates[row, BROOD]) * survival[day, 2]
            join(ATTACKERS, flown * flight_survival, 0.0)
            join(PARENTS, parents + settled, 0.0)
            join(EGGS, laid, 0.0)
            join(LARVAE, hatched, 0.0)
            join(BROOD, matured, 0.0)
            emerging += (emerged if emerged >= SMALLEST_COHORT else 0.0) - flown
        if hour:
            continue
        attackers = stock[ATTACKERS] + stock[FIRST_ATTACKERS]
        beetles[day, :EMERGING] = stock[:EMERGING]
        beetles[day, ATTACKERS], beetles[day, EMERGING] = attackers + pool.beetles, emerging
        killed[day] = dead
        infested[day] = np.floor((attackers * attack_survival + pool.beetles) / capacity)
        for stage in range(PARENTS, 6):
            infested[day] += np.floor(beetles[day, stage] / per_tree[day, stage])
    return problems


@njit(nogil=True, cache=True)
def _first_pool(attacked_trees: float, bark: float, capacity: float) -> Pool:
    """What does not fill a whole tree, of the survey's attackers, is the attack in hand."""
    part = (0.75 * attacked_trees) % 1
    if part == 0:
        return Pool(SEEKING, 0.0, capacity, 0 if attacked_trees else FAILED_HOURS + 1)
    if part * capacity < RESISTANCE * bark:
        return Pool(RESISTING, part * capacity, capacity, 0)
    return Pool(KILLED, 0.0, (1 - part) * capacity, 0)


@njit(nogil=True, cache=True)
def _attack(
    pool: Pool, arrived: float, hour: int, bark: float, capacity: float, resisted_survival: float
) -> tuple[Pool, float, float]:
    """An hour of attack: the pool afterwards, the beetles that settle and the trees they kill."""
    phase, beetles, room, failed = pool
    beetles += arrived
    settled = trees = 0.0
    while True:
        if phase == SEEKING:
            usual = ATTRACTION * bark
            needed = FAILED_ATTRACTION * usual if failed >= FAILED_HOURS else usual
            if beetles < needed:
                failed += 8 <= hour <= 19
                break
            beetles -= needed - usual
            phase, failed = RESISTING, 0
        if phase == RESISTING:
            if beetles < RESISTANCE * bark:
                beetles *= resisted_survival
                break
            phase, trees = KILLED, trees + 1
        if beetles < room:
            settled, room, beetles = settled + beetles, room - beetles, 0.0
            break
        # A full bole is enough to kill, so each further boleful takes one tree with no delay.
        full, left = divmod(beetles - room, capacity)
        settled += beetles - left
        phase, beetles, room, trees = SEEKING, left, capacity, trees + full
    return Pool(phase, beetles, room, failed), settled, trees
