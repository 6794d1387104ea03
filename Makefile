# `make` builds every figure and the audit; `make test`, `make lint` and `make bench` check the code.
# Paths are relative throughout, so that the checkout may lie under any name.
PYTHON ?= python3
DATA_DIR ?= data
TARGET = all
RUN = .venv/bin/python -m
READY = .venv/installed

.PHONY: all setup test lint bench bench-scale reference graph

all: $(READY)
	$(RUN) snakemake $(TARGET)

setup: $(READY)

$(READY): pyproject.toml envs/constraints.txt
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or newer is needed: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv
	$(RUN) pip install --constraint envs/constraints.txt --editable '.[cluster,dev]'
	touch $@

test: $(READY)
	$(RUN) pytest --numprocesses auto --maxprocesses 4

lint: $(READY)
	$(RUN) ruff check .
	$(RUN) ruff format --check src scripts benchmarks tests
	$(RUN) mypy
	.venv/bin/snakefmt --check Snakefile workflow
	$(RUN) snakemake --lint

bench: $(READY)
	$(RUN) benchmarks --data-dir "$(DATA_DIR)"

bench-scale: $(READY)
	$(RUN) benchmarks.scale

# For maintainers: replace figures/reference/ by what has been built in figures/full/.
reference: $(READY)
	$(RUN) sparseproj.audit.reference

# For maintainers: redraw the rule graph in the docs. It needs Graphviz.
graph: $(READY)
	$(RUN) snakemake all --forceall --rulegraph > .venv/rules.dot
	dot -Tsvg -Grankdir=LR -Gsize=11 -o docs/rules.svg .venv/rules.dot
