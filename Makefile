PYTHON ?= python3
# The Treasury's 1990-2024 yields, for the report and the benchmark that need them.
TREASURY ?=

BIN := .venv/bin
PIP_INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check
INSTALL_PACKAGE := $(PIP_INSTALL) --editable . --config-settings editable_mode=strict

# A strict editable install links each file, so it is redone when the list of files changes.
SOURCES := codegen derivations interface numerics proofs_check
FILES := $(shell find $(SOURCES) -name __pycache__ -prune -o -type f ! -name '*.so' -print \
	| LC_ALL=C sort | cksum | cut -d' ' -f1)
BUILD_INPUTS := pyproject.toml setup.py .venv/pyvenv.cfg \
	$(shell find numerics/evaluators -name '*.[ch]')

# Each target installs only what it needs, and these files record what is there: the package, the
# package with its compiled extension, and (with a name appended) an extra of pyproject.toml.
PACKAGE := build/installed-$(FILES)
COMPILED := build/installed-$(FILES)-compiled
EXTRA := .venv/installed-extra

.PHONY: verify test test-lowest lint generate reports bench install
.NOTPARALLEL:

verify: $(PACKAGE)
	$(BIN)/memvasicek verify --out build/report

# The two workers fill two cores, so BLAS's own threads would only get in their way.
# The tests start many processes, each of which would compile the package without cached bytecode.
# tests/conftest.py puts the longest files first, and xdist must keep that order.
test: $(COMPILED) $(EXTRA)-test
	OPENBLAS_NUM_THREADS=1 PYTHONDONTWRITEBYTECODE= \
		$(BIN)/pytest -q -n 2 --dist loadfile --no-loadscope-reorder

# Shows that the lower bounds in pyproject.toml are true: each dependency is installed at its bound,
# in an environment of its own, for the tests that use it most. Old releases call what their own
# dependencies have since deprecated, so those warnings are no failure there.
LOWEST := build/lowest
LOWEST_TESTS ?= tests/interface tests/system/test_docs.py
LOWEST_TOOLS := hypothesis openpyxl pandas playwright psutil pytest python-calamine QuantLib
test-lowest:
	$(PYTHON) -m venv --clear $(LOWEST)
	$(LOWEST)/bin/python -c 'import sys, tomllib; project = tomllib.load(sys.stdin.buffer)["project"]; \
		print("\n".join(project["dependencies"]).replace(">=", "=="))' \
		< pyproject.toml > $(LOWEST)/bounds.txt
	MEMVASICEK_NO_EXTENSION=1 $(LOWEST)/bin/python -m pip install --quiet --disable-pip-version-check \
		--requirement $(LOWEST)/bounds.txt . $(LOWEST_TOOLS)
	OPENBLAS_NUM_THREADS=1 $(LOWEST)/bin/pytest -q -W ignore::DeprecationWarning $(LOWEST_TESTS)

lint: $(PACKAGE) $(EXTRA)-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy -p memvasicek
	$(BIN)/lint-imports

generate: $(PACKAGE)
	$(BIN)/python -m memvasicek.codegen numerics/evaluators/generated

reports: $(COMPILED) $(EXTRA)-reports
	$(BIN)/memvasicek verify --out reports
	$(BIN)/memvasicek reference --standard --digits 50 --out reports/reference_values.csv
	$(BIN)/memvasicek reference --standard --digits 50 --out reports/reference_values.json
	$(BIN)/memvasicek reference --extended --digits 50 --out reports/reference_extended.csv
	$(BIN)/python benchmarks/accuracy.py reports
	$(BIN)/python benchmarks/convergence.py reports
	$(if $(TREASURY),$(BIN)/python benchmarks/history.py reports "$(TREASURY)")

bench: $(COMPILED) $(EXTRA)-bench
	@cd benchmarks && ../$(BIN)/python -m evaluators.package
	@cd benchmarks && PYTHONPATH=../tests ../$(BIN)/python -m evaluators.acceptance
	@cd benchmarks && ../$(BIN)/python -m evaluators.compiled_exports
	@cd benchmarks && ../$(BIN)/python -m evaluators.python_exports
	@$(BIN)/python benchmarks/proofs.py
	@$(BIN)/python benchmarks/certified.py
	@$(BIN)/python benchmarks/engines.py
	@$(BIN)/python benchmarks/fitting.py $(if $(TREASURY),"$(TREASURY)")

install: $(COMPILED) $(EXTRA)-bench $(EXTRA)-lint $(EXTRA)-reports $(EXTRA)-test

.venv/pyvenv.cfg:
	$(PYTHON) -m venv .venv

$(PACKAGE): $(BUILD_INPUTS)
	rm -f build/installed-*
	MEMVASICEK_NO_EXTENSION=1 $(INSTALL_PACKAGE)
	touch $@

$(COMPILED): $(BUILD_INPUTS)
	rm -f build/installed-*
	$(INSTALL_PACKAGE)
	touch $(PACKAGE) $@

# Asking pip for '.[extra]' would build the package again.
$(EXTRA)-%: pyproject.toml .venv/pyvenv.cfg
	$(BIN)/python -c 'import sys, tomllib; project = tomllib.load(sys.stdin.buffer)["project"]; \
		print(*project["optional-dependencies"]["$*"], sep="\n")' < pyproject.toml > $@.txt
	$(PIP_INSTALL) --requirement $@.txt
	touch $@
