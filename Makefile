# Every target makes the environment it needs, in .venv.

PYTHON ?= python3
BIN := .venv/bin
C_FILES := $(wildcard gateway/c/*.h gateway/*/c/*.[ch])

.PHONY: run demo test test-slow test-all lint format clean

run: .venv/.gateway $(if $(findstring --journal,$(ARGS)),.venv/.nats)
	$(BIN)/gateway serve $(ARGS)

demo: .venv/.gateway
	$(BIN)/gateway demo

test: .venv/.test
	$(BIN)/pytest --numprocesses auto --maxprocesses 4 $(ARGS)

test-slow: .venv/.test .venv/.browser .venv/.quickfix
	$(BIN)/pytest -m slow $(ARGS)

test-all: test test-slow

lint: .venv/.lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy --strict
	$(BIN)/lint-imports
	$(BIN)/clang-format --dry-run --Werror $(C_FILES)

format: .venv/.lint
	$(BIN)/ruff check --fix-only .
	$(BIN)/ruff format .
	$(BIN)/clang-format -i $(C_FILES)

clean:
	rm -rf .venv build dist *.egg-info gateway/*/*.so

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv

.venv/.gateway: pyproject.toml $(C_FILES) | $(BIN)/pip
	$(BIN)/pip install --quiet --editable .
	@touch $@

# One stamp for each extra in pyproject.toml.
.venv/.test .venv/.lint .venv/.nats .venv/.bench .venv/.browser .venv/.quickfix: .venv/.%: pyproject.toml | .venv/.gateway
	$(BIN)/pip install --quiet --editable '.[$*]'
	@touch $@
