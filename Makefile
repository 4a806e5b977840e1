PYTHON ?= $(shell command -v python3.11 || command -v python3)
VENV := .venv
BIN := $(VENV)/bin
SOURCES := app flows tasks reports grids storage solvers

# A copy of the CAB and AP files beside the checkout is used if there is one.
ifneq ($(wildcard ../shared/data),)
export HUBSWEEP_DATA ?= $(abspath ../shared/data)
endif

# The editable install is a tree of links, so it is made again when a file comes or goes.
FILES := $(shell find $(SOURCES) -type f -not -path '*/__pycache__/*' | sort | cksum | cut -d' ' -f1)
INSTALLED := $(VENV)/.linked-$(FILES)

# uv installs in a fifth of pip's time. pip takes over where uv cannot, as with an index set only in pip.conf.
EDITABLE := -q -c constraints.txt --config-settings editable_mode=strict
install-with = $(BIN)/uv pip install --python $(BIN)/python $(EDITABLE) $(1) || $(BIN)/pip install $(EDITABLE) $(1)

# uv leaves bytecode to the first import. Without it every process would start seconds later.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: run test test-fast test-slow lint wheel-check bench install

run: install
	$(BIN)/hubsweep run demo

# One more process than cores, as the tests of sweeps often wait. Those come first, being the longest.
PROCESSES ?= $(shell n=$$(getconf _NPROCESSORS_ONLN); echo $$((n < 4 ? n + 1 : 4)))

test: install
	$(BIN)/pytest -n $(PROCESSES) --dist loadfile --no-loadscope-reorder $(ARGS)

# Every method once, the study files, the readers and the saved stores. `make test-fast FAST=FOLDER` takes others.
FAST ?= tests/solvers/test_conformance.py tests/solvers/fingerprints tests/solvers/core tests/grids tests/store \
	tests/storage/networks tests/reports/test_summary.py --ignore tests/grids/test_limits.py

test-fast: install
	HYPOTHESIS_PROFILE=fast $(BIN)/pytest -n auto --maxprocesses 4 --dist loadfile -m 'not slow and not sweep' $(FAST) $(ARGS)

test-slow: install
	$(call install-with,-e '.[dev,ops-test]')
	$(BIN)/pytest -m slow $(ARGS)

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy -p hubsweep
	$(BIN)/lint-imports

wheel-check: install
	.ci/wheel-check $(BIN)/python

bench: install
	$(BIN)/python benchmarks/speed.py $(ARGS)

install: $(INSTALLED)

$(VENV)/.dependencies: pyproject.toml constraints.txt
	test -x $(BIN)/pip || $(PYTHON) -m venv $(VENV)
	@echo "Installing hubsweep and its dependencies into $(VENV). This takes about a minute, once."
	$(BIN)/pip install -q -c constraints.txt uv
	$(call install-with,-e '.[dev]')
	touch $@ && rm -f $(VENV)/.linked-* && touch $(INSTALLED)

$(INSTALLED): | $(VENV)/.dependencies
	test -f $@ || $(call install-with,--no-deps --force-reinstall -e .)
	rm -f $(VENV)/.linked-* && touch $@
