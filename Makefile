PYTHON ?= python3
VENV := .venv
BIN := $(VENV)/bin
OLDEST := build/oldest
BENCHES ?= $(patsubst tests/benchmarks/bench_%.py,%,$(sort $(wildcard tests/benchmarks/bench_*.py)))

# Compiling the package anew for every process that a test or a benchmark starts would distort both.
unexport PYTHONDONTWRITEBYTECODE

# pip keeps to constraints.txt, in builds too. It is given as a URL, since pip splits these values at spaces.
export PIP_CONSTRAINT := file://$(subst $() ,%20,$(CURDIR))/constraints.txt
export PIP_BUILD_CONSTRAINT := $(PIP_CONSTRAINT)

.PHONY: demo test test-oldest lint hooks bench catalogues dashboards constraints wheel-check

demo: $(VENV)/.product
	$(BIN)/frostwall demo

test: $(VENV)/.dev
	$(BIN)/pytest -q -n 3 --dist worksteal

# The tests with each dependency at exactly its lower bound, so that an impossible one fails too.
# Some of them: make test-oldest TESTS=tests/site
TESTS ?= -n 3 --dist worksteal
test-oldest: $(BIN)/uv
	$(BIN)/uv venv --quiet --clear --python 3.11 $(OLDEST)
	sed -nE '/^dependencies/,/^]/s/^ *"([a-z0-9-]+).*>=([0-9.]+).*/\1==\2/p' pyproject.toml > $(OLDEST)/pins.txt
	$(BIN)/uv pip install --quiet --python $(OLDEST) --constraints $(OLDEST)/pins.txt --editable '.[test]'
	$(OLDEST)/bin/pytest -q $(TESTS)

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# Has git run .pre-commit-config.yaml before each commit.
hooks: $(VENV)/.dev $(BIN)/pre-commit
	$(BIN)/pre-commit install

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

# Follows pyproject.toml, and keeps the pins that still fit. Newer ones: UPGRADE=all, or UPGRADE="numpy scipy"
constraints: $(BIN)/uv
	$(BIN)/uv pip compile --quiet pyproject.toml --all-extras --group tools -o constraints.txt \
		--universal --python-version 3.11 --fork-strategy fewest --no-annotate --custom-compile-command 'make constraints' \
		$(if $(filter all,$(UPGRADE)),--upgrade,$(addprefix --upgrade-package=,$(UPGRADE)))

# Installs a wheel, and the last commit by its git URL, and uses each. One of them: make wheel-check FROM=wheel
FROM ?= wheel git
wheel-check: $(VENV)/.dev
	$(BIN)/python -m tests.deploy.installed $(FROM)

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "frostwall needs Python 3.11 or later: make PYTHON=python3.11")'
	$(PYTHON) -m venv $(VENV)

$(BIN)/uv $(BIN)/pre-commit: | $(BIN)/pip
	$(BIN)/pip install --quiet $(@F)

$(VENV)/.product: EXTRAS :=
$(VENV)/.dev: EXTRAS := [dev]
$(VENV)/.bench: EXTRAS := [dev,bench]
$(VENV)/.product $(VENV)/.dev $(VENV)/.bench: pyproject.toml constraints.txt | $(BIN)/pip
	@echo "Installing frostwall and its libraries into $(VENV) ..."
	$(BIN)/pip install --quiet --editable '.$(EXTRAS)'
	@touch $@
