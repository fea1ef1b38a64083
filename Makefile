PYTHON ?= python3
BIN := .venv/bin
READY := .venv/.ready

.PHONY: demo test test-slow lint

demo: $(READY)
	mkdir -p out
	$(BIN)/bbs-stim sweep --code 42,6,4 78,8,6 -p 0.002 0.003 0.004 0.005 --baseline \
		--decoder relay-correlated --max-shots 50000 --max-errors 100 --seed 1 --out out/demo.csv
	$(BIN)/bbs-stim plot out/demo.csv -p 0.002 --out out/demo.png

test: $(READY)-dev
	$(BIN)/pytest -n auto

test-slow: $(READY)-dev
	$(BIN)/pytest -m slow

lint: $(READY)-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

$(BIN)/python:
	$(PYTHON) -m venv .venv

$(READY): pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet --editable .
	touch $@

$(READY)-dev: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet --editable '.[dev]'
	touch $@ $(READY)
