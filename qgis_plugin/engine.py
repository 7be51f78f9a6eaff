"""Finding the engine, and running one of its commands."""

from __future__ import annotations

import hashlib
import json
import os
from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from qgis.core import QgsApplication, QgsProcessingFeedback, QgsSettings

from . import child
from .errors import EngineMissing, Problem

PYTHON_SETTING = "markovgis/python"
SET_UP = "In QGIS, choose Markov Chain > Set Up Engine."


@dataclass
class Outcome:
    """What a command said and made."""

    path: Path | None = None
    messages: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    data: dict[str, Any] | None = None
    error: str = ""


def home() -> Path:
    """Our folder in the QGIS profile. It outlasts upgrades of the plugin."""
    return Path(QgsApplication.qgisSettingsDirPath()).absolute() / "markovgis"


def private_python() -> Path:
    return home() / "engine" / ("Scripts/python.exe" if child.WINDOWS else "bin/python")


def marker() -> Path:
    """Written last by a set-up that worked."""
    return home() / "engine" / "ready.json"


def wheel() -> Path:
    """The copy of the engine that came with the plugin."""
    for path in (Path(__file__).parent / "wheel").glob("markovgis-*.whl"):
        return path
    raise Problem("This copy of the plugin is incomplete. Install markovgis-qgis.zip again.")


def fingerprint() -> str:
    return hashlib.sha256(wheel().read_bytes()).hexdigest()


def chosen_python() -> str:
    chosen = os.environ.get("MARKOVGIS_PYTHON") or QgsSettings().value(PYTHON_SETTING, "", str)
    return os.path.expanduser(chosen.strip().strip('"'))


def installed() -> dict[str, str]:
    """The `engine` fingerprint and the `base` Python of the last set-up, if it is still whole."""
    try:
        return json.loads(marker().read_text("utf-8")) if private_python().exists() else {}
    except (OSError, ValueError):
        return {}


def python() -> str:
    """The Python that holds the engine."""
    chosen, ready = chosen_python(), installed()
    if chosen and chosen != ready.get("base"):
        return chosen
    if not ready:
        raise EngineMissing(f"The engine that makes the maps is not set up yet. {SET_UP}")
    if ready.get("engine") != fingerprint():
        raise EngineMissing(f"The plugin has been upgraded, so its engine must be too. {SET_UP}")
    return str(private_python())


def run(
    arguments: Sequence[str],
    feedback: QgsProcessingFeedback,
    reword: Callable[[str], str] = str,
    interpreter: str | None = None,
) -> Outcome:
    """Run `markovgis ARGUMENTS`. If the engine refuses, its reason is the outcome's `error`."""
    interpreter = interpreter or python()
    outcome = Outcome()
    other_lines: deque[str] = deque(maxlen=60)

    def take(line: str) -> None:
        try:
            event = json.loads(line)
            kind, text = event["event"], reword(event.get("text", ""))
        except (ValueError, TypeError, KeyError):
            other_lines.append(line)
            return
        if kind == "progress":
            if event["done"] == 0:
                feedback.setProgressText(event["label"])
            feedback.setProgress(100 * event["done"] / max(event["total"], 1))
        elif kind == "message":
            outcome.messages.append(text)
            feedback.pushInfo(text)
        elif kind == "warning":
            outcome.warnings.append(text)
            feedback.pushWarning(text)
        elif kind == "data":
            outcome.data = event["data"]
        elif kind == "wrote":
            outcome.path = outcome.path or Path(event["path"])
        elif kind == "error":
            outcome.error = text

    command = ["-m", "markovgis", *arguments, "--progress=json"]
    try:
        code = child.run(interpreter, command, take, feedback)
    except OSError as error:
        raise EngineMissing(f"{interpreter} cannot be run: {error.strerror}. {SET_UP}") from error
    if code and not outcome.error:
        feedback.pushConsoleInfo("\n".join(other_lines))
        last = next((line for line in reversed(other_lines) if line), f"exit code {code}")
        if "No module named" in last or "ImportError" in last:
            raise EngineMissing(
                f"{interpreter} lacks the engine or a part of it ({last}). {SET_UP}"
            )
        if code != 2:
            raise Problem(f"The engine stopped unexpectedly ({last}). The log has the details.")
        outcome.error = reword(last.partition("error: ")[2] or last)  # from argparse
    return outcome
