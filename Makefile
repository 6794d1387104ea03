# `make` builds every figure and the audit; `make test`, `make lint` and `make bench` check the code.
# Paths are relative throughout, so that the checkout may lie under any name.
PYTHON ?= python3
DATA_DIR ?= data
# TORCH=cpu leaves out 4 GB of CUDA libraries on Linux.
TORCH ?= default
TORCH_CPU_INDEX ?= https://download.pytorch.org/whl/cpu
TARGET = all
SEED = 0
RUN = .venv/bin/python -m
LOG = .venv/pip.log
# pip's output goes to the log, whose end is shown if it fails.
install = @$(RUN) pip install --disable-pip-version-check --constraint envs/constraints.txt $(1) \
	>> $(LOG) 2>&1 || { tail -n 15 $(LOG); echo "pip has failed. Its whole log is $(LOG)."; exit 1; }
PYTEST = $(RUN) pytest --numprocesses auto --maxprocesses 4 --dist worksteal
READY = .venv/installed

.PHONY: all setup test test-long lint bench bench-scale reference reference-pages reference-pictures graph

all: $(READY)
	@$(RUN) snakemake $(TARGET)

setup: $(READY)-cluster
	@echo "Ready. Next: source .venv/bin/activate; snakemake figure2"

$(READY): pyproject.toml envs/constraints.txt
	@$(PYTHON) envs/check_platform.py $(TORCH)
	@echo "Installing into .venv. This takes a few minutes; pip writes to $(LOG)."
	@$(PYTHON) -m venv .venv
ifeq ($(TORCH) $(shell uname),cpu Linux)
	$(call install,--no-deps --index-url $(TORCH_CPU_INDEX) torch torchvision)
endif
	$(call install,--editable .)
	@touch $@

# The extras of pyproject.toml, each when it is first needed.
$(READY)-%: $(READY)
	$(call install,--editable '.[$*]')
	@touch $@

test: $(READY)-dev
	$(PYTEST) -m "not long"

test-long: $(READY)-dev
	$(PYTEST) -m long

lint: $(READY)-dev
	$(RUN) ruff check .
	$(RUN) ruff format --check src scripts benchmarks tests envs
	$(RUN) mypy
	.venv/bin/snakefmt --check Snakefile workflow
	$(RUN) snakemake --lint

bench: $(READY)
	$(RUN) benchmarks $(PARTS) --seed $(SEED) --data-dir "$(DATA_DIR)"

bench-scale: $(READY)
	$(RUN) benchmarks.scale

# For maintainers: add the repeats that have been built to figures/reference/.
reference: $(READY)
	$(RUN) snakemake publish --configfile figures/reference/config.yaml --config data_dir="$(DATA_DIR)"

# For maintainers: judge the claims on the stored repeats again, after a check has changed.
reference-pages: $(READY)
	$(RUN) sparseproj.report.publish

# Draw the published pictures again, from their CSVs.
reference-pictures: $(READY)
	$(RUN) sparseproj.report.publish pictures

# For maintainers: redraw the rule graph in the docs. It needs Graphviz.
graph: $(READY)
	$(RUN) snakemake all --forceall --rulegraph > .venv/rules.dot
	dot -Tsvg -Grankdir=LR -Gsize=11 -o docs/rules.svg .venv/rules.dot
