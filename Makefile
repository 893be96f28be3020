PYTHON ?= python3
# The folder of labelled audio (genre/, instrument/, samples/, reference/).
DATA ?= ../shared/data
# The folder into which the clips of instrument/more.csv were gathered.
GATHERED ?=
# The folder that holds the gathered genre lists: songs/, more/ and mixed-originals/.
MUSIC ?=
BIN := .venv/bin

export EARMARK_NETWORK_FILES ?= $(abspath $(DATA))/networks
WITH_MUSIC := $(if $(MUSIC),--music $(MUSIC))
WITH_GATHERED := $(if $(GATHERED),--gathered $(GATHERED)) $(WITH_MUSIC)
# A file's tests stay in one process, since they share its servers.
PYTEST := EARMARK_TEST_DATA=$(abspath $(DATA)) $(BIN)/pytest -n auto --maxprocesses 8 --dist loadfile
# Tests that start no service or browser, and compile nothing.
QUICK := tests/test_calls.py tests/models/tasks tests/models/networks \
	$(addprefix tests/models/test_,artifact.py listening.py system.py versions.py) \
	$(addprefix tests/app/api/test_,analyses.py jobs.py openapi.py) \
	$(addprefix tests/app/library/test_,albums.py artists.py database.py report.py tagger.py walk.py) \
	$(addprefix tests/app/library/writing/test_,plan.py undo.py writer.py)

.PHONY: serve test quick test-windows lint models papers figures bench soak sdk floors
.PHONY: figures-genre figures-instrument figures-tempo-key-mood figures-similarity

serve: .venv/.run
	exec $(BIN)/earmark serve $(ARGS)

test: .venv/.dev
	-$(BIN)/earmark models pull
	$(PYTEST) $(ARGS)

quick: .venv/.dev
	$(PYTEST) $(QUICK) $(ARGS)

test-windows: .venv/.dev
	EARMARK_TEST_DATA=$(abspath $(DATA)) $(BIN)/python -m tools.windows test $(ARGS)

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/lint-imports --no-cache
	$(BIN)/mypy

models: .venv/.dev
	$(BIN)/python -m earmark.models.training.shipped $(DATA) $(WITH_GATHERED) $(ARGS)

papers: .venv/.dev
	$(BIN)/python -m research.papers --data $(DATA) $(ARGS)

figures: figures-genre figures-instrument figures-tempo-key-mood figures-similarity

figures-genre: .venv/.dev
	$(BIN)/python -m research.accuracy.genre --data $(DATA) $(WITH_MUSIC) $(ARGS)

figures-tempo-key-mood: .venv/.dev
	$(BIN)/python -m research.accuracy.tempo_key --data $(DATA) $(WITH_MUSIC) $(ARGS)
	$(BIN)/python -m research.accuracy.mood_energy --data $(DATA) $(WITH_MUSIC)

figures-similarity: .venv/.dev
	$(BIN)/python -m research.accuracy.similarity --data $(DATA) $(WITH_MUSIC) $(ARGS)

figures-instrument: .venv/.dev
	$(BIN)/python -m research.accuracy.instrument --data $(DATA) $(WITH_GATHERED) $(ARGS)

bench: .venv/.dev
	$(BIN)/python -m benchmarks.speed --data $(DATA) $(WITH_MUSIC) $(ARGS)

soak: .venv/.dev
	$(BIN)/python -m benchmarks.soak --data $(DATA) $(ARGS)

sdk:
	sdk/generate $(ARGS)

# Installs the lowest version that pyproject.toml allows of each dependency, and serves one file.
floors: .venv/.dev
	$(BIN)/uv venv --quiet --clear --python $(BIN)/python build/floors
	$(BIN)/uv pip install --quiet --python build/floors --resolution lowest-direct '.[s3]'
	$(BIN)/python -m benchmarks.floors build/floors

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("Earmark needs Python 3.11 or later: name one with PYTHON=.")'
	$(PYTHON) -m venv .venv

.venv/.run: pyproject.toml constraints.txt | $(BIN)/pip
	$(BIN)/pip install --quiet -c constraints.txt -e .
	@touch $@

.venv/.dev: pyproject.toml constraints.txt | $(BIN)/pip
	$(BIN)/pip install --quiet -c constraints.txt -e '.[dev]'
	@touch $@ .venv/.run
