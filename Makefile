PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo app test lint docs pictures bench

demo: .venv/installed
	$(BIN)/sparsetd demo

app: .venv/installed
	$(BIN)/sparsetd app

test: .venv/installed
	$(BIN)/pytest -q -n 2

lint: .venv/installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

docs: .venv/installed
	$(BIN)/zensical build --strict

pictures: .venv/installed
	$(BIN)/python -m docs.pictures

bench: .venv/installed
	$(BIN)/python -m benchmarks

.venv/installed: pyproject.toml
	test -x $(BIN)/python || $(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --editable ".[dev]"
	touch $@
