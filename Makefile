PYTHON ?= python3
VENV := .venv
BIN := $(VENV)/bin
BENCHES ?= $(patsubst tests/benchmarks/bench_%.py,%,$(sort $(wildcard tests/benchmarks/bench_*.py)))

# Compiling the package anew for every process that a test or a benchmark starts would distort both.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test lint bench catalogues dashboards wheel-check

demo: $(VENV)/.product
	$(BIN)/frostwall demo

test: $(VENV)/.dev
	$(BIN)/pytest -q -n 3 --dist worksteal

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# One of them: make bench BENCHES=replay
# As the command does: idle BLAS threads spin, and would be counted as the solver's time.
bench: export OPENBLAS_NUM_THREADS := 1
bench: $(VENV)/.bench
	@status=0; for name in $(BENCHES); do \
		echo "== $$name"; $(BIN)/python -m tests.benchmarks.bench_$$name || status=1; \
	done; exit $$status

# Brings the translations up to date with the source. A further language: make catalogues NEW=fr
catalogues: $(VENV)/.product
	$(BIN)/python -m tools.catalogues $(NEW)

# Writes dashboards/json from dashboards/contents.py. It needs no libraries.
dashboards:
	$(PYTHON) -m dashboards.generate

# Installs a wheel, and the last commit by its git URL, and uses each. One of them: make wheel-check FROM=wheel
FROM ?= wheel git
wheel-check: $(VENV)/.dev
	$(BIN)/python -m tests.deploy.installed $(FROM)

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "frostwall needs Python 3.11 or later: make PYTHON=python3.11")'
	$(PYTHON) -m venv $(VENV)

$(VENV)/.product: EXTRAS :=
$(VENV)/.dev: EXTRAS := [dev]
$(VENV)/.bench: EXTRAS := [dev,bench]
$(VENV)/.product $(VENV)/.dev $(VENV)/.bench: pyproject.toml | $(BIN)/pip
	@echo "Installing frostwall and its libraries into $(VENV) ..."
	$(BIN)/pip install --quiet --editable '.$(EXTRAS)'
	@touch $@
