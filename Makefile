PYTHON ?= python3
BIN := .venv/bin

PAGES := tests/test_browser.py tests/test_notebooks.py

.PHONY: install lab test test-pages lint figures bench course

install: .venv/installed

.venv/installed: pyproject.toml constraints.txt
	$(PYTHON) install.py all
	$(BIN)/workbench compile
	@touch .venv/installed-lab $@

# `workbench lab` compiles the kernels itself, behind the page.
.venv/installed-lab: pyproject.toml constraints.txt
	$(PYTHON) install.py lab
	@touch $@

lab: .venv/installed-lab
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
	$(BIN)/workbench figures

bench: install
	$(BIN)/python -m bench

course: install
	$(BIN)/python tests/course.py
