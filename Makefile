PYTHON ?= python3
VENV ?= .venv
BIN = $(VENV)/bin

.PHONY: run test test-quick lint docs

run: $(VENV)/.has-core
	$(BIN)/python -m bench_core algorithm=er_bppc dataset=solomon100

# The tests start hundreds of processes. Where Python may not write bytecode, each would compile the source anew.
test: $(VENV)/.has-all
	$(BIN)/python -m compileall -q bench_core plugins
	$(BIN)/python -m pytest -n auto --maxprocesses 8 --dist worksteal

test-quick: $(VENV)/.has-all
	$(BIN)/python -m pytest -n auto --maxprocesses 8 --dist worksteal -m quick

lint: $(VENV)/.has-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: $(VENV)/.has-docs
	$(BIN)/mkdocs build

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(None if (3, 11) <= sys.version_info < (3, 14) else "Python 3.11 to 3.13 is needed: make PYTHON=python3.13")'
	$(PYTHON) -m venv $(VENV)

$(VENV)/.has-core: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet -e .
	@touch $@

$(VENV)/.has-all $(VENV)/.has-lint $(VENV)/.has-docs: $(VENV)/.has-%: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet -e '.[$*]'
	@touch $@
