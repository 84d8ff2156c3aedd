# Every target sets up .venv by itself. All it needs is Python 3.11 to 3.13: make PYTHON=python3.12 book
PYTHON ?= python3
# The versions that the committed outputs come from. Take the newest instead with: make LOCK= test
LOCK ?= constraints.txt
BIN := .venv/bin

# The seven chapters that rebuild the paper, and the verdict on them.
PAPER := mapping estimators distributions bias efficiency sample-size fourier scorecard

# Idle BLAS threads spin, on cores that the other tests and notebooks need.
ONE_BLAS := OMP_NUM_THREADS=1
PYTEST = $(ONE_BLAS) $(BIN)/pytest -n auto --dist worksteal
# The committed outputs are those of the stand-in, so nbval must not see another catalogue.
NBVAL = env -u SHEARREPRO_CATALOG PATH="$(CURDIR)/$(BIN):$$PATH" $(BIN)/pytest --nbval --nbval-current-env
# Rerun notebooks side by side. They share their studies through a folder that lasts for this command alone.
RERUN = studies=$$(mktemp -d) && trap 'rm -rf "$$studies"' EXIT && trap 'exit 130' INT TERM && \
	order=$$($(BIN)/python -m shearrepro.site.running_order $(1)) && \
	SHEARREPRO_STUDIES="$$studies" $(ONE_BLAS) \
	$(NBVAL) -n auto --maxprocesses 4 --dist loadfile --no-loadscope-reorder $$order
NAMED = test -f "book/$(NAME).ipynb" || { echo "Give NAME= one of: $(basename $(notdir $(wildcard book/*.ipynb)))" >&2; exit 2; }
# WSL sets NAME to the machine's name, so only the command line may give it.
NAME :=

.PHONY: book preview lab paper test quick lint unit notebooks chapter refresh picture bench lock clean
# Targets would install into one .venv at once, so only a make that is told SIDE_BY_SIDE runs several.
ifndef SIDE_BY_SIDE
.NOTPARALLEL:
endif

# Execute the notebooks and build the site in _build/html.
book: .venv/.has-book
	$(BIN)/jupyter-book build .

# Build the site in _build/preview from the notebooks' committed outputs.
preview: .venv/.has-book
	$(BIN)/shearrepro book --out _build/preview --no-execute

# Open the book in JupyterLab. The settings make it show a Markdown page rendered.
lab: .venv/.has-lab
	$(BIN)/jupyter lab --LabApp.app_settings_dir="$(CURDIR)/.binder" --LabApp.default_url=/lab/tree/book/index.ipynb

# Rerun the paper's chapters and the scorecard against their committed outputs.
paper: .venv/.has-paper
	$(call RERUN,$(PAPER:%=book/%.ipynb))

# The linters use one core, so the tests run beside them.
test: .venv/.has-dev
	$(MAKE) --no-print-directory --jobs 2 SIDE_BY_SIDE=1 lint unit
	$(MAKE) --no-print-directory notebooks

quick: lint
	$(PYTEST) -m "not slow"

lint: .venv/.has-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

unit: .venv/.has-dev
	$(PYTEST)

notebooks: .venv/.has-dev
	$(call RERUN,book/*.ipynb)

# Rerun one notebook against its committed outputs: make chapter NAME=bias
chapter: .venv/.has-book
	@$(NAMED)
	$(NBVAL) "book/$(NAME).ipynb"

# Renew the committed outputs of every notebook, or of one: make refresh NAME=bias
refresh: .venv/.has-book
	@$(if $(NAME),$(NAMED))
	env -u SHEARREPRO_CATALOG $(BIN)/python -m shearrepro.site.parallel_notebooks book/$(or $(NAME),*).ipynb

# Renew the README's picture.
picture: .venv/.has-book
	$(BIN)/python -m shearrepro.plots.opening book/_static/peak.png

bench: .venv/.has-bench
	$(BIN)/python -m benchmarks

# Renew the lock: the newest versions that serve every supported Python alike.
lock: | $(BIN)/pip
	$(BIN)/pip install --disable-pip-version-check --quiet uv
	$(BIN)/uv pip compile pyproject.toml --all-extras --universal --python-version 3.11 --fork-strategy fewest \
		--upgrade --no-header --no-annotate --quiet --output-file constraints.txt

clean:
	rm -rf _build

$(BIN)/pip:
	@$(PYTHON) .ci/supported.py "$(LOCK)"
	$(PYTHON) -m venv .venv

# These extras include others, which then need no install of their own.
WITHIN_book := paper
WITHIN_dev := book paper

# pip would byte-compile on one core, and much that we never import. Like pip, we skip a file that fails.
.venv/.has-%: pyproject.toml $(LOCK) | $(BIN)/pip
	@$(BIN)/python .ci/supported.py "$(LOCK)" $*
	$(BIN)/pip install --disable-pip-version-check --no-compile $(addprefix --constraint ,$(LOCK)) --editable ".[$*]"
	@$(BIN)/python -W ignore -m compileall -qq -j 0 -x '/(tests|plotly)/' .venv/lib shearrepro || true
	@touch $@ $(addprefix .venv/.has-,$(WITHIN_$*))
