PYTHON ?= python3
BIN := .venv/bin
PIP := $(BIN)/python -m pip --quiet
EVERY_EXTRA := test,lint,docs
BENCHMARKS ?= against_peers against_solvers step_cost whole_runs glm_table1 structure drift_and_kriging decisions doubts fixed_sets busy_jobs many_arms first_commands
GALLERY ?= ddoa glm kriging lasso partition rates spectral temporal utility

# Installs leave bytecode to be written on first use. Without it, every process compiles each library anew.
unexport PYTHONDONTWRITEBYTECODE
# The matrices are small and the cores are for workers, so BLAS's own threads would only spin.
export OPENBLAS_NUM_THREADS := 1

.PHONY: demo test wheel installs regress reference gallery docs site lint format bench clean

demo: .venv/.ranksel
	$(BIN)/ranksel run configs/glm_bernoulli.yaml --out results/glm_bernoulli --force
	$(BIN)/ranksel report results/glm_bernoulli

# Workers start far apart in the suite, and so do not compile the same kernels side by side.
test: .venv/.test
	$(BIN)/pytest -n auto --dist worksteal

lint: .venv/.lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

format: .venv/.lint
	$(BIN)/ruff check --fix-only .
	$(BIN)/ruff format .

wheel:
	PYTHON=$(PYTHON) tests/install.sh wheel

installs:
	for kind in wheel sdist git oldest; do PYTHON=$(PYTHON) tests/install.sh $$kind || exit 1; done

regress: results/regress
	$(BIN)/python experiments/draw_figures.py results/regress
	$(BIN)/ranksel report results/regress --no-figures --check results/reference

reference: results/regress
	$(BIN)/python experiments/draw_figures.py results/regress
	$(BIN)/python experiments/keep_reference.py results/regress results/reference

gallery: .venv/.test
	$(BIN)/ranksel sweep $(addprefix experiments/,$(GALLERY)) --format csv > /dev/null
	$(BIN)/ranksel report --format csv > /dev/null
	$(BIN)/python experiments/keep_gallery.py results docs/gallery

docs: .venv/.ranksel
	$(BIN)/python docs/write_reference.py

site: .venv/.docs
	$(BIN)/python docs/build_site.py

.PHONY: results/regress
results/regress: .venv/.test
	rm -rf $@
	$(BIN)/ranksel sweep --fraction 0.05 --out $@ --format csv > /dev/null

bench: .venv/.test
	for name in $(BENCHMARKS); do $(BIN)/python experiments/benchmarks/$$name.py || exit 1; done

clean:
	rm -rf build site .cache .venv .hypothesis .import_linter_cache .mypy_cache .pytest_cache .ruff_cache

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "ranksel needs Python 3.11 or later: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv

.venv/.ranksel: pyproject.toml | $(BIN)/python
	$(PIP) install --no-compile --editable .
	touch $@

# uv is four times as quick for the many tools, but would pass over an index that pip is told to use.
install = $(BIN)/python -m pip config list | grep -qE '[.](index-url|no-index)' \
	|| { $(PIP) install uv && $(BIN)/uv pip install --quiet --python $(BIN)/python --editable '.[$1]' && exit; }; \
	$(PIP) install --no-compile --editable '.[$1]'

.venv/.test .venv/.lint .venv/.docs: .venv/.%: pyproject.toml | $(BIN)/python
	$(call install,$*)
	touch $@ .venv/.ranksel

.venv/.both: pyproject.toml | $(BIN)/python
	$(call install,$(EVERY_EXTRA))
	touch $@ .venv/.test .venv/.lint .venv/.docs .venv/.ranksel
