PYTHON ?= python3
BIN := .venv/bin
READY := .venv/.installed
NBVAL := $(BIN)/pytest -q -p no:cacheprovider --nbval-current-env
LIGHT := $(wildcard notebooks/0[0128]_*.ipynb)
ON_MINNESOTA := $(wildcard notebooks/0[4567]_*.ipynb)

.PHONY: reproduce test test-heavy lab refresh

reproduce: $(READY)
	$(BIN)/tomo reproduce

test test-heavy: export TOMO_OFFLINE = 1

test: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache
	$(BIN)/pytest -q -n 2
	$(NBVAL) --nbval -n 2 --dist loadscope $(LIGHT)
	$(BIN)/tomo reproduce --quick --out out/quick

# The stored outputs come from the real Minnesota file. Without it, those notebooks only have to run.
test-heavy: $(READY)
	$(NBVAL) --nbval notebooks/03_bics.ipynb
	if $(BIN)/python -c 'import tomo.networks.topologies as t; t.minnesota_file()' 2>/dev/null; \
	then $(NBVAL) --nbval $(ON_MINNESOTA); else $(NBVAL) --nbval-lax $(ON_MINNESOTA); fi

lab: $(READY)
	$(BIN)/jupyter lab notebooks

refresh: $(READY)
	$(BIN)/python .ci/refresh.py $(ONLY)

$(READY): requirements.txt pyproject.toml
	test -x $(BIN)/python || $(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet -r requirements.txt -e .
	touch $@
