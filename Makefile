PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: demo test lint bench coverage

demo: $(VENV)/.product
	$(BIN)/reldb demo

test: $(VENV)/.development
	OMP_NUM_THREADS=1 $(BIN)/pytest -n auto --dist worksteal

lint: $(VENV)/.development
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: $(VENV)/.peers
	$(BIN)/python -m benchmarks.speed

coverage: $(VENV)/.peers
	OMP_NUM_THREADS=1 $(BIN)/python -m benchmarks.coverage

$(BIN)/pip:
	$(PYTHON) -m venv $(VENV)
	$(BIN)/pip install --quiet "pip>=25.1"

$(VENV)/.product: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet -e .
	touch $@

$(VENV)/.development: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet -e ".[postgres,web,cluster]" --group test --group lint
	touch $@

$(VENV)/.peers: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet -e ".[postgres]" --group bench
	touch $@
