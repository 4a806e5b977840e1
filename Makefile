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

.PHONY: run test test-slow lint wheel-check bench install

run: install
	$(BIN)/hubsweep run demo

test: install
	$(BIN)/pytest -n auto --maxprocesses 4 --dist loadfile $(ARGS)

test-slow: install
	$(BIN)/pip install -q -c constraints.txt -e '.[dev,ops-test]' --config-settings editable_mode=strict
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
	@echo "Installing hubsweep and its dependencies into $(VENV). This takes a few minutes, once."
	$(BIN)/pip install -q -c constraints.txt -e '.[dev]' --config-settings editable_mode=strict
	touch $@ && rm -f $(VENV)/.linked-* && touch $(INSTALLED)

$(INSTALLED): | $(VENV)/.dependencies
	test -f $@ || $(BIN)/pip install -q --no-deps -e . --config-settings editable_mode=strict
	rm -f $(VENV)/.linked-* && touch $@
