from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

ROOT = Path(__file__).parents[1]


@pytest.mark.parametrize("path", sorted(ROOT.glob("notebooks/*.ipynb")), ids=lambda path: path.stem)
def test_the_notebook_runs_without_a_complaint(path, tmp_path):
    # A stand-in for the checkout, so that what a notebook writes is thrown away.
    (tmp_path / "notebooks").mkdir()
    for folder in ROOT.iterdir():
        if folder.is_dir() and folder.name not in ("notebooks", "out"):
            (tmp_path / folder.name).symlink_to(folder)
    notebook = nbformat.read(path, 4)
    place = {"metadata": {"path": tmp_path / "notebooks"}}
    NotebookClient(notebook, timeout=600, kernel_name="python3", resources=place).execute()
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    assert outputs
    assert [output.text for output in outputs if output.get("name") == "stderr"] == []
