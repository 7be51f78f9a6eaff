# Each target first sets up .venv. On Windows, use the pip commands in the README.
PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test lint plugin wheel

demo: .venv/ready
	$(BIN)/markovgis demo

# A file's tests share its fixtures, so each file goes whole to one process.
test: .venv/ready
	OPENBLAS_NUM_THREADS=1 $(BIN)/python -m pytest -n auto --maxprocesses 4 --dist loadfile

lint: .venv/ready
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

plugin: .venv/ready
	$(BIN)/python scripts/build_plugin.py

wheel: .venv/ready
	$(BIN)/python -m build --wheel

.venv/ready: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --editable ".[dev]"
	touch $@
