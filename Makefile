PYTHON ?= python3
# The Treasury's 1990-2024 yields, for the report and the benchmark that need them.
TREASURY ?=

BIN := .venv/bin
SOURCES := codegen derivations interface numerics proofs_check

# A strict editable install links each file, so it is redone when the list of files changes.
FILES := $(shell find $(SOURCES) -type f ! -name '*.pyc' | LC_ALL=C sort | cksum | cut -d' ' -f1)
INSTALLED := build/installed-$(FILES)

.PHONY: verify test lint generate reports bench install

verify: install
	$(BIN)/memvasicek verify --out build/report

test: install
	$(BIN)/pytest -q -n 2 --dist loadfile

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy -p memvasicek
	$(BIN)/lint-imports

generate: install
	$(BIN)/python -m memvasicek.codegen numerics/evaluators/generated

reports: install
	$(BIN)/memvasicek verify --out reports
	$(BIN)/memvasicek reference --standard --digits 50 --out reports/reference_values.csv
	$(BIN)/memvasicek reference --standard --digits 50 --out reports/reference_values.json
	$(BIN)/python benchmarks/accuracy.py reports
	$(BIN)/python benchmarks/convergence.py reports
	$(if $(TREASURY),$(BIN)/python benchmarks/history.py reports "$(TREASURY)")

bench: install
	@cd benchmarks && ../$(BIN)/python -m evaluators.package
	@$(BIN)/python benchmarks/proofs.py
	@$(BIN)/python benchmarks/engines.py
	@$(BIN)/python benchmarks/fitting.py $(if $(TREASURY),"$(TREASURY)")

install: $(INSTALLED)

.venv/pyvenv.cfg:
	$(PYTHON) -m venv .venv

$(INSTALLED): pyproject.toml setup.py $(wildcard numerics/evaluators/native/* numerics/evaluators/generated/*.h) .venv/pyvenv.cfg
	$(BIN)/python -m pip install --quiet --editable '.[dev]' --config-settings editable_mode=strict
	rm -f build/installed-*
	touch $@
