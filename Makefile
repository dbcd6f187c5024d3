# Needs only Python 3.11 to 3.13 and make. Choose the interpreter with PYTHON=python3.12, and give
# Snakemake or pytest more arguments with ARGS='--config effort=quick'.

PYTHON ?= python3
CORES ?= all

# Relative, so that the folder's name may hold spaces.
BIN := .venv/bin
INSTALLED := .venv/installed
TOOLS := .venv/installed-test
SPHINX := .venv/installed-docs
PIP := $(BIN)/python -m pip --disable-pip-version-check
LOCK := $(BIN)/uv pip compile pyproject.toml --universal --python-version 3.11 --no-annotate --quiet \
	--custom-compile-command 'make lock'
# The Pythons for which the locks have wheels.
IS_SERVED := -c 'import sys; sys.exit(not (3, 11) <= sys.version_info[:2] <= (3, 13))'
# A .venv that is unfinished, or of any other Python, is made afresh.
VENV = @test -x $(BIN)/pip && $(BIN)/python $(IS_SERVED) || { \
	$(PYTHON) $(IS_SERVED) || { \
		echo "error: make needs Python 3.11, 3.12 or 3.13; name one, as in: make PYTHON=python3.13" >&2; exit 2; }; \
	$(PYTHON) -m venv --clear .venv; }

# Without bytecode, every job of a build starts several times more slowly.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: all install test test-pipeline lint report docs pictures benchmark lock clean

all: $(INSTALLED)
	$(BIN)/snakemake --cores $(CORES) $(ARGS)

install: $(INSTALLED)

$(INSTALLED): requirements.lock pyproject.toml
	$(VENV)
	$(PIP) install --quiet --no-deps --requirement requirements.lock
	$(PIP) install --quiet --no-deps --no-build-isolation --editable .
	$(BIN)/python -m compileall -q scripts
	touch $@

$(TOOLS): requirements-test.lock $(INSTALLED)
	$(PIP) install --quiet --no-deps --requirement requirements-test.lock
	touch $@

$(SPHINX): requirements-docs.lock $(INSTALLED)
	$(PIP) install --quiet --no-deps --requirement requirements-docs.lock
	touch $@

test: $(TOOLS)
	$(BIN)/python -m pytest --numprocesses auto --dist loadgroup -m 'not pipeline' $(ARGS)

# The tests that run Snakemake or the manual's commands, start SLURM or install the package.
test-pipeline: $(TOOLS)
	$(BIN)/python -m pytest --numprocesses auto --dist loadgroup -m pipeline $(ARGS)

lint: $(TOOLS)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache
	PATH="$$PWD/$(BIN):$$PATH" snakefmt --check Snakefile workflow/rules
	$(BIN)/snakemake --lint

report: all
	$(BIN)/snakemake --report report.html $(ARGS)

# Read afresh each time, because Sphinx cannot see that the figures or the commands have changed.
docs: all $(SPHINX)
	$(BIN)/python -m sphinx --quiet --fresh-env --fail-on-warning --doctree-dir build/doctrees docs build/html
	@echo "The manual is build/html/index.html"

# The pictures in docs/images/, but for the benchmarks'. Takes about ten minutes.
pictures: all
	cp figures/ours/fig1.png docs/images/trust.png
	for script in docs/images/*.py; do $(BIN)/python $$script || exit; done

benchmark: $(TOOLS)
	$(PIP) install --quiet --constraint requirements-test.lock --no-build-isolation --editable '.[benchmark]'
	$(BIN)/python -m benchmarks $(ARGS)

# Keeps the pinned versions where it can; ARGS=--upgrade takes the newest.
lock:
	$(VENV)
	$(PIP) install --quiet uv
	$(LOCK) --group build --output-file requirements.lock $(ARGS)
	$(LOCK) --extra test --constraint requirements.lock --output-file requirements-test.lock $(ARGS)
	$(LOCK) --extra docs --constraint requirements-test.lock --output-file requirements-docs.lock $(ARGS)

# Everything that was built, except .venv.
clean:
	rm -rf .snakemake build data/jobs data/tables figures/*/ logs report.html benchmarks/results
