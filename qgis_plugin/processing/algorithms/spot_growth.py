"""Spot Growth and its calibration: `markovgis spot-growth`."""

from ..inputs import (
    ADVANCED,
    POSITIONAL,
    TABLES,
    Boolean,
    Choice,
    File,
    Integer,
    Number,
    Text,
    Vector,
    VectorOrExample,
)
from ..outputs import Results
from ..tool import MODELS, Tool
from .table_inputs import DATES, DECIMAL, STATION, UNITS

COLUMNS = (
    "Each spot needs the columns date, infested, loblolly_pct, dbh_in, pine_ba_ft2_ac and "
    "hardwood_ba_ft2_ac (or dbh_cm, pine_ba_m2_ha and hardwood_ba_m2_ha); spot_id and dead are "
    "optional."
)
SPOTS = "A point layer, or a table with latitude and longitude or a state."
WEATHER = File(
    "WEATHER",
    "Daily weather",
    filter=TABLES,
    optional=True,
    help="Dates with lows and highs. Left blank, a mean climate of the South.",
)
READING = [
    Choice(
        "STAND_UNITS",
        "Stand units",
        {"metric": "metric (cm, m²/ha)", "us": "US (in, ft²/acre)"},
        help="For diameters and basal areas whose column names no unit.",
        **ADVANCED,
    ),
    UNITS,
    STATION,
    DATES,
    DECIMAL,
    Text("SHEET", "Sheet", help="If the spots' workbook has several.", **ADVANCED),
    Text("ENCODING", "Encoding", help="Such as cp1252, for text that is not Unicode.", **ADVANCED),
    Boolean(
        "AS_PUBLISHED",
        "Count the first infested trees twice, as published",
        advanced=True,
        help="Only for comparing with the original program.",
    ),
]

CUTTING = [
    Number(
        "PRICE",
        "Stumpage price",
        minimum=0,
        optional=True,
        help="The price of green standing pine. A column named stumpage comes first.",
    ),
    Choice("PER", "Prices are for", {"ton": "a ton", "tree": "a tree"}, default="ton"),
    Number(
        "CUTTING_COST",
        "Cost of felling a tree",
        minimum=0,
        optional=True,
        help="With the stumpage, it shows where cutting pays. Give 0 if a buyer fells the trees.",
    ),
    Number(
        "SALVAGE_PRICE",
        "Salvage price",
        minimum=0,
        optional=True,
        help="What felled trees fetch. Left blank, they are not sold.",
    ),
    Number(
        "VISIT_COST",
        "Cost of a visit",
        minimum=0,
        help="Of bringing the crew to one spot.",
        **ADVANCED,
    ),
    Number(
        "BUFFER",
        "Buffer (feet)",
        minimum=0,
        maximum=1000,
        decimals=0,
        help="The width of green trees to fell. Left blank, the height of the pines.",
        **ADVANCED,
    ),
    Number(
        "EFFICACY",
        "Efficacy",
        minimum=0,
        maximum=1,
        help="The share of the loss that cutting prevents. Left blank, 0.85.",
        **ADVANCED,
    ),
]


SPOT_GROWTH = Tool(
    name="spotgrowth",
    title="Spot Growth",
    help=(
        "Gives a range for the trees that each southern pine beetle spot will kill, and ranks the "
        "spots for the crew. With your prices, it shows where cutting pays. Leave Spots blank to "
        f"try an invented example. {COLUMNS} So are height_ft and stumpage.\n\n"
        "The model is SPBMODEL (Satterlee 2002), which was validated for up to 92 days, from April "
        "to October, in the south-eastern US. The range, the money and the ranks are our additions."
    ),
    command=["spot-growth"],
    inputs=[
        VectorOrExample("SPOTS", "Spots", flag=POSITIONAL, optional=True, help=SPOTS),
        Integer("DAYS", "Days ahead", default=90, minimum=1, maximum=366),
        *CUTTING,
        WEATHER,
        File(
            "PARAMETERS",
            "Your own calibration",
            filter="Parameter files (*.json)",
            optional=True,
            help="The parameters.json from Calibrate Spot Growth.",
        ),
        Choice(
            "MODEL",
            "Or built-in parameters",
            {"original": "Original", "calibrated": "Calibrated on the published spots"},
            flag="--parameters",
            default="original",
            only_if=lambda job: not job.given("PARAMETERS"),
        ),
        *READING,
    ],
    output=Results(show="loss_trees"),
    section=MODELS,
    order=20,
)

CALIBRATE = Tool(
    name="calibratespotgrowth",
    title="Calibrate Spot Growth",
    help=(
        "Fits the spot growth model to later surveys of your spots, tests it on some that it has "
        "not seen, and saves a parameters.json for Spot Growth. The observations need the columns "
        "spot_id, day or date, and dead or infested or both.\n\n" + COLUMNS
    ),
    command=["spot-growth", "calibrate"],
    inputs=[
        Vector("SPOTS", "Spots", flag=POSITIONAL, help=SPOTS),
        Vector("OBSERVATIONS", "Observations", flag=POSITIONAL, help="One row a spot and survey."),
        WEATHER,
        Integer("GENERATIONS", "Generations", default=50, minimum=1),
        Integer("POPULATION", "Population", default=40, minimum=4, advanced=True),
        Integer("SEED", "Seed", default=0, minimum=0, advanced=True),
        Number(
            "HOLD_OUT",
            "Share held out",
            minimum=0.01,
            maximum=0.99,
            help="Left blank, the spots whose group is b, or else half.",
            **ADVANCED,
        ),
        Boolean("SHARED_FORM", "One form of development rate for all stages", advanced=True),
        *READING,
    ],
    output=Results(),
    section=MODELS,
    order=21,
)
