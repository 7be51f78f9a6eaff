"""What the report says and shows, in order."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from markovgis.errors import ResultsError
from markovgis.layers import Layer
from markovgis.layers.markov import SURVEY_LEGEND
from markovgis.report import charts
from markovgis.report.areas import class_frame, units_of
from markovgis.report.blocks import Block, Document, Heading, Image, Paragraph, Table, Tables
from markovgis.report.census import take_census
from markovgis.report.coverage import Coverage
from markovgis.report.credits import source_line, subject, subtitle, survey_years
from markovgis.report.findings import QUESTIONS, Findings
from markovgis.report.maps import bound_captions
from markovgis.report.outlines import Zones
from markovgis.report.picture import Picture, View
from markovgis.report.record import NOT_SURVEYED, Record
from markovgis.report.sheet import Sheet, png_of
from markovgis.report.site import percent
from markovgis.report.zones import chain_columns, glossary, zone_frame
from markovgis.results.reading import Results

TABLES = ("years_infested", "p00", "p01", "p10", "p11", "duration0", "duration1", "years_saved")
DPI, PIXELS = 240, 1300
ALL_ZONES, TOP_ZONES, NAMED_ZONES = 80, 20, 40  # beyond the first, only the top ones are listed


class Contents:
    def __init__(self, results: Results, zones: Zones | None, credit: str | None) -> None:
        self.results, self.zones, self.credit = results, zones, credit
        self.record = Record(results)
        self.coverage = Coverage(zones, results.grid) if zones else None
        self.census = take_census(self.record, TABLES, self.coverage)
        if not self.census.whole["surveyed"]:
            raise ResultsError(
                f"{results.folder} has no surveyed land, so there is nothing to report."
            )

    def sheets(self) -> dict[str, pd.DataFrame]:
        """The report's tables, for a workbook."""
        grid, frames = self.results.grid, []
        for name, areas in self.census.classes.items():
            frames.append(class_frame(areas, grid))
            frames[-1].insert(0, "title", self.record.layers[name].title)
            frames[-1].insert(0, "layer", name)
        infested, surveyed = self.census.by_year
        by_year = {"infested": np.where(surveyed > 0, infested, np.nan), "surveyed": surveyed}
        years = {
            f"{what}_{unit}": areas / size
            for what, areas in by_year.items()
            for unit, size in units_of(grid).items()
        }
        sheets = {
            "Area by class": pd.concat(frames),
            "Area by year": pd.DataFrame({"year": self.record.years, **years}),
        }
        columns = chain_columns(self.record, self.zones, self.census) if self.zones else []
        if self.zones:
            sheets["Zones"] = zone_frame(columns, self.zones)
        return sheets | {"About": glossary(self.results, columns)}

    def document(self, title: str | None) -> Document:
        self.view = View(self.results, self.results.grid, PIXELS)
        self.tile = self.view.read(self.record.tile)
        made = f"markovgis {self.results.run['markovgis_version']}"
        title = title or self.results.run["title"] or "Infestation report"
        about = subject(self.results)
        return Document(
            title,
            survey_years(self.results) if title == about else subtitle(self.results),
            f"{about or title} · Analysed {self.results.run['created'][:10]} with {made}",
            list(self._blocks()),
        )

    def _blocks(self) -> Iterator[Block]:
        findings, last = Findings(self.record, self.census), self.record.years[-1]
        answers = findings.answers()
        yield findings.key_figures()
        yield Paragraph(findings.overview())
        yield from map(Paragraph, answers, QUESTIONS)
        yield self._map(self._picture("years_infested"))

        yield Heading("The record so far")
        chart = charts.area_by_year(self.record.years, self.census.by_year, self.results.grid)
        yield _image(chart, "A bar chart of the infested area in each year")
        latest = self.record.latest(self.tile)
        layer = Layer("latest", f"The latest survey: {last}", "class", SURVEY_LEGEND)
        states = np.where(latest == NOT_SURVEYED, np.float32("nan"), latest)
        yield self._map(self.view.picture(layer, states, backdrop=False))

        yield Heading(QUESTIONS[0])
        yield Paragraph(answers[0])
        yield self._map(self._picture("p11"))
        yield self._tables("p11", "p01")
        yield self._map(self._picture("p01"), tallest=4.3)
        yield from self._bounds("p11", "p10_high", "p10_low", flipped=True)

        yield Heading(QUESTIONS[1])
        yield Paragraph(answers[1])
        yield self._map(self._picture("duration1"))
        yield self._tables("duration1", "duration0")

        yield Heading(QUESTIONS[2])
        yield Paragraph(answers[2])
        yield Paragraph(findings.treatment_evidence(), note=True)
        yield self._map(self._picture("years_saved"))
        yield self._tables("years_saved")

        if self.zones:
            yield from self._zones(self.zones)
        yield findings.method()

    def _picture(self, name: str, like: str | None = None, flipped: bool = False) -> Picture:
        values = self.tile.values[name][self.tile.of_cell]
        return self.view.picture(
            self.record.layers[like or name], 1 - values if flipped else values
        )

    def _map(
        self,
        *pictures: Picture,
        tallest: float = 4.9,
        title: str = "",
        captions: Sequence[str] = (),
    ) -> Image:
        title = title or pictures[0].layer.title
        sheet = Sheet(
            title,
            subtitle(self.results),
            source_line(self.results, self.view, self.credit),
            pictures,
            captions,
            tallest=tallest,
            title_size=12,
        )
        if self.zones and self.coverage:
            few = len(self.coverage.near(self.view.window)) <= NAMED_ZONES
            names = self.zones.names if few else ()
            sheet = replace(sheet, boundaries=self.coverage.placed, names=names)
        return _image(sheet.draw(), f"Map: {title}")

    def _bounds(self, name: str, low: str, high: str, flipped: bool) -> Iterator[Block]:
        if not np.isnan(self.tile.values[low]).all():
            lower, upper = (self._picture(end, name, flipped) for end in (low, high))
            yield self._map(
                lower,
                self._picture(name),
                upper,
                title=f"{self.record.layers[name].title}: how sure is it?",
                captions=bound_captions(self.results),
                tallest=2.6,
            )

    def _tables(self, *names: str) -> Tables:
        tables, units = [], units_of(self.results.grid)
        for name in names:
            layer, areas = self.record.layers[name], self.census.classes[name]
            whole = sum(areas.values())
            rows = [
                [
                    label,
                    _share(area / whole),
                    *(_amount(area, whole, size) for size in units.values()),
                ]
                for label, area in [*((each.label, areas[each]) for each in areas), ("All", whole)]
            ]
            heading = "Chance" if layer.units == "probability" else layer.units.capitalize()
            header = [heading, "Land", *map(str.capitalize, units)]
            tables.append(Table(layer.title, header, rows, list(areas), total=True))
        return Tables(tables)

    def _zones(self, zones: Zones) -> Iterator[Block]:
        census, last = self.census, self.record.years[-1]
        (unit, size), *others = units_of(self.results.grid).items()
        names = zones.distinct_names
        lands = {at: land for at, land in census.zones.items() if land["surveyed"]}
        expected = {at: land.expected(census.whole) for at, land in lands.items()}
        order = sorted(lands, key=lambda at: (-np.nan_to_num(expected[at], nan=-1), names[at]))
        listed = order if len(order) <= ALL_ZONES else order[:TOP_ZONES]
        yield Heading("Zone by zone")
        text = f"The zones are in order of the infested area expected in {last + 1}."
        if len(listed) < len(order):
            text += f" These are the first {len(listed)} of {len(order):,}."
        if bare := len(names) - len(order):
            text += f" {bare:,} of the file's {len(names):,} zones hold no surveyed land."
        yield Paragraph(text)
        if not listed:
            return
        least, rows = min(lands[at]["surveyed"] for at in listed), []
        for at in listed:
            land = lands[at]
            infested = land["latest infested"] if land["latest surveyed"] else math.nan
            shares = (
                land.share("ever infested", "surveyed"),
                land["n11"] / (land["n10"] + land["n11"] or math.nan),
                land["n01"] / (land["n00"] + land["n01"] or math.nan),
            )
            rows.append(
                [
                    names[at],
                    _amount(land["surveyed"], least, size),
                    *("–" if math.isnan(share) else percent(share) for share in shares),
                    _amount(infested, least, size),
                    *(
                        _amount(expected[at], least, each)
                        for each in (size, *dict(others).values())
                    ),
                ]
            )
        header = [
            "Zone",
            f"Surveyed, {unit}",
            "Ever infested",
            "Stays infested",
            "Becomes infested",
        ]
        header += [f"Infested in {last}, {unit}"]
        header += [f"Expected in {last + 1}, {each}" for each in (unit, *dict(others))]
        yield Tables([Table("Infestation by zone", header, rows)])
        yield Paragraph(
            "“Stays” and “becomes” are the chances from one year to the next, from all the zone's "
            f"cells together. The expected area is that of each cell's own chain, for the land "
            f"surveyed in {last}. A dash means that the surveys cannot tell.",
            note=True,
        )


def _image(figure: Figure, description: str) -> Image:
    width, height = figure.get_size_inches()
    return Image(png_of(figure, DPI), (width, height), description)


def _share(share: float) -> str:
    return "<0.1%" if 0 < share < 0.0005 else f"{share:.1%}"


def _amount(area: float, typical: float, size: float) -> str:
    """With enough decimals to give a typical area three digits."""
    decimals = min(4, max(0, 2 - math.floor(math.log10(typical / size))))
    return "–" if math.isnan(area) else f"{area / size:,.{decimals}f}"
