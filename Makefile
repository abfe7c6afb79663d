PYTHON ?= python3
BIN := .venv/bin
BENCHMARKS ?= overhead large paging growth startup parsing streaming crowd analytics \
	frames download explore builder rewriting

.PHONY: run test lint lint-python lint-javascript dist check-install bench clean

run: .venv/installed
	@$(BIN)/sparqlens serve $(ARGS)

test: .venv/installed-dev
	$(BIN)/pytest --numprocesses 2 --dist loadgroup $(ARGS)

lint: lint-python lint-javascript

lint-python: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy --strict proxy
	$(BIN)/lint-imports --no-logo

# The only target that needs Node.
lint-javascript: node_modules/installed
	node_modules/.bin/eslint --max-warnings 0 proxy

dist: .venv/installed-dev
	$(BIN)/python -m build

check-install: .venv/installed-dev
	$(BIN)/pytest tests/installing/check.py $(ARGS)

# Each runs even if one before it has failed.
bench: .venv/installed-dev
	@export PATH="$$PATH:/usr/sbin"; failed=; for name in $(BENCHMARKS); do \
		printf '\n== %s\n' $$name; $(BIN)/python -m benchmarks.$$name || failed="$$failed $$name"; \
	done; [ -z "$$failed" ] || { echo "Failed:$$failed"; exit 1; }

clean:
	rm -rf .venv node_modules build dist .hypothesis .import_linter_cache .mypy_cache .pytest_cache .ruff_cache

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "sparqlens needs Python 3.11 or later; name one as in: make run PYTHON=python3.12")'
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --disable-pip-version-check --editable .
	@touch $@

.venv/installed-dev: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --disable-pip-version-check --editable '.[dev]'
	@touch $@ .venv/installed

node_modules/installed: package.json
	npm install --no-package-lock --ignore-scripts --no-audit --no-fund --loglevel error
	@touch $@
