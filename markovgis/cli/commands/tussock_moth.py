"""Simulate a Douglas-fir tussock moth outbreak: defoliation, tree death and top-kill.

Each row is a class of trees, with its host and its eggs on a model branch. Stands that have
polygons are mapped.
"""

from argparse import ArgumentParser, Namespace
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING

from markovgis.cli.arguments import add_output_folder
from markovgis.cli.console import Console
from markovgis.errors import InputError
from markovgis.phrases import counted
from markovgis.tables import TableFormat

if TYPE_CHECKING:
    from markovgis.models.tussock_moth import Outbreak


def configure(parser: ArgumentParser) -> None:
    parser.add_argument(
        "classes",
        type=Path,
        metavar="CLASSES",
        help="a table or polygon layer with the columns host and eggs, and perhaps trees and stand",
    )
    add_output_folder(parser)
    parser.add_argument(
        "--stands", type=Path, metavar="FILE", help="polygons of the table's stands"
    )
    parser.add_argument("--stand-field", metavar="NAME", help="the column that names the stand")
    model = parser.add_argument_group("the model")
    model.add_argument(
        "--parameters",
        type=str.lower,
        choices=("report", "fvs"),
        default="report",
        help="the 1977 report's, or the Forest Vegetation Simulator's (default: report)",
    )
    model.add_argument(
        "--branch-model",
        choices=("instar", "daily"),
        default="instar",
        help="step an instar or a day at a time (default: instar)",
    )
    model.add_argument(
        "--redistribution",
        type=float,
        metavar="F",
        help="how far eggs even out within a stand, from 0 to 1 (default: 0, or 0.25 with fvs)",
    )
    treatment = parser.add_argument_group("treatment")
    treatment.add_argument(
        "--kill", type=float, metavar="F", help="the fraction of larvae killed, such as 0.9"
    )
    treatment.add_argument("--phase", type=int, metavar="1-4", help="in this year (default: 2)")
    treatment.add_argument(
        "--instar", type=int, metavar="1-6", help="at the start of this instar (default: 2)"
    )
    TableFormat.add_arguments(parser)


def run(arguments: Namespace, console: Console) -> None:
    from markovgis.models.tussock_moth import Treatment, simulate

    when = {name: getattr(arguments, name) for name in ("phase", "instar")}
    when = {name: value for name, value in when.items() if value is not None}
    if when and arguments.kill is None:
        raise InputError("--phase and --instar time a treatment. Add its rate, such as --kill 0.9.")
    outbreak = simulate(
        arguments.classes,
        stands=arguments.stands,
        stand_field=arguments.stand_field,
        parameters=arguments.parameters,
        branch_model=arguments.branch_model,
        redistribution=arguments.redistribution,
        treatment=None if arguments.kill is None else Treatment(arguments.kill, **when),
        **asdict(TableFormat.from_arguments(arguments)),
    )
    outbreak.save(arguments.output, arguments.overwrite)
    console.say("\n".join([*outbreak.notes, _summary(outbreak)]))
    what = "maps, tables and a plot" if "geometry" in outbreak.stands else "tables and a plot"
    console.wrote(arguments.output, f"{what} of {counted(len(outbreak.stands), 'stand')}")


def _summary(outbreak: "Outbreak") -> str:
    stands, unit = outbreak.stands.filter(regex="^trees").dropna(), outbreak.tree_unit
    totals = stands.sum() if unit == "trees" else stands.mean()  # densities do not add up
    trees, killed = totals["trees"], totals["trees_killed"]
    digits = 1 if trees < 1000 else 0
    where = " in the average stand" if unit != "trees" and len(stands) > 1 else ""
    lines = [
        f"Of {trees:,.{digits}f} host {unit}{where}, {killed:,.{digits}f} ({killed / trees:.1%}) "
        "are expected to die."
    ]
    if outbreak.treatment:
        left, saved = totals["trees_killed_treated"], totals["trees_saved"]
        change = f"{abs(saved):,.{digits}f} {'are saved' if saved >= 0 else 'more die'}"
        lines.append(f"With the treatment, {left:,.{digits}f} ({left / trees:.1%}) die: {change}.")
    return "\n".join(lines)
