PYTHON ?= python3
BIN := .venv/bin
INSTALLED := .venv/installed

.PHONY: demo install quick test lint docs pictures benchmark constraints

demo: install
	$(BIN)/pfm run crdm_nozzle

install: $(INSTALLED)

$(INSTALLED): pyproject.toml constraints.txt
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "pfm needs Python 3.11 or later: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet $(PIP_OPTIONS) --constraint constraints.txt --editable '.[dev]'
	touch $@

quick: install
	$(BIN)/pytest --numprocesses 2 --dist worksteal -m "not slow"

test: install
	$(BIN)/pytest --numprocesses 2 --dist worksteal

# mypy cannot follow an editable install that renames folders, so it gets links with the import names.
lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/lint-imports --no-cache
	mkdir -p .mypy-path
	ln -sfn ../flows .mypy-path/pfm_flows
	ln -sfn ../catalogs .mypy-path/pfm_catalogs
	$(BIN)/mypy

# To read it with its search: .venv/bin/mkdocs serve
docs: install
	$(BIN)/mkdocs build

pictures: install
	$(BIN)/python docs/tools/make_pictures.py

# GROUPS picks some, as in: make benchmark GROUPS="scaling memory"
benchmark: install
	@$(BIN)/python -m pip install --quiet --constraint constraints.txt --editable '.[benchmark]'
	@$(BIN)/python benchmarks/run.py $(GROUPS)

constraints:
	$(BIN)/python -m pip freeze --exclude-editable > constraints.txt
