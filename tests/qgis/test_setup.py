"""Setting up the engine, for real: QGIS's own Python, a new environment, and pip."""

import json
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

from tests.qgis.desktop import QgisError
from tests.qgis.records import MIXED


@pytest.fixture
def bare(qgis, tmp_path):
    """QGIS with no engine."""
    qgis.reset("")
    yield qgis
    if (engine := qgis.profile / "markovgis" / "engine").exists():
        engine.rename(tmp_path / "engine")


def set_options(python, wheels):
    dialog().python.setFilePath(python)
    dialog().wheels.setFilePath(wheels)


def packages_of_qgis(qgis):
    listing = "import importlib.metadata as m; print(sorted(d.name for d in m.distributions()))"
    return subprocess.check_output(["/usr/bin/python3", "-c", listing], env=qgis.environment())


def test_first_use_sets_up_the_engine_and_an_upgrade_is_noticed(bare, four_cells, tmp_path):
    before = packages_of_qgis(bare)
    assert bare.choose("Outbreak Frequency…") == ["Set Up Engine"]
    bare.press("Set up engine")
    assert (bare.shown()["trouble"], bare.shown()["title"]) == ("", "Outbreak Frequency")
    bare.fill(FOLDER=four_cells, OUTPUT=tmp_path)
    bare.press("Run")
    assert bare.value_at(bare.layers()[0]["id"], *MIXED) == 4
    assert packages_of_qgis(bare) == before

    (wheel,) = bare.profile.glob("python/plugins/markovgis_qgis/wheel/*.whl")
    (installed,) = bare.profile.glob("markovgis/engine/lib/*/site-packages")
    origin = json.loads(next(installed.glob("markovgis-*/direct_url.json")).read_text())["url"]
    assert origin == wheel.as_uri()

    with zipfile.ZipFile(wheel, "a") as upgraded:  # with the same version number
        upgraded.writestr("markovgis/news.txt", "")
    assert bare.choose("Run All…") == ["Set Up Engine"]
    bare.call(set_options, "", str(wheel.parent))  # a wheel folder: nothing is downloaded
    bare.press("Set up engine")
    assert bare.shown()["title"] == "Run All"
    assert (installed / "markovgis" / "news.txt").exists()


def test_a_cancelled_set_up_is_not_taken_for_a_finished_one(bare):
    def cancel_midway():
        press("Set up engine", then_wait=False)
        wait(lambda: "private environment" in dialog().stage.text())
        press("Cancel")
        press("Close")

    bare.choose("Set Up Engine…")
    bare.call(cancel_midway)
    assert bare.choose("Run All…") == ["Set Up Engine"]


def test_a_python_that_has_the_engine_is_used_as_it_is(bare):
    bare.choose("Set Up Engine…")
    bare.call(set_options, sys.executable, "")
    bare.press("Set up engine")
    assert bare.messages()[0]["text"] == "The engine is set up."
    assert not (bare.profile / "markovgis" / "engine").exists()
    assert bare.choose("Run All…") == ["Run All"]


def test_an_old_python_gets_advice_on_what_to_install(bare, tmp_path):
    facts = {"version": [3, 9], "prefix": "", "wide": True, "pip": True, "engine": None}
    old = Path(tmp_path, "python")
    old.write_text(f"#!/bin/sh\necho '{json.dumps(facts)}'\n")
    old.chmod(0o700)
    bare.choose("Set Up Engine…")
    bare.call(set_options, old, "")
    bare.press("Set up engine")
    assert "is too old" in bare.shown()["trouble"]
    assert "Install Python 3.11 or later" in bare.shown()["trouble"]


def test_without_an_engine_the_sample_loads_and_processing_says_what_to_do(bare, tmp_path):
    bare.choose("Load Sample Data")
    layers = [layer["id"] for layer in bare.layers()]
    assert len(layers) == 49
    with pytest.raises(QgisError, match="Markov Chain > Set Up Engine"):
        bare.run_algorithm("markovgis:analyze", LAYERS=layers, OUTPUT=tmp_path)
