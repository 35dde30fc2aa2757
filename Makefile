PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test test-libraries lint smoke smoke-wheel smoke-git gate

demo: .venv/.installed
	$(BIN)/rngtest gate examples/rngtest.toml --out out/demo

test: .venv/.installed-dev
	$(BIN)/pytest -q -n auto

test-libraries: .venv/.installed-libraries
	$(BIN)/pytest -q -n auto tests/libraries

lint: .venv/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/mypy --platform win32 --cache-dir .mypy_cache/win32
	$(BIN)/mypy --platform darwin --cache-dir .mypy_cache/darwin
	$(BIN)/lint-imports

gate: .venv/.installed
	$(BIN)/rngtest gate .ci/samplers.toml --out out/gate

smoke: .venv/.installed-dev
	$(MAKE) -j2 smoke-wheel smoke-git

smoke-wheel: .venv/.installed-dev
	bash .ci/smoke

# This installs the last commit, not the working tree.
smoke-git: .venv/.installed-dev
	OLDEST=1 bash .ci/smoke "git+file://$(CURDIR)"

$(BIN)/pip:
	$(PYTHON) -m venv .venv

.venv/.installed: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable .
	touch $@

.venv/.installed-dev: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable '.[dev]'
	touch $@ .venv/.installed

.venv/.installed-libraries: .ci/libraries.txt .venv/.installed-dev
	$(BIN)/pip install --quiet --requirement $<
	touch $@
