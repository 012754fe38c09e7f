PYTHON ?= python3
BIN := .venv/bin
# The benchmarks measure against this commit.
RELEASE := c041e94
NODE_BIN := node_modules/.bin
PYTEST := $(BIN)/pytest --numprocesses auto --maxprocesses 6 --dist worksteal
# Python compiles and keeps what is imported, which is a small part of what is installed.
unexport PYTHONDONTWRITEBYTECODE
INSTALL := $(BIN)/pip install --quiet --no-compile --constraint .pins.txt --editable

.PHONY: run test test-slow lint format protocol links image bench fuzz clean

run: .venv/.run
	$(BIN)/patchplane $(ARGS)

test: .venv/.browser
	$(PYTEST) -m "not slow" $(ARGS)

# It skips what needs a program that is missing. tests/system-packages.sh installs them all.
test-slow: .venv/.browser
	$(PYTEST) -m slow $(ARGS)

lint: .venv/.test node_modules/.lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/python -m tools.declare_protocol | diff -u types/protocol.d.ts - \
		|| { echo "types/protocol.d.ts is out of date: run 'make protocol'." >&2; exit 1; }
	$(NODE_BIN)/biome check --error-on-warnings
	$(NODE_BIN)/tsc
	$(BIN)/python -m tools.check_browsers

format: .venv/.test node_modules/.lint
	$(BIN)/ruff check --select I --fix --quiet .
	$(BIN)/ruff format .
	$(NODE_BIN)/biome check --write --linter-enabled=false

# Declares dashboard/server/protocol.py to the page's script.
protocol: .venv/.run
	declared=$$($(BIN)/python -m tools.declare_protocol) && printf '%s\n' "$$declared" > types/protocol.d.ts

# Gives new or revised examples and lesson steps their short links.
links: .venv/.run
	$(BIN)/python -m tools.add_link_bases

# Builds the container image, starts it and checks it. ARGS=--stand-in needs no registry.
image: .venv/.run
	$(BIN)/python -m tools.try_image $(ARGS)

# The tests that feed the parsers, with fresh random input for some minutes each.
fuzz: .venv/.test
	FUZZ_EXAMPLES=$(or $(EXAMPLES),60000) $(BIN)/pytest tests/test_fuzz.py

# One peer is under the GPL, so they stay in an environment of their own. So does the first release.
bench: .venv/.test .venv-bench/.peer .venv-release/.installed
	.venv-bench/bin/python -m tests.benchmarks $(ARGS)

clean:
	rm -rf .venv .venv-bench .venv-release node_modules

.venv/.run: pyproject.toml .pins.txt
	$(PYTHON) -m venv .venv
	$(INSTALL) .
	touch $@

.venv/.test: pyproject.toml .pins.txt
	$(PYTHON) -m venv .venv
	$(INSTALL) '.[test]'
	touch .venv/.run $@

.venv/.browser: .venv/.test
	$(BIN)/python -m tests.support.chromium
	touch $@

node_modules/.lint: package.json package-lock.json
	@command -v npm >/dev/null \
		|| { echo "npm is missing. Checking and formatting the JavaScript needs Node.js 20 or later." >&2; exit 1; }
	npm ci --include=dev --loglevel=error
	touch $@

.venv-bench/.peer: pyproject.toml Makefile
	$(PYTHON) -m venv .venv-bench
	.venv-bench/bin/pip install --quiet --constraint .pins.txt --editable . playwright pytest \
		'pynamicalsys==1.7.*' 'rebop==0.9.*' 'jax==0.10.*' 'diffrax==0.7.*'
	touch $@

.venv-release/.installed:
	$(PYTHON) -m venv .venv-release
	git show $(RELEASE):.pins.txt > .venv-release/pins.txt
	.venv-release/bin/pip install --quiet --constraint .venv-release/pins.txt 'git+file://$(CURDIR)@$(RELEASE)'
	touch $@
