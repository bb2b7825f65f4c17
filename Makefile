PYTHON ?= python3
BIN := .venv/bin
PIP := $(BIN)/python -m pip install --quiet --disable-pip-version-check --constraint constraints.txt

PAGES := tests/test_browser.py tests/test_notebooks.py
DATA := ../shared/data
REAL_DAYS := --prices $(DATA)/smard_prices_2024.csv --column Deutschland --weather $(DATA)/pvgis_tmy_45N_8E.epw

.PHONY: install lab test test-pages lint figures bench course

install: .venv/installed

# pypoman asks for pycddlib, which needs system headers. pycddlib-standalone needs a C compiler alone.
.venv/installed: pyproject.toml constraints.txt
	@$(PYTHON) -c 'import sys; sys.exit("Python 3.11 or newer is needed: make PYTHON=python3.12" if sys.version_info < (3, 11) else 0)'
	@echo "Installing into .venv (a few minutes the first time)"
	$(PYTHON) -m venv .venv
	$(PIP) --editable ".[pypsa,dask,dev]" pycddlib-standalone cvxopt
	$(PIP) --no-deps pypoman
	$(BIN)/workbench compile
	@touch $@

lab: install
	$(BIN)/workbench lab

test: install
	$(BIN)/python -m pytest --numprocesses 2 --dist worksteal $(addprefix --ignore=,$(PAGES))

test-pages: install
	$(BIN)/python -m pytest --numprocesses 2 --dist worksteal $(PAGES)

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

figures: install
	$(BIN)/workbench figures $(if $(wildcard $(DATA)),$(REAL_DAYS))

bench: install
	$(BIN)/python -m bench

course: install
	$(BIN)/python tests/course.py
