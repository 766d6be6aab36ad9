# Each target makes the environment that it needs, in .venv.
PYTHON ?= python3
BIN := .venv/bin
# With worksteal, workers start far apart in the suite, and so seldom compile the same kernel.
PYTEST := $(BIN)/python -m pytest -n auto --maxprocesses 4 --dist worksteal
# Forking saves a second on each benchmark. asv.conf.json cannot ask for it: Windows has no fork.
ASV_RUN := $(BIN)/asv run --launch-method forkserver --show-stderr

# Some containers set this, and then each worker and subprocess compiles all its Python anew.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: test test-slow lint bench bench-all peers speed-page hit-ratio-page docs clean

test: .venv/with-test
	$(PYTEST)

test-slow: .venv/with-test
	$(PYTEST) -m 'slow or hypothesis' --hypothesis-profile thorough

# mypy cannot follow the three folders into one package, so it checks an installed copy.
lint: .venv/with-lint .venv/with-test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	rm -rf build
	$(BIN)/python -m pip install --quiet --no-deps --target build/installed .
	MYPYPATH=build/installed $(BIN)/mypy --strict build/installed/regretless benchmarks examples
	PYTHONPATH=build/installed $(BIN)/lint-imports --no-cache

# asv measures the last commit, not the working tree.
bench: SELECT := --bench '^(headline|compiling)\.'
bench bench-all: .venv/with-bench
	$(BIN)/asv machine --yes > /dev/null
	$(ASV_RUN) $(SELECT)
	$(BIN)/regretless report --plot .asv/report.png

peers: .venv/with-bench .venv/with-peers
	$(BIN)/asv machine --yes > /dev/null
	$(ASV_RUN) --python=same --bench '^peers\.'

# These two measure the working tree. SECTIONS="headline hosts" measures only those again.
TRACES ?= $(REGRETLESS_TRACES)
NEED_TRACES = @test -d "$(TRACES)" || { echo "name the traces: make $@ TRACES=folder" >&2; exit 2; }
speed-page: .venv/with-bench .venv/with-peers
	$(NEED_TRACES)
	REGRETLESS_TRACES="$$(cd "$(TRACES)" && pwd)" $(BIN)/python -m benchmarks.speed_page $(SECTIONS)

hit-ratio-page: .venv/with-bench .venv/with-peers
	$(NEED_TRACES)
	$(BIN)/python -m benchmarks.hit_ratio_page "$(TRACES)"

# From nothing each time, since Sphinx repeats no warning for a page that it need not read again.
docs: .venv/with-docs
	rm -rf build/docs
	$(BIN)/python -m sphinx --fail-on-warning --quiet docs build/docs
	@echo "open build/docs/index.html"

# Leaves asv's history, in .asv/results.
clean:
	rm -rf .venv .asv/env .asv/html build dist *.egg-info

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/with-%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable '.[$*]'
	touch $@
