PYTHON ?= python3
# The folder of labelled audio (genre/, instrument/, samples/, reference/).
DATA ?= ../shared/data
BIN := .venv/bin

.PHONY: serve test lint models papers figures bench soak sdk

serve: .venv/.run
	exec $(BIN)/earmark serve $(ARGS)

test: .venv/.dev
	-$(BIN)/earmark models pull
	EARMARK_TEST_DATA=$(abspath $(DATA)) $(BIN)/pytest $(ARGS)

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

models: .venv/.dev
	$(BIN)/python -m earmark.models.training.shipped $(DATA) $(ARGS)

papers: .venv/.dev
	$(BIN)/python -m benchmarks.papers --data $(DATA) $(ARGS)

figures: .venv/.dev
	$(BIN)/python -m benchmarks.defaults --data $(DATA) $(ARGS)

bench: .venv/.dev
	$(BIN)/python -m benchmarks.speed --data $(DATA) $(ARGS)

soak: .venv/.dev
	$(BIN)/python -m benchmarks.soak --data $(DATA) $(ARGS)

sdk: .venv/.dev
	PATH="$(abspath $(BIN)):$$PATH" sdk/generate

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("Earmark needs Python 3.11 or later: name one with PYTHON=.")'
	$(PYTHON) -m venv .venv

.venv/.run: pyproject.toml constraints.txt | $(BIN)/pip
	$(BIN)/pip install --quiet -c constraints.txt -e .
	@touch $@

.venv/.dev: pyproject.toml constraints.txt | $(BIN)/pip
	$(BIN)/pip install --quiet -c constraints.txt -e '.[dev]'
	@touch $@ .venv/.run
