PYTHON ?= python3
BIN := .venv/bin
EXTRAS := dev,dask,docs
LOCK := constraints.txt

.PHONY: demo compile test test-bounds lint docs benchmark lock

demo: .venv/installed
	$(BIN)/ppmdp solve formats/examples/tumour.vcf formats/examples/theta/* -o demo
	$(BIN)/ppmdp solve formats/examples/doubled/colorectal.vcf formats/examples/doubled/segments.tsv \
		--drivers formats/examples/doubled/drivers.txt -o demo/colorectal

compile: .venv/installed
	$(BIN)/ppmdp compile

test: .venv/installed-dev
	$(BIN)/pytest -n auto --maxprocesses 4 --dist loadfile

# Compiled code checks no index. Here it is compiled again with every index checked, for the tests that reach all of it.
KERNEL_TESTS := tests/search/test_keeping.py tests/search/test_factoring.py tests/search/test_clone_trees.py \
	tests/test_usages.py tests/trees/test_batches.py
test-bounds: .venv/installed-dev
	NUMBA_BOUNDSCHECK=1 $(BIN)/pytest $(KERNEL_TESTS)

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# The manual as a site, in site/. Any warning fails the build.
docs: .venv/installed-dev
	NO_MKDOCS_2_WARNING=1 $(BIN)/mkdocs build --strict

# DATA is a folder of third-party inputs; docs/performance.md says which.
benchmark: .venv/installed
	$(BIN)/python -m benchmarks $(if $(DATA),--data $(DATA))

# Records the versions in .venv. Upgrade them there, and run this once the tests pass.
lock:
	echo '# Versions with which the tests pass, written by `make lock`. The ranges for users are in pyproject.toml.' > $(LOCK)
	$(BIN)/pip list --format freeze --exclude ppmdp-ete --exclude pip --exclude setuptools >> $(LOCK)

define install
	test -x $(BIN)/python || $(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --constraint $(LOCK) --editable '$(1)'
	$(BIN)/python -m compileall -q ppmdp_ete formats/ppmdp_formats plugins/ppmdp_models
	touch .venv/installed
endef

.venv/installed: pyproject.toml $(LOCK)
	$(call install,.)

# PyQt5 has no wheel for some machines. The tests that need it then skip.
.venv/installed-dev: pyproject.toml $(LOCK)
	$(call install,.[$(EXTRAS)])
	-$(BIN)/pip install --quiet --constraint $(LOCK) --only-binary :all: PyQt5
	touch $@
