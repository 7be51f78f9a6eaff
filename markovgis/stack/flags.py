"""Declares an option once, as both a keyword of `open_stack` and a command-line flag."""

from collections.abc import Callable
from dataclasses import field
from typing import Any


def flag(
    help: str, metavar: str | None = None, parse: Callable[[str], Any] = str, **extra: Any
) -> Any:
    """A dataclass field that defaults to None. Without a metavar it is an on/off switch.

    `parse` turns the command line's text into the value; `extra` goes to argparse.
    """
    takes = {"metavar": metavar, "type": parse} if metavar else {"action": "store_true"}
    return field(default=None, metadata={"help": help, **takes, **extra})
