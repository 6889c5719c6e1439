PYTHON ?= python3
VENV ?= .venv
BIN = $(VENV)/bin

.PHONY: demo test lint bench

demo: $(VENV)/has-daemon
	@$(BIN)/python -m simulator.demo $(if $(STAY),--stay)

test: $(VENV)/has-test
	$(BIN)/pytest --numprocesses=auto --dist=worksteal

lint: $(VENV)/has-test $(VENV)/has-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy smartwatchd simulator bench
	$(BIN)/lint-imports

# A plain install of its own: an editable one slows `python -c pass`, which would flatter `status`.
bench:
	$(PYTHON) -m venv build/bench
	build/bench/bin/pip install --quiet --disable-pip-version-check .
	build/bench/bin/python -m bench $(ARGS)

etc/smartwatchd.toml: smartwatchd/config/schema.py smartwatchd/config/example.py | $(VENV)/has-daemon
	$(BIN)/python -m smartwatchd.config.example >$@

$(BIN)/pip:
	$(PYTHON) -c 'import sys; sys.exit("Python 3.11 or later is needed" if sys.version_info < (3, 11) else 0)'
	$(PYTHON) -m venv $(VENV)

# Compiling numpy and scipy ahead of time would double the wait for the demo.
$(VENV)/has-daemon: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --disable-pip-version-check --no-compile --editable .
	@touch $@

$(VENV)/has-%: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --disable-pip-version-check --editable '.[$*]'
	@touch $@
