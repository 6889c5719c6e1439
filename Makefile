PYTHON ?= python3
VENV ?= .venv
DATA ?= ../shared/data
FLEETS = $(DATA)/backblaze-fleet-2013-2016.parquet $(DATA)/backblaze-fleet-2018.parquet
BIN = $(VENV)/bin

.PHONY: demo check-drives test quick-test lint bench compare picture fuzz deb rpm image system-test tool-test test-oldest baseline accuracy counters noise papers ring-limits

demo: $(VENV)/has-daemon
	@$(BIN)/python -m simulator.demo $(if $(STAY),--stay)

# Only the reading is done as root, and -B leaves none of root's files in the checkout.
check-drives: $(VENV)/has-daemon
	@$(if $(filter 0,$(shell id -u)),,sudo) $(BIN)/python -B $(BIN)/smartwatchctl check $(ARGS)

test: $(VENV)/has-test
	$(BIN)/pytest --numprocesses=auto --dist=worksteal

quick-test: $(VENV)/has-test
	$(BIN)/pytest --quick -q -rfE --numprocesses=auto --dist=worksteal

lint: $(VENV)/has-test $(VENV)/has-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy smartwatchd simulator bench packaging/generate
	$(BIN)/lint-imports

# A plain install of its own: an editable one slows `python -c pass`, which would flatter `status`.
bench:
	$(PYTHON) -m venv build/bench
	build/bench/bin/pip install --quiet --disable-pip-version-check .
	build/bench/bin/python -m bench $(ARGS)

# It needs chromium and chromedriver.
picture: $(VENV)/has-test
	$(BIN)/python -m tests.picture docs/status-page.png

compare: $(VENV)/has-daemon
	$(BIN)/python -m simulator.emulated $(if $(TOOLS),--tools $(TOOLS)) $(ARGS)

fuzz: $(VENV)/has-fuzz
	set -e; for parser in report paste log export conf; do nice $(BIN)/python -m tests.fuzz $$parser; done

deb:
	packaging/build-deb.sh

rpm:
	packaging/build-rpm.sh

image:
	packaging/build-image.sh

DEBIAN ?= 12
SYSTEM_TESTS = service privileges host_signs quiet_faults zfs upgrade wheel rpm container ansible_role

system-test: $(VENV)/has-test
	SMARTWATCHD_GUEST_DEBIAN=$(DEBIAN) $(BIN)/pytest -v $(SYSTEM_TESTS:%=tests/system/%.py)

# These need Debian's icinga2-bin, ansible-lint and npm, which are too large or slow for every run.
TOOL_TESTS = icinga ansible_lint grafana

tool-test: $(VENV)/has-test
	$(BIN)/pytest -v $(TOOL_TESTS:%=tests/tools/%.py)

test-oldest:
	tests/oldest.sh

baseline: $(VENV)/has-study
	$(BIN)/smartwatchctl calibrate $(FLEETS) --output smartwatchd/baseline.json

accuracy: $(VENV)/has-study $(VENV)/has-test
	$(BIN)/smartwatchctl evaluate $(FLEETS) --cross-validate
	$(BIN)/smartwatchctl evaluate $(FLEETS) --tests --figure docs/accuracy.svg
	$(BIN)/smartwatchctl evaluate $(DATA)/backblaze-failed-2024.parquet
	$(BIN)/python -m smartwatchd.study.priority $(FLEETS)
	$(BIN)/pytest -qs tests/study/test_short_histories.py

# The shipped counters, then each left out, then each other candidate added.
COUNTERS = 5,187,197,198 187,197,198 5,197,198 5,187,198 5,187,197 5,187,197,198,188 5,187,197,198,189 5,187,197,198,196

counters: $(VENV)/has-study
	mkdir -p build
	set -e; for ids in $(COUNTERS); do \
		echo "Attributes $$ids"; \
		$(BIN)/smartwatchctl calibrate $(FLEETS) --attributes $$ids --output build/$$ids.json >/dev/null; \
		$(BIN)/smartwatchctl evaluate $(FLEETS) --baseline build/$$ids.json --cross-validate; \
	done

noise: $(VENV)/has-study
	$(BIN)/python -m bench.noise $(DATA)/backblaze-fleet-2018.parquet

papers: $(VENV)/has-study
	$(BIN)/python -m smartwatchd.study.papers.reproduce $(DATA)/ucsd-2005.csv.gz

ring-limits: $(VENV)/has-study
	$(BIN)/python -m smartwatchd.study.papers.ring_limits $(DATA)/ucsd-2005.csv.gz

etc/smartwatchd.toml: smartwatchd/config/schema.py smartwatchd/config/example.py | $(VENV)/has-daemon
	$(BIN)/python -m smartwatchd.config.example >$@

$(BIN)/pip:
	$(PYTHON) -c 'import sys; sys.exit("Python 3.11 or later is needed" if sys.version_info < (3, 11) else 0)'
	$(PYTHON) -m venv $(VENV)

# Compiling the libraries ahead of time would only delay the demo.
$(VENV)/has-daemon: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --disable-pip-version-check --no-compile --editable .
	@touch $@

$(VENV)/has-%: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --disable-pip-version-check --editable '.[$*]'
	@touch $@
