PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
# Installing compiles nothing, so each module must be free to keep its bytecode when it is first used.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: run install test quick lint windows walk benchmark papers trial learn requirements

run: install
	$(BIN)/mortdash $(ARGS)

install: $(VENV)/.installed

test: $(VENV)/.installed-dev
	$(BIN)/python -m tests.install
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -n 3 --dist worksteal $(ARGS)

QUICK := $(addprefix tests/,actuarial diagnostics forecast models reading storage backend/test_jobs.py)
quick: $(VENV)/.installed-dev
	$(BIN)/ruff check .
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -q -n 2 --dist worksteal $(QUICK) -k "not test_any_ and not every_figure" $(ARGS)

lint: $(VENV)/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# Under Wine, and outside CI. MORTDASH_WINDOWS_DIR says where to install, in place of .venv-windows.
windows: $(VENV)/.installed-dev
	$(BIN)/python -m tests.windows $(ARGS)

# ARGS chooses the seeds, such as 300-599. One seed alone is replayed, with its settings and its refusals.
walk: $(VENV)/.installed-dev
	OPENBLAS_NUM_THREADS=1 $(BIN)/python -m tests.walk $(ARGS)

benchmark: $(VENV)/.installed-dev
	$(BIN)/python -m tests.install
	$(BIN)/python -m benchmarks $(ARGS)

papers: $(VENV)/.installed-dev
	$(BIN)/python -m benchmarks.papers

trial: install
	$(BIN)/python -m trial $(ARGS)

learn: install
	$(BIN)/python -m trial.learn $(ARGS)

# Pins for every platform, from pyproject.toml. The header is left off because it records local settings.
COMPILE := $(BIN)/uv pip compile pyproject.toml --universal --python-version 3.11 --no-header --no-annotate -q
requirements: $(VENV)/.installed-dev
	$(COMPILE) -o requirements.txt
	$(COMPILE) --extra dev -c requirements.txt -o requirements-dev.txt

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "mortdash needs Python 3.11 or later: make PYTHON=python3.12")'
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: pyproject.toml requirements.txt | $(BIN)/python
	$(BIN)/python -m pip install -q --no-compile -r requirements.txt -e .
	touch $@

$(VENV)/.installed-dev: $(VENV)/.installed requirements-dev.txt
	$(BIN)/python -m pip install -q --no-compile -r requirements-dev.txt
	touch $@
