"""Daily temperatures, lightning, and the beetles' rates that follow (report, V.C-G and V.L)."""

import math

import numpy as np
from numpy.random import Generator
from scipy.special import ndtr

from markovgis.errors import InputError, warn
from markovgis.models.spblob.dtypes import DAY, UPDATES
from markovgis.models.spblob.parameters import Parameters
from markovgis.models.weather import DailyWeather

YEAR = 365
# A model year starts after the last frosts, on 15 April, and runs into the next calendar year.
FIRST_DAY = 105
DAY_OF_YEAR = (np.arange(YEAR) + FIRST_DAY - 1) % YEAR + 1
# The middles of eight three-hour periods on a sine curve. The first four are the warm ones.
DAILY_CURVE = np.sin(2 * np.pi * (np.arange(8) + 0.5) / 8)
ACRES_A_SQUARE_MILE = 640
BRIDGED_DAYS = 3


def simulated_weather(mean: float, years: int, model: Parameters, rng: Generator) -> np.ndarray:
    """Lows and highs, as (2, year, day)."""
    winter = np.cos(2 * np.pi * (np.tile(DAY_OF_YEAR, years + 1) - model.coldest_day) / YEAR)
    long_term = mean - np.interp(mean, (15, 17, 19), model.seasonal_amplitude) * winter
    # A day's two draws are adjacent, so a later harvest leaves the earlier weather unchanged.
    noise, spread = rng.standard_normal((len(winter), 2)).T
    weight = model.temperature_persistence
    fresh = (1 - weight) * long_term + np.interp(-winter, (-1, 1), model.temperature_sd) * noise
    # Today is `weight` × yesterday + `fresh`, unrolled; the first year only winds it up.
    average = np.convolve(fresh, weight ** np.arange(YEAR))[YEAR : len(fresh)]
    half = np.maximum(model.half_range[0] + model.half_range[1] * spread[YEAR:], 0)
    return np.stack([average - half, average + half]).reshape(2, years, YEAR)


def station_weather(daily: DailyWeather, first_year: int, years: int) -> np.ndarray:
    """A station's lows and highs, as (2, year, day), for model years from `first_year`.

    A day that the station lacks is taken from the same day of its other years, in rotation.
    """
    daily = daily.interpolated(BRIDGED_DAYS)
    known, day_of_row, year_of_row = ~daily.missing, daily.day_of_year, daily.year
    weather, borrowed = np.empty((2, years, YEAR)), 0
    for place, day in enumerate(DAY_OF_YEAR):
        rows = np.flatnonzero(known & (day_of_row == day))
        if not rows.size:
            raise InputError(
                f"{daily.source} has no temperatures for day {day} of any year. Give weather "
                "that covers every day of the year at least once."
            )
        have = year_of_row[rows]
        wanted = first_year + np.arange(years) + (day < FIRST_DAY)
        there = np.isin(wanted, have)
        rows = rows[np.where(there, np.searchsorted(have, wanted), (wanted - have[0]) % len(have))]
        weather[:, :, place] = daily.tmin[rows], daily.tmax[rows]
        borrowed += int((~there).sum())
    if borrowed:
        warn(
            f"{daily.source} lacks {borrowed:,} of the {years * YEAR:,} days from April "
            f"{first_year} to April {first_year + years}. Its other years are repeated to fill "
            "them, so a short series may miss the rare cold winters that end outbreaks."
        )
    return weather


def strikes_a_day(acres: float, model: Parameters) -> np.ndarray:
    spread = model.storm_season[1]
    storms = model.storms * _bell(*model.storm_season) / (spread * math.sqrt(2 * math.pi))
    return storms * model.strikes_per_storm * acres / ACRES_A_SQUARE_MILE


def immigration_years(years: int, model: Parameters, rng: Generator) -> np.ndarray:
    """A two-state Markov chain, which starts at its long-run rate."""
    share, memory = model.immigration_chance, model.immigration_persistence
    chance, arrivals = share, []
    for draw in rng.random(years):
        arrivals.append(draw < chance)
        chance = (1 - memory) * share + memory * arrivals[-1]
    return np.array(arrivals)


def cold_survival(low: np.ndarray, model: Parameters) -> np.ndarray:
    """Survival of a night, with a last axis of egg, larva, pupa and adult."""
    low = np.asarray(low)[..., None]
    survival = ndtr((low - model.lethal_cold) / model.lethal_cold_sd)
    return np.where(low < model.cold_threshold, survival, 1)


def winter_survival(lows: np.ndarray, model: Parameters) -> float:
    """The share of adults outside the stand that live through a year's three coldest nights."""
    return float(cold_survival(np.sort(lows)[:3], model)[:, -1].prod())


def daily_rates(
    low: np.ndarray,
    high: np.ndarray,
    age: int,
    arrivals: float,
    model: Parameters,
    stride: float = 1,
) -> np.ndarray:
    """One model year of `DAY` items. `arrivals` scales immigration: winter survival, or 0.

    `stride` is the distance between trees, as a multiple of the report's.
    """
    average = (low + high) / 2
    periods = average[:, None] + (high - low)[:, None] / 2 * DAILY_CURVE
    warm = periods > model.activity_threshold

    def rate(degrees: tuple[float, ...], rates: tuple[float, ...]) -> np.ndarray:
        return (np.interp(periods, degrees, rates, left=0, right=0) * warm).mean(axis=1)

    egg = rate(model.egg_temperatures, model.egg_rates)
    teneral = rate(model.teneral_temperatures, model.teneral_rates)
    days = np.zeros(YEAR, DAY)
    days["active"] = warm[:, :UPDATES]
    days["development"] = np.stack([egg, model.larva_rate * egg, model.pupa_rate * egg, teneral], 1)
    days["oviposition"] = np.minimum(model.oviposition_rate * egg, 1)
    days["cold_survival"] = cold_survival(low, model)
    a, b, c = model.heat_mortality
    days["heat_survival"] = 1 - np.clip(b * (high - a), 0, min(c, 1))
    a, b, c = model.flight_mortality
    days["flight_survival"] = np.maximum(1 - a - b * np.exp(c * average), 0) ** (1 / UPDATES)
    # The way to the next trunk grows with the ground that each tree has, as a mean free path does.
    days["hop_survival"] = days["flight_survival"] ** (model.flight_risk * stride**2)
    season = _bell(*model.migration_season)
    pulse = np.where(DAY_OF_YEAR < FIRST_DAY, model.second_pulse, 1)
    days["immigration"] = model.immigration_rate * arrivals * season * pulse / UPDATES
    a, b = model.emigration_age
    days["emigration"] = model.emigration_rate * season / (1 + (age / a) ** b)
    return days


def _bell(peak: float, spread: float) -> np.ndarray:
    return np.exp(-(((DAY_OF_YEAR - peak) / spread) ** 2) / 2)
