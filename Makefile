PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test bench lint install tools

demo: install
	$(BIN)/humpctl demo

test: lint tools
	$(BIN)/pytest -n 2 --dist loadfile

# Takes about two hours on two cores. `make bench PARTS="speed link"` runs some of it.
bench: install tools
	$(BIN)/python -m benchmarks $(PARTS)

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-logo

# The tests use a real broker and a real browser.
tools:
	@bash .ci/tools

install: .venv/.installed

.venv/.installed: pyproject.toml uv.lock
	test -x $(BIN)/uv || { $(PYTHON) -m venv .venv && $(BIN)/pip install --quiet uv; }
	$(BIN)/uv sync --quiet --frozen --inexact --all-extras
	touch $@
