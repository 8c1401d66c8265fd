PYTHON ?= python3
BIN := .venv/bin

.PHONY: clients demo test lint

demo: .venv/installed
	$(BIN)/autorig fit meshes/adult.obj --rig human.json -o out/adult.glb --debug

test: .venv/installed
	$(BIN)/pytest

lint: .venv/installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

clients:
	tests/clients/install.sh

.venv/installed: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --only-binary :all: --editable ".[dev]"
	touch $@
