PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test quick lint api warnings surface pins benchmarks mutants

demo: .venv/ready
	$(BIN)/brusio demo

test: .venv/ready
	$(BIN)/pytest -n 2 --dist loadfile $(TESTS)

quick: .venv/ready
	BRUSIO_FUZZ_ROUNDS=30 $(BIN)/pytest -n 2 --dist loadfile -m 'not server and not study' $(TESTS)

lint: .venv/ready
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/mypy --platform win32 --cache-dir .mypy_cache_win32
	$(BIN)/mypy --platform darwin --cache-dir .mypy_cache_darwin
	$(BIN)/lint-imports
	$(BIN)/buf lint proto
	$(BIN)/buf breaking proto --against tests/promises/api.binpb
	$(BIN)/buf format --diff --exit-code proto
	$(BIN)/python scripts/generate_api.py --check
	$(BIN)/python scripts/generate_warnings.py --check

api: .venv/ready
	$(BIN)/buf format --write proto
	$(BIN)/python scripts/generate_api.py

warnings: .venv/ready
	$(BIN)/python scripts/generate_warnings.py

# Records what has been added to the public surface, which is then promised too. It takes nothing away.
surface: .venv/ready
	$(BIN)/buf breaking proto --against tests/promises/api.binpb
	$(BIN)/buf build proto --exclude-source-info --output tests/promises/api.binpb
	$(BIN)/python -m tests.promises.surface

pins: .venv/ready
	$(BIN)/uv pip compile --quiet --no-header --no-annotate --python-platform linux --python-version 3.11 \
		--extra dev --extra mutants --output-file requirements.txt pyproject.toml

benchmarks: .venv/ready .venv/peer/ready
	$(BIN)/python -m tests.benchmarks $(ONLY)

mutants: .venv/mutants-ready
	$(BIN)/python -m tests.mutants $(if $(PROCESSES),--processes $(PROCESSES)) $(ONLY)

.venv/ready: pyproject.toml requirements.txt
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Brusio needs Python 3.11 or later; try make PYTHON=python3.11")'
	test -x $(BIN)/uv || { $(PYTHON) -m venv .venv && $(BIN)/python -m pip install --quiet --disable-pip-version-check uv; }
	$(BIN)/uv pip install --quiet --python $(BIN)/python --compile-bytecode --constraints requirements.txt --editable '.[dev]'
	touch $@

.venv/mutants-ready: .venv/ready
	$(BIN)/uv pip install --quiet --python $(BIN)/python --constraints requirements.txt --requirements pyproject.toml --extra mutants
	touch $@

# The peer has an environment of its own, so that its pins never move ours.
.venv/peer/ready: | .venv/ready
	$(BIN)/uv venv --quiet --clear --python $(BIN)/python .venv/peer
	$(BIN)/uv pip install --quiet --python .venv/peer/bin/python --compile-bytecode pyoma-2==1.4.3
	touch $@
