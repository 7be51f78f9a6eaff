"""Tussock Moth: `markovgis tussock-moth`."""

from functools import partial

from ..inputs import (
    ADVANCED,
    POSITIONAL,
    Boolean,
    Choice,
    Integer,
    Number,
    Text,
    Vector,
    VectorOrExample,
)
from ..outputs import Results
from ..tool import MODELS, Tool
from .table_inputs import DECIMAL, ENCODING, SHEET

_timing = partial(Integer, default=2, minimum=1, only_if=lambda job: job.given("KILL"))


TUSSOCK_MOTH = Tool(
    name="tussockmoth",
    title="Tussock Moth",
    help=(
        "Simulates a four-year outbreak of Douglas-fir tussock moth, and maps each stand's "
        "defoliation and tree death, with its range. Each row needs host (DF or GF) and eggs on a "
        "model branch in the first spring; stand and trees are optional. Add a kill rate to see "
        "the trees that a treatment saves. With no tree classes, it runs a simulated example.\n\n"
        "The model is Overton, Colbert and White's; the ranges and the treatment are ours. It "
        "takes an outbreak as given, and does not say whether one will start."
    ),
    command=["tussock-moth"],
    inputs=[
        VectorOrExample(
            "CLASSES",
            "Tree classes",
            flag=POSITIONAL,
            optional=True,
            help="A polygon layer, or a table. Left blank, the example.",
        ),
        Vector(
            "STANDS",
            "Stand polygons",
            "polygon",
            optional=True,
            help="Gives shapes to a table's stands. Both need a column that names the stand.",
        ),
        Number(
            "EGG_ERROR",
            "Egg count's error",
            default=0.25,
            minimum=0,
            maximum=2,
            help="Its standard error, as a share of it. A column eggs_se overrules this.",
        ),
        Choice(
            "PARAMETERS",
            "Parameters",
            {"report": "The 1977 report's", "fvs": "The Forest Vegetation Simulator's"},
            default="report",
        ),
        Number(
            "KILL",
            "Kill rate (0 to 1)",
            minimum=0,
            maximum=1,
            optional=True,
            help="The fraction of larvae that a treatment kills. Left blank, no treatment.",
        ),
        _timing("PHASE", "Phase treated", maximum=4),
        _timing("INSTAR", "Instar treated", maximum=6),
        Text("STAND_FIELD", "Stand column", help="If it is not called stand.", **ADVANCED),
        Choice(
            "BRANCH_MODEL",
            "Branch model",
            {"instar": "By instar", "daily": "By day"},
            default="instar",
            advanced=True,
        ),
        Number(
            "REDISTRIBUTION",
            "Egg redistribution",
            minimum=0,
            maximum=1,
            help="How far eggs even out within a stand. Left blank, the parameters' own.",
            **ADVANCED,
        ),
        Boolean(
            "RANGES",
            "Give ranges",
            default=True,
            unticked="--no-ranges",
            advanced=True,
            help="Unticked, only the published model's single run.",
        ),
        DECIMAL,
        SHEET,
        ENCODING,
    ],
    output=Results(show="mortality"),
    section=MODELS,
    order=40,
)
