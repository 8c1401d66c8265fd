PYTHON ?= python3
BIN := .venv/bin

.PHONY: bench clients demo lint pictures score test test-install train variations

demo: .venv/installed
	$(BIN)/autorig fit meshes/adult.obj -o out/adult.glb --debug

# A file's tests stay on one process, so that they share its fixtures. Many start commands, which
# need the bytecode cache to start quickly.
test: .venv/installed
	PYTHONDONTWRITEBYTECODE= $(BIN)/pytest --numprocesses 2 --dist loadfile

test-install:
	PYTHON=$(PYTHON) .ci/test-install

lint: .venv/installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

score: .venv/installed
	$(BIN)/python -m benchmarks.accuracy $(ONLY)

variations: .venv/installed
	$(BIN)/python -m benchmarks.variations $(ONLY)

# `make bench ONLY="stages command"` runs some of the groups. Idle BLAS threads would count as CPU time.
bench: .venv/installed clients
	OPENBLAS_NUM_THREADS=1 $(BIN)/python -m benchmarks.speed $(ONLY)

pictures: .venv/installed clients
	$(BIN)/python -m docs.make_pictures
	$(BIN)/python -m docs.record_sketch

# About an hour on two cores. Only this needs torch.
train: .venv/installed
	$(BIN)/pip install --quiet torch==2.13.0
	OPENBLAS_NUM_THREADS=1 $(BIN)/python -m figures.training.train

clients:
	tests/clients/install.sh

.venv/installed: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --only-binary :all: --editable ".[dev]"
	touch $@
