VENV ?= .venv
BIN := $(VENV)/bin
INSTALLED := $(VENV)/.installed
IN_VENV := PATH="$$(realpath $(BIN)):$$PATH"
PYTEST := $(BIN)/python -m pytest --numprocesses 2 --dist worksteal
# Holds the chroot, the base image and the wheels between runs: some gigabytes.
SCRATCH ?= build

.PHONY: help setup demo test test-long lint docs reference-pages bench paper paper-quick install-test debian-test docker-test

help: ## List the targets
	@sed -n 's/^\([a-z-]*\):.*## /\1\t/p' Makefile | expand -t 17

setup: $(INSTALLED) ## Install everything into .venv

$(INSTALLED): pyproject.toml constraints.txt
	bash scripts/setup.sh $(VENV)
	@touch $@

demo: setup ## Run the cyclic dog-bone on two ranks
	$(BIN)/mpirun -n 2 $(BIN)/dolfinx-lattice run demos/dogbone.toml --out out/dogbone --overwrite

test: setup ## Run the tests
	$(PYTEST) -m "not long"

test-long: setup ## Run the rest: slow cases on more ranks, and cold caches
	$(PYTEST) -m long

lint: setup ## Check style, types and the direction of imports
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

docs: setup ## Build the manual into build/docs, unless a reference page is stale
	$(BIN)/python docs/generate_reference.py --check
	$(BIN)/sphinx-build --quiet --fresh-env --fail-on-warning docs build/docs

reference-pages: setup ## Write the case-file, commands and API pages anew from the code
	$(BIN)/python docs/generate_reference.py

bench: setup ## Measure the speed
	$(BIN)/python -m pip install --quiet --constraint constraints.txt jax openseespy
	$(IN_VENV) python benchmarks/run.py

paper: setup ## Reproduce the paper's results into out/paper
	$(IN_VENV) python validation/paper.py --out out/paper

paper-quick: setup ## The same on small models, into build/paper
	rm -rf build/paper
	$(IN_VENV) python validation/paper.py --quick --out build/paper

install-test: setup ## Install from a wheel and a git URL, and use each
	$(IN_VENV) bash scripts/install-test.sh

debian-test: setup ## Install beside Debian 13's FEniCS in a chroot (as root)
	$(IN_VENV) bash scripts/debian-test.sh $(SCRATCH)

docker-test: setup ## Build the image and run it (as root)
	$(IN_VENV) bash scripts/docker-test.sh $(SCRATCH)
