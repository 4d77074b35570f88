PYTHON ?= python3
BIN := .venv/bin
# Each target installs only what it needs. The words after this are extras of pyproject.toml.
INSTALL := @PYTHON="$(PYTHON)" sh .ci/install
REPRODUCE := $(BIN)/python -m tomo reproduce
CHOSEN := $(if $(ONLY),--only $(ONLY))
NBVAL := $(BIN)/pytest -q -p no:cacheprovider --nbval-current-env -n 2 --dist loadscope
LIGHT := $(wildcard notebooks/0[018]_*.ipynb)
WITHOUT_MINNESOTA := $(wildcard notebooks/0[23]_*.ipynb notebooks/11_*.ipynb)
ON_MINNESOTA := $(wildcard notebooks/0[4569]_*.ipynb notebooks/1[02]_*.ipynb)
TIMED := $(wildcard notebooks/07_*.ipynb)
FIND_MINNESOTA := $(BIN)/python -c 'import tomo.networks.topologies as t; print(t.minnesota_file())'
# The stored outputs come from the real Minnesota file. Without it, those notebooks only have to run.
IF_MINNESOTA := $$($(FIND_MINNESOTA) >/dev/null 2>&1 && echo --nbval || echo --nbval-lax)

# Many containers set this. uv compiles nothing when it installs, so every import would then take twice as long.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: first paper reproduce check minnesota test test-heavy test-lowest test-wheels lab site refresh benchmark
.NOTPARALLEL: # they share .venv

first:
	$(INSTALL)
	$(REPRODUCE) --check --only 01

paper:
	$(INSTALL)
	$(REPRODUCE) --paper

reproduce:
	$(INSTALL) peer
	$(REPRODUCE) $(CHOSEN)

check:
	$(INSTALL) peer
	$(REPRODUCE) --check $(CHOSEN)

minnesota:
	$(INSTALL)
	$(FIND_MINNESOTA)

test test-heavy test-lowest: export TOMO_OFFLINE = 1
# Tests run side by side, so idle threads of linear algebra would only spin.
test test-heavy: export OPENBLAS_NUM_THREADS = 1

test:
	$(INSTALL) dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache
	$(BIN)/check-jsonschema --builtin-schema vendor.github-workflows .github/workflows/ci.yml
	$(BIN)/pytest -q -n 2 --dist worksteal
	$(NBVAL) --nbval $(LIGHT)

test-heavy: test-lowest
	$(INSTALL) dev,lab,site
	$(BIN)/pytest -q -n 2 --dist worksteal -m heavy
	$(NBVAL) --nbval $(WITHOUT_MINNESOTA)
	$(NBVAL) $(IF_MINNESOTA) $(ON_MINNESOTA)
	$(NBVAL) $(IF_MINNESOTA) -n 0 $(TIMED)

# A plain install, with the oldest versions that pyproject.toml allows. It runs in build/, away from the source.
test-lowest:
	$(INSTALL)
	$(BIN)/uv venv --quiet --clear --python $(BIN)/python build/lowest
	$(BIN)/uv pip install --quiet --python build/lowest --resolution lowest-direct --refresh-package progressive-tomography .
	cd build && PYDEVD_DISABLE_FILE_VALIDATION=1 lowest/bin/tomo reproduce --quick --out lowest/out

test-wheels:
	$(INSTALL)
	sh .ci/wheels

lab:
	$(INSTALL) lab
	$(BIN)/jupyter lab notebooks

site:
	$(INSTALL) site
	rm -rf build/site
	$(BIN)/sphinx-build --quiet --fail-on-warning --fresh-env -c docs/site -d build/sphinx/pages . build/site
	@echo "Open build/site/index.html"

refresh:
	$(INSTALL) peer
	$(BIN)/python .ci/refresh.py $(ONLY)
	$(BIN)/python tests/benchmarks/page.py

benchmark:
	$(INSTALL) dev
	$(BIN)/python tests/benchmarks/page.py measure
