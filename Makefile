PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test lint smoke

demo: .venv/.installed
	$(BIN)/rngtest run pcg64 --seed 1 --out out/pcg64
	@echo
	@echo "RANDU is flawed, so the next command must end with status 1."
	$(BIN)/rngtest run randu --seed 1 --out out/randu; test $$? -eq 1

test: .venv/.installed-dev
	$(BIN)/pytest -q -n auto

lint: .venv/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

smoke: .venv/.installed-dev
	bash .ci/smoke

$(BIN)/pip:
	$(PYTHON) -m venv .venv

.venv/.installed: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable .
	touch $@

.venv/.installed-dev: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable '.[dev]'
	touch $@ .venv/.installed
