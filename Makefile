PYTHON ?= python3
BIN := .venv/bin
INSTALLER := $(BIN)/python -m pip install --disable-pip-version-check
INSTALL := $(INSTALLER) --quiet -c constraints.txt
# Each test worker has one core, on which further threads would only wait for each other.
PYTEST := OPENBLAS_NUM_THREADS=1 POLARS_MAX_THREADS=1 $(BIN)/pytest -n 2 --dist worksteal

.PHONY: run lint quick test docs newest chromium constraints

run: .venv/installed
	$(BIN)/lagebild serve --open $(ARGS)

lint: .venv/installed-dev
	$(BIN)/ruff format --check .
	$(BIN)/ruff check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/python -m compileall -q src # or each process that a test starts may compile it anew

quick: lint
	$(PYTEST) -q -m "not slow" $(ARGS)

test: lint chromium
	$(PYTEST) $(ARGS)

docs: .venv/installed-dev
	$(BIN)/mkdocs build --strict

newest: .venv/installed-dev
	PATH="$(abspath $(BIN)):$$PATH" scripts/check_newest.sh

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) -e .
	touch $@

.venv/installed-dev: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) -e '.[dev]'
	touch $@ .venv/installed

# The tests take a Chromium on the PATH, and otherwise Playwright's own. The headless shell is fastest.
chromium: .venv/installed-dev
	@command -v chromium-headless-shell \
	|| { [ "$$(id -u)" = 0 ] && [ "$$(. /etc/os-release && echo $$ID)" = debian ] && apt-get update -qq \
		&& apt-get install -y -qq --no-install-recommends chromium-headless-shell; } \
	|| command -v chromium || command -v chromium-browser || command -v google-chrome \
	|| $(BIN)/playwright install --with-deps --only-shell chromium

# Pins the newest versions that fit pyproject.toml.
constraints:
	$(PYTHON) -m venv --clear .venv
	$(BIN)/python -m pip install --quiet -e '.[dev]'
	$(BIN)/python -m pip freeze --exclude-editable > constraints.txt
