# Every target sets up its own virtual environment first. Only Python 3.11 or later is needed.
PYTHON ?= $(firstword $(shell for p in python3 python3.13 python3.12 python3.11 python; do \
	$$p -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null && echo $$p && break; done))
VENV ?= .venv
BIN = $(VENV)/bin

.PHONY: demo test test-slow test-interface quick lint docs vignettes benchmarks accuracy reproduce clean

demo: $(VENV)/has-base
	$(BIN)/hdlss-bio demo --out demo --force

# Tests run on every core; JOBS=0 runs them in one process.
JOBS ?= auto
PYTEST = OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 $(BIN)/python -m pytest -n $(JOBS) --dist loadfile

test: $(VENV)/has-test
	$(PYTEST) -m 'not slow' $(PYTEST_ARGS)

test-slow: $(VENV)/has-test
	$(PYTEST) -m slow $(PYTEST_ARGS)

# Every public function and flag, and all that reads, converts or stores data.
test-interface: $(VENV)/has-test
	$(PYTEST) hdlss_bio tests/releases tests/formats tests/io tests/pp tests/r/test_convert.py \
		tests/tl/test_conventions.py tests/tl/test_adjusting.py $(PYTEST_ARGS)

# The mathematics, the conventions that all tools share, and the layout.
quick: $(VENV)/has-test
	$(PYTEST) -q tests/core tests/metrics tests/tl/test_conventions.py tests/tl/test_tree.py \
		tests/io/test_cases.py tests/pp/test_steps.py tests/test_architecture.py $(PYTEST_ARGS)

lint: $(VENV)/has-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

docs: $(VENV)/has-docs
	$(BIN)/sphinx-build -W --keep-going -q docs build/docs

# Runs the notebooks. VIGNETTE_ARGS=--save also stores their new outputs.
vignettes: $(VENV)/has-docs
	$(BIN)/python vignettes/run.py $(VIGNETTE_ARGS)

benchmarks: $(VENV)/has-test
	$(BIN)/python -m benchmarks speed $(ARGS)

accuracy: $(VENV)/has-accuracy
	$(BIN)/python -m benchmarks accuracy $(ARGS)

reproduce: $(VENV)/has-test
	$(BIN)/python -m benchmarks papers $(ARGS)

clean:
	rm -rf $(VENV) build demo docs/generated

$(BIN)/python:
	@test -n "$(PYTHON)" || { echo "Python 3.11 or later is needed: make PYTHON=/path/to/python"; exit 1; }
	$(PYTHON) -m venv $(VENV)

$(VENV)/has-base: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	@touch $@

$(VENV)/has-%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[$*]"
	@touch $@
