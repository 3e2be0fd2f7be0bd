PYTHON ?= python3
VENV := .venv
BIN := $(VENV)/bin
PIP := $(BIN)/python -m pip --quiet --disable-pip-version-check
KERNEL := runtime/vialibera/engine/channels/kernel.c

.PHONY: demo test lint prove bench clean

demo: $(VENV)/.runtime
	exec $(BIN)/vialibera demo $(ARGS)

# Three workers for two cores, since many tests wait on real processes.
test: $(VENV)/.dev
	$(BIN)/python -m compileall -q runtime
	$(BIN)/pytest --numprocesses 3 --dist loadfile $(ARGS)

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

prove: $(VENV)/.runtime
	for file in stations/*.yaml stations/*/line.yaml; do $(BIN)/vialibera prove $$file || exit; done

bench: $(VENV)/.runtime
	$(BIN)/vialibera bench $(ARGS)

clean:
	rm -rf $(VENV) .venv-snap7-native

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11))' \
		|| { echo "vialibera needs Python 3.11 or later: run make PYTHON=python3.11"; exit 2; }
	$(PYTHON) -m venv $(VENV)

$(VENV)/.runtime: requirements.txt requirements-build.txt pyproject.toml $(KERNEL) | $(BIN)/pip
	$(PIP) install -r requirements.txt -r requirements-build.txt
	$(PIP) install --no-deps --no-build-isolation --editable .
	touch $@

$(VENV)/.dev: requirements-dev.txt requirements-compiled.txt $(VENV)/.runtime
	$(PIP) install -r requirements-dev.txt
	-$(PIP) install -r requirements-compiled.txt
	touch $@
