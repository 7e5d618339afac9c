# Each target builds what it needs in .venv, at the versions in constraints.txt.
VENV ?= .venv
BIN := $(VENV)/bin
INSTALL := $(BIN)/python -m pip install --quiet --constraint constraints.txt

# Dagster does not run on Python 3.15. Keep these in step with requires-python.
SUITS := -c 'import sys; sys.exit(not (3, 11) <= sys.version_info[:2] < (3, 15))' 2>/dev/null
CANDIDATES := $(or $(PYTHON),python3 python3.14 python3.13 python3.12 python3.11 python)
FOUND = $(shell for name in $(CANDIDATES); do "$$name" $(SUITS) && echo "$$name" && break; done)
SUITABLE = $(or $(FOUND),$(error Python 3.11 to 3.14 is needed: install one, or give its path with PYTHON=))
STALE = $(shell test -f $(VENV)/pyvenv.cfg && ! $(BIN)/python $(SUITS) && echo yes)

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

# An environment of a Python that does not suit is made anew.
$(VENV)/.runtime: pyproject.toml constraints.txt
	$(SUITABLE) -m venv $(if $(STALE),--clear )$(VENV)
	$(INSTALL) --editable .
	touch $@

# The tests open the warehouse with an old DuckDB too, kept apart from the one in use.
# Version 1.0 was not built for Python 3.13 or later.
$(VENV)/.dev: $(VENV)/.runtime
	$(INSTALL) --editable ".[dev]"
	rm -rf $(VENV)/old-duckdb
	$(BIN)/python -m pip install --quiet --no-warn-conflicts --only-binary :all: \
		--target $(VENV)/old-duckdb "duckdb==1.0.0; python_version < '3.13'" \
		"duckdb>=1.1,<1.5; python_version >= '3.13'"
	touch $@

$(VENV)/.bench: $(VENV)/.runtime
	$(INSTALL) --editable ".[dev,bench]"
	touch $@
