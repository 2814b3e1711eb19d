PYTHON ?= python3
BIN := .venv/bin
PIP := $(BIN)/python -m pip install --quiet --constraint constraints.txt

.PHONY: demo test test-unattended docs lint lowest browser constraints

demo: .venv/.installed
	$(BIN)/stormatlas demo demo

test: .venv/.installed-dev
	$(BIN)/python -m tests.compiling
	$(BIN)/python -m pytest --numprocesses 2 --dist loadgroup --no-loadscope-reorder -m "not unattended"

# Schedules, clusters, kills and failing disks. Each starts whole runs, and waits for them.
test-unattended: .venv/.installed-dev
	$(BIN)/python -m pytest --numprocesses 2 --dist loadgroup -m unattended tests/flows

# The manual as a site that opens from the disk. Any warning fails it.
docs: .venv/.installed-dev
	NO_MKDOCS_2_WARNING=1 $(BIN)/mkdocs build
	@echo "Open build/manual/index.html"

lint: .venv/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/mypy --platform win32 --cache-dir .mypy_cache/win32
	$(BIN)/lint-imports

# Chromium, for the tests of report.html. Where none can be installed, those tests skip.
browser: .venv/.installed-dev
	@command -v chromium || command -v chromium-browser || command -v google-chrome \
		|| { [ "$$(id -u)" = 0 ] && apt-get update -qq \
			&& DEBIAN_FRONTEND=noninteractive apt-get install -qq --no-install-recommends chromium; } \
		|| $(BIN)/playwright install --no-shell chromium \
		|| echo "Chromium could not be installed, so the browser tests will skip."

# The demo on the lowest versions that pyproject.toml allows.
lowest:
	.ci/check-lowest

# Pin what is installed now.
constraints:
	$(BIN)/python -m pip freeze --exclude-editable > constraints.txt

.venv/.installed: pyproject.toml constraints.txt
	@echo "Installing into .venv; the first time takes a minute or two."
	$(PYTHON) -m venv .venv
	$(PIP) --editable .
	@touch $@

.venv/.installed-dev: .venv/.installed
	$(PIP) --editable ".[dev,docs,grib,mike]"
	@touch $@
