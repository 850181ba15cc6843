# `make demo`, `make test` and `make lint` each set up .venv when they need it.

IS_RECENT := -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null
PYTHON ?= $(shell for p in python3 python3.14 python3.13 python3.12 python3.11; do \
    $$p $(IS_RECENT) && echo $$p && exit; done; echo python3)
VENV ?= .venv
BIN := $(VENV)/bin
# The last part is the version of MicroPython's WebAssembly build; not every one has ulab.
WASM := build/wasm/.installed-1.29.0-6

.PHONY: demo test webassembly lint format clean

demo: $(VENV)/.installed
	$(BIN)/beatwarp demo

test: $(VENV)/.installed-dev $(if $(shell command -v node),webassembly)
	$(BIN)/pytest --numprocesses auto --board virtual $(PYTEST_ARGS)

webassembly: $(WASM)

lint: $(VENV)/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

format: $(VENV)/.installed-dev
	$(BIN)/ruff check --fix-only .
	$(BIN)/ruff format .

clean:
	rm -rf .venv build dist .hypothesis .import_linter_cache .mypy_cache .pytest_cache .ruff_cache

build/wasm/.installed-%:
	npm install --prefix $(@D) --no-save --no-package-lock --ignore-scripts --no-audit --no-fund \
	    @micropython/micropython-webassembly-pyscript@$*
	@rm -f $(@D)/.installed-*
	@touch $@

# pip is the last thing that venv makes, so an attempt that failed half way is tried again.
$(BIN)/pip:
	@$(PYTHON) $(IS_RECENT) || { \
	    echo "beatwarp needs Python 3.11 or later, and $(PYTHON) is older or missing." \
	        "Install one and name it: make $(MAKECMDGOALS) PYTHON=/path/to/python" >&2; exit 1; }
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: pyproject.toml | $(BIN)/pip
	@echo "Installing beatwarp into $(VENV); the first time takes about a minute."
	$(BIN)/pip install --quiet --disable-pip-version-check --editable .
	@touch $@

$(VENV)/.installed-dev: pyproject.toml | $(BIN)/pip
	@echo "Installing beatwarp and its test tools into $(VENV)."
	$(BIN)/pip install --quiet --disable-pip-version-check --editable '.[dev]'
	@touch $@ $(VENV)/.installed
