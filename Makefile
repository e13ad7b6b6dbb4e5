# `make lab` and `make test` first set up .venv, with Python 3.11 or later.
PYTHON ?= python3
BIN := .venv/bin

.PHONY: lab test lint

lab: .venv/.lab
	$(BIN)/pclift lab $(ARGS)

# The browser tests share one JupyterLab, and nbval needs a notebook's cells on one worker.
test: .venv/.test
	$(BIN)/python -m pytest -n 2 --dist loadfile --ignore tests/browser tests pclift \
		--nbval notebooks --nbval-current-env --nbval-sanitize-with notebooks/sanitize.cfg
	$(BIN)/python -m pytest tests/browser

lint: .venv/.test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "pclift needs Python 3.11 or later: make PYTHON=python3.12 ...")'
	$(PYTHON) -m venv .venv

.venv/.lab: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install -e .
	touch $@

.venv/.test: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install -e ".[test]"
	touch $@ .venv/.lab
