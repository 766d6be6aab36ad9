# Each target makes the environment that it needs, in .venv.
PYTHON ?= python3
BIN := .venv/bin

.PHONY: test test-slow lint bench bench-all peers clean

test: .venv/with-test
	$(BIN)/python -m pytest -n auto --maxprocesses 4

test-slow: .venv/with-test
	$(BIN)/python -m pytest -m slow -s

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
	$(BIN)/asv run --show-stderr $(SELECT)
	$(BIN)/regretless report --plot .asv/report.png

peers: .venv/with-bench .venv/with-peers
	$(BIN)/asv machine --yes > /dev/null
	$(BIN)/asv run --python=same --show-stderr --bench '^peers\.'

# Leaves asv's history, in .asv/results.
clean:
	rm -rf .venv .asv/env .asv/html build dist *.egg-info

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/with-%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable '.[$*]'
	touch $@
