PYTHON ?= python3
BIN := .venv/bin

PAGES := tests/pages

.PHONY: install lab test test-pages lint figures bench course docs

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

# Two workers fill the cores, so threads of the linear algebra would only wait for each other.
test test-pages: export OPENBLAS_NUM_THREADS = 1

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

# Any warning or broken link fails it, and leaves the last good site in place. Open build/site/index.html.
docs: install
	rm -rf build/new-site build/sphinx
	$(BIN)/sphinx-build --quiet --fail-on-warning --conf-dir website --doctree-dir build/sphinx/pages . build/new-site
	$(BIN)/workbench export-html --out build/new-site/explorer.html
	$(BIN)/python website/check_links.py build/new-site
	rm -rf build/site
	mv build/new-site build/site

course: install
	$(BIN)/python tests/course.py
