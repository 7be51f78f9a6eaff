# Each target first sets up .venv. On Windows, use the pip commands in the README.
PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test lint plugin wheel benchmark

demo: .venv/ready
	$(BIN)/markovgis demo

test: .venv/ready
	$(BIN)/python -m pytest -n auto --maxprocesses 4 --dist loadscope

lint: .venv/ready
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

wheel: .venv/ready
	$(BIN)/python -m build --wheel

.venv/ready: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --editable ".[dev]"
	touch $@
