PYTHON ?= python3
BIN := .venv/bin
READY := .venv/.ready
export OPENBLAS_NUM_THREADS := 1

.PHONY: book test test-all lint lab notebooks translations pictures coverage benchmark binder kit

book: $(READY)
	$(BIN)/kpnb build

test: $(READY)
	$(BIN)/python -m pytest -n 2 -m "not slow"

test-all: $(READY)
	$(BIN)/python -m pytest -n 2

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache --no-logo

lab: $(READY)
	$(BIN)/kpnb lab

notebooks: $(READY)
	$(BIN)/python -m scripts.refresh_notebooks

translations: $(READY)
	$(BIN)/python -m scripts.translations

pictures: $(READY)
	$(BIN)/python -m scripts.brief_pictures

coverage: $(READY)
	$(BIN)/python -m benchmarks.coverage --write

benchmark: $(READY)
	$(BIN)/python -m pip install --quiet -c constraints.txt -e ".[benchmark]"
	$(BIN)/python -m benchmarks.speed --write
	$(BIN)/python -m benchmarks.release --write

binder: $(READY)
	$(BIN)/python -m scripts.replay_binder

kit: $(READY)
	$(BIN)/python -m scripts.kit $(KIT)

$(READY): pyproject.toml constraints.txt
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet -c constraints.txt -e ".[test]"
	touch $@
