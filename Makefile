# Each target works alone on a fresh clone. Choose the interpreter with `make demo PYTHON=python3.12`.
PYTHON ?= python3
VENV = .venv

BIN = $(VENV)/bin
INSTALLED = $(VENV)/.installed

.PHONY: demo test docs

demo: $(INSTALLED)
	$(BIN)/co2chain optimize offshore-depleted-field

test: $(INSTALLED)
	$(BIN)/python -m pytest -n auto

docs: $(INSTALLED)-docs
	$(BIN)/mkdocs build --strict

$(INSTALLED)-docs: pyproject.toml | $(BIN)/pip
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable ".[docs]"
	@touch $@

$(INSTALLED): pyproject.toml | $(BIN)/pip
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable ".[test]"
	@touch $@

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("co2chain needs Python 3.11 or newer: name one, as in make demo PYTHON=python3.12")'
	$(PYTHON) -m venv $(VENV)
