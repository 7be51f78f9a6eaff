"""The maps of the codling moth model. Each is written for every year, and for every period."""

from dataclasses import replace
from datetime import date, timedelta
from itertools import pairwise, product

from markovgis.layers.layer import Layer
from markovgis.layers.legend import Legend, categories, colours, percent_ranges, ranges

CULTIVARS = {"cripps_pink": "Cripps Pink", "gala": "Gala", "red_deli": "Red Delicious"}
ORDINALS = {1: "first", 2: "second", 3: "third", 4: "fourth"}
DAY = "day of year"
_MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")
_STAGES = {"Adult": "moths emerged", "Larva": "eggs hatched"}
_GREY = "#dcdcdc"
_COMMON_YEAR = 2001


def day_label(day: int, year: int = _COMMON_YEAR) -> str:
    """`14 May`, whatever the locale. A legend serves all years, so it uses a common one."""
    when = date(year, 1, 1) + timedelta(int(day) - 1)
    return f"{when.day} {_MONTHS[when.month - 1]}"


def event_title(stage: str, generation: int, level: float) -> str:
    return f"{level:.0%} of {ORDINALS[generation]}-generation {_STAGES[stage]}"


def bloom_title(cultivar: str, fraction: float) -> str:
    return f"{CULTIVARS[cultivar]} {100 * fraction:g}% in bloom"


def _dates(month: int) -> Legend:
    """Thirds of `month` and the next, when orchards expect it, with whole months either side.

    Anything after the year's end is the code for "not reached".
    """
    starts = [(month - 1, 1), *product((month, month + 1), (1, 11, 21))]
    starts += [(month + later, 1) for later in (2, 3, 4)]
    tops = [date(_COMMON_YEAR, *start).timetuple().tm_yday - 1 for start in starts]
    labels = [
        f"By {day_label(tops[0])}",
        *(f"{day_label(low + 1).split()[0]}–{day_label(high)}" for low, high in pairwise(tops)),
        f"After {day_label(tops[-1])}",
        "Not reached",
    ]
    return ranges([*tops, 366], [*colours("bids:viridis", 11)[::-1], _GREY], labels=labels)


def _date_layer(name: str, title: str, month: int) -> Layer:
    return Layer(name, title, DAY, _dates(month), dtype="uint16")


def stage_date(stage: str, generation: int, level: float) -> Layer:
    name = f"{stage.lower()}{generation}_{100 * level:.0f}"
    return _date_layer(name, event_title(stage, generation, level), month=4 + generation)


def bloom(cultivar: str, fraction: float) -> Layer:
    return _date_layer(f"bloom_{cultivar}", bloom_title(cultivar, fraction), month=4)


def generation_count(stage: str, when: str, month: int, day: int) -> Layer:
    who = {"Adult": "moths", "Larva": "larvae"}[stage]
    title = f"Generations of {who} by {day} {_MONTHS[month - 1]}"
    legend = ranges([0.5, 1, 1.5, 2, 2.5, 3, 3.5], "colorbrewer:YlOrRd")
    return Layer(f"{stage.lower()}_generations_{when.lower()}", title, "generations", legend)


def generation_reached(generation: int) -> Layer:
    legend = categories([(0, "Not reached", _GREY), (1, "Reached", "#bd0026")])
    title = f"{ORDINALS[generation].capitalize()} generation reached"
    return Layer(f"{ORDINALS[generation]}_generation", title, "yes or no", legend, dtype="uint8")


def diapause(generation: int) -> Layer:
    """Generation 0 is the whole year's larvae."""
    who = f"{ORDINALS[generation].capitalize()}-generation larvae" if generation else "Larvae"
    legend = percent_ranges([0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9], "colorbrewer:YlGnBu")
    return Layer(f"diapause{generation or ''}", f"{who} entering diapause", "share", legend)


EMERGENCE = _date_layer("emergence", "Emergence", month=4)
DEGREE_DAYS = Layer(
    "degree_days",
    "Degree-days in the year (°F)",
    "degree-days",
    ranges(range(500, 4501, 500), "colorbrewer:YlOrRd", "{:,}".format),
)
DAYS_KNOWN = Layer(
    "days_known",
    "Unbroken weather from 1 January",
    "days",
    ranges(
        [0, 120, 243, 364],
        ["#54278f", "#756bb1", "#9e9ac8", "#cbc9e2", "#f2f0f7"],
        labels=["None", "Up to 4 months", "4–8 months", "Over 8 months", "The whole year"],
    ),
    dtype="uint16",
)


def of_year(layer: Layer, year: int) -> Layer:
    title = f"{layer.title}, {year}"
    return replace(layer, name=f"{layer.name}_{year}", title=title, product=layer.name)


def of_period(layer: Layer, period: range) -> Layer:
    """The median, or for a yes-or-no map the share of years."""
    name, span = f"{layer.name}_{period[0]}_{period[-1]}", f"{period[0]}–{period[-1]}"
    if layer.legend.kind == "categories":
        fills = [_GREY, *colours("colorbrewer:YlOrRd", 6)]
        legend = percent_ranges([0, 0.1, 0.25, 0.5, 0.75, 0.9], fills)
        return Layer(name, f"{layer.title}, share of years {span}", "share", legend, "periods")
    return replace(layer, name=name, title=f"{layer.title}, median of {span}", product="periods")
