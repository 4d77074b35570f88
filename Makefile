PYTHON ?= python3
BIN := .venv/bin
READY := .venv/.installed
NEW_ENOUGH := 'import sys; sys.exit(sys.version_info < (3, 11))'
NBVAL := $(BIN)/pytest -q -p no:cacheprovider --nbval-current-env -n 2 --dist loadscope
LIGHT := $(wildcard notebooks/0[0128]_*.ipynb)
ON_BICS := $(wildcard notebooks/03_*.ipynb notebooks/11_*.ipynb)
ON_MINNESOTA := $(wildcard notebooks/0[4569]_*.ipynb notebooks/1[02]_*.ipynb)
TIMED := $(wildcard notebooks/07_*.ipynb)
FIND_MINNESOTA := $(BIN)/python -c 'import tomo.networks.topologies as t; print(t.minnesota_file())'
# The stored outputs come from the real Minnesota file. Without it, those notebooks only have to run.
IF_MINNESOTA := $$($(FIND_MINNESOTA) >/dev/null 2>&1 && echo --nbval || echo --nbval-lax)

.PHONY: paper reproduce check minnesota test test-heavy test-lowest lab site refresh benchmark

paper: $(READY)
	$(BIN)/tomo reproduce --paper

reproduce: $(READY)
	$(BIN)/tomo reproduce

check: $(READY)
	$(BIN)/tomo reproduce --check

minnesota: $(READY)
	$(FIND_MINNESOTA)

test test-heavy test-lowest: export TOMO_OFFLINE = 1
# Tests run side by side, so idle threads of linear algebra would only spin.
test test-heavy: export OPENBLAS_NUM_THREADS = 1

test: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache
	$(BIN)/check-jsonschema --builtin-schema vendor.github-workflows .github/workflows/ci.yml
	$(BIN)/pytest -q -n 2 --dist worksteal
	$(NBVAL) --nbval $(LIGHT)

test-heavy: $(READY) test-lowest
	$(BIN)/pytest -q -n 2 --dist worksteal -m heavy
	$(NBVAL) --nbval $(ON_BICS)
	$(NBVAL) $(IF_MINNESOTA) $(ON_MINNESOTA)
	$(NBVAL) $(IF_MINNESOTA) -n 0 $(TIMED)

# A plain install, with the oldest versions that pyproject.toml allows. It runs in build/, away from the source.
test-lowest: $(READY)
	$(BIN)/uv venv --quiet --clear --python $(BIN)/python build/lowest
	$(BIN)/uv pip install --quiet --python build/lowest --resolution lowest-direct --refresh-package progressive-tomography .
	cd build && PYDEVD_DISABLE_FILE_VALIDATION=1 lowest/bin/tomo reproduce --quick --out lowest/out

lab: $(READY)
	$(BIN)/jupyter lab notebooks

site: $(READY)
	rm -rf build/site
	$(BIN)/sphinx-build --quiet --fail-on-warning --fresh-env -c docs/site -d build/sphinx/pages . build/site
	@echo "Open build/site/index.html"

refresh: $(READY)
	$(BIN)/python .ci/refresh.py $(ONLY)
	$(BIN)/python tests/benchmarks/page.py

benchmark: $(READY)
	$(BIN)/python tests/benchmarks/page.py measure

# A .venv that too old a Python left behind is made anew.
$(READY): requirements.txt pyproject.toml
	@$(BIN)/python -c $(NEW_ENOUGH) 2>/dev/null || { \
	  $(PYTHON) -c $(NEW_ENOUGH) || { \
	    echo "tomo needs Python 3.11 or later, which '$(PYTHON)' is not. Name one that is: make PYTHON=python3.12" >&2; \
	    exit 1; }; \
	  $(PYTHON) -m venv --clear .venv; }
	$(BIN)/python -m pip install --quiet -r requirements.txt -e .
	touch $@
