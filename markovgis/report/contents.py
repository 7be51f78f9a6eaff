"""What the report says and shows, in order."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from markovgis.layers import Layer
from markovgis.layers.markov import SURVEY_LEGEND
from markovgis.report.blocks import Block, Document, Heading, Image, Paragraph
from markovgis.report.census import Census
from markovgis.report.charts import area_by_year
from markovgis.report.coverage import Coverage
from markovgis.report.credits import source_line, subject, subtitle, survey_years
from markovgis.report.findings import QUESTIONS, Findings
from markovgis.report.maps import bound_captions
from markovgis.report.outlook import Outlook
from markovgis.report.picture import Picture, View
from markovgis.report.record import NOT_SURVEYED, Record
from markovgis.report.sheet import Sheet, image_of
from markovgis.report.tabulation import class_tables, zone_section

PIXELS = 1300  # about a map's width in the report
NAMED_ZONES = 40  # the names of more would hide a map of this size


class Contents:
    def __init__(
        self, record: Record, census: Census, coverage: Coverage | None, credit: str | None
    ) -> None:
        self.record, self.census, self.coverage = record, census, coverage
        self.results = results = record.results
        self.view = View(results, results.grid, PIXELS)
        self.tile = self.view.read(record.tile)
        self.source = source_line(results, self.view, credit)

    def document(self, title: str | None) -> Document:
        run, about = self.results.run, subject(self.results)
        title = title or run["title"] or "Infestation report"
        made = f"Analysed {run['created'][:10]} with markovgis {run['markovgis_version']}"
        return Document(
            title,
            survey_years(self.results) if title == about else subtitle(self.results),
            f"{about or title} · {made}",
            list(self._blocks()),
        )

    def _blocks(self) -> Iterator[Block]:
        record, census = self.record, self.census
        findings, outlook = (
            Findings(record, census),
            Outlook(self.results, self.view, self.coverage),
        )
        answers, forecast = findings.answers(), outlook.forecast
        tables = partial(class_tables, record, census)

        yield findings.key_figures()
        yield Paragraph(findings.overview())
        yield from map(Paragraph, answers, QUESTIONS)
        yield Paragraph(outlook.headline(), f"What should you expect in {outlook.year}?")
        yield self._map(self._picture("years_infested"))

        yield Heading("The record so far")
        chart = area_by_year(record.years, census.by_year, record.grid)
        yield image_of(chart, "A bar chart of the infested area in each year")
        latest = record.latest(self.tile)
        layer = Layer("latest", f"The latest survey: {record.years[-1]}", "class", SURVEY_LEGEND)
        states = np.where(latest == NOT_SURVEYED, np.float32("nan"), latest)
        yield self._map(self.view.picture(layer, states, backdrop=False))

        yield Heading(QUESTIONS[0])
        yield Paragraph(answers[0])
        yield self._map(self._picture("p11"))
        yield tables("p11", "p01")
        yield self._map(self._picture("p01"), tallest=4.3)
        yield from self._bounds()

        yield Heading(QUESTIONS[1])
        yield Paragraph(answers[1])
        yield self._map(self._picture("duration1"))
        yield tables("duration1", "duration0")

        yield Heading(QUESTIONS[2])
        yield Paragraph(answers[2])
        yield Paragraph(findings.treatment_evidence(), note=True)
        yield self._map(self._picture("years_saved"))
        yield tables("years_saved")

        if forecast:
            yield Heading(f"What should you expect in {outlook.year}?")
            yield Paragraph(outlook.headline())
            yield Paragraph(outlook.explanation())
            yield self._map(forecast.picture, tallest=6.2)
            yield from outlook.check()
        if self.coverage:
            expected = forecast.zone_areas if forecast else None
            yield from zone_section(record, census, self.coverage.zones, expected)
        yield findings.method()

    def _picture(self, name: str, values: np.ndarray | None = None) -> Picture:
        of_kind = self.tile.values[name] if values is None else values
        return self.view.picture(self.record.layers[name], of_kind[self.tile.of_cell])

    def _map(
        self,
        *pictures: Picture,
        tallest: float = 4.9,
        title: str = "",
        captions: Sequence[str] = (),
    ) -> Image:
        title = title or pictures[0].layer.title
        sheet = Sheet(title, subtitle(self.results), self.source, pictures, captions)
        if self.coverage:
            few = len(self.coverage.near(self.view.window)) <= NAMED_ZONES
            names = self.coverage.zones.names if few else ()
            sheet = replace(sheet, boundaries=self.coverage.placed, names=names)
        return image_of(replace(sheet, tallest=tallest, title_size=12).draw(), f"Map: {title}")

    def _bounds(self) -> Iterator[Block]:
        low, high = (1 - self.tile.values[end] for end in ("p10_high", "p10_low"))
        if not np.isnan(low).all():  # as where nothing was ever infested
            yield self._map(
                *(self._picture("p11", values) for values in (low, None, high)),
                title=f"{self.record.layers['p11'].title}: how sure is it?",
                captions=bound_captions(self.results),
                tallest=2.6,
            )
