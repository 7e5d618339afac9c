# Each target builds what it needs in .venv, at the versions in constraints.txt.
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
INSTALL := $(BIN)/python -m pip install --quiet --constraint constraints.txt

.PHONY: demo test lint bench pins

demo: $(VENV)/.runtime
	$(BIN)/energy-pipeline demo

test: $(VENV)/.dev
	$(BIN)/python -m pytest --numprocesses 2 --dist worksteal

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

bench: $(VENV)/.bench
	$(BIN)/python -m benchmarks $(ONLY)

pins: $(VENV)/.dev
	$(BIN)/uv pip compile pyproject.toml --extra dev --extra bench --universal \
		--python-version 3.11 --no-header --no-annotate --quiet --output-file constraints.txt

$(VENV)/.runtime: pyproject.toml constraints.txt
	$(PYTHON) -m venv $(VENV)
	$(INSTALL) --editable .
	touch $@

# The tests open the warehouse with an old DuckDB too, kept apart from the one in use.
$(VENV)/.dev: $(VENV)/.runtime
	$(INSTALL) --editable ".[dev]"
	$(BIN)/python -m pip install --quiet --upgrade --only-binary :all: \
		--target $(VENV)/old-duckdb "duckdb>=1.1,<1.5"
	touch $@

$(VENV)/.bench: $(VENV)/.runtime
	$(INSTALL) --editable ".[dev,bench]"
	touch $@
