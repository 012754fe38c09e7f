PYTHON ?= python3
BIN := .venv/bin

.PHONY: run test lint bench fuzz clean

run: .venv/.run
	$(BIN)/patchplane $(ARGS)

test: .venv/.test
	sh tests/system-packages.sh
	$(BIN)/pytest $(ARGS)

lint: .venv/.test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# The tests that feed the parsers, with fresh random input for some minutes each.
fuzz: .venv/.test
	FUZZ_EXAMPLES=$(or $(EXAMPLES),60000) $(BIN)/pytest tests/test_fuzz.py

# The peer is under the GPL, so it stays in an environment of its own.
bench: .venv/.test .venv-bench/.peer
	sh tests/system-packages.sh
	.venv-bench/bin/python -m tests.benchmarks $(ARGS)

clean:
	rm -rf .venv .venv-bench

.venv/.run: pyproject.toml .pins.txt
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --constraint .pins.txt --editable .
	touch $@

.venv/.test: .venv/.run
	$(BIN)/pip install --quiet --constraint .pins.txt --editable '.[test]'
	touch $@

.venv-bench/.peer: pyproject.toml
	$(PYTHON) -m venv .venv-bench
	.venv-bench/bin/pip install --quiet --constraint .pins.txt --editable . playwright 'pynamicalsys==1.7.*'
	touch $@
