# Each target makes the virtual environment that it needs, and builds the kernels in it.

PYTHON ?= python3
BIN := .venv/bin
KERNELS := setup.py $(wildcard $(addprefix ildcore/_kernels/*/*.,pyx pxd h))
FUZZ_SECONDS ?= 60
SANITIZE := -fsanitize=address,undefined -fno-sanitize-recover=all

.PHONY: demo test test-slow lint wheel-check sanitize fuzz bench figures clean

demo: .venv/built
	$(BIN)/ildcore demo

test: .venv/with-test
	$(BIN)/pytest

test-slow: .venv/with-test
	$(BIN)/pytest -m slow

lint: .venv/with-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	PATH="$(BIN):$$PATH" cython-lint ildcore/_kernels/*/*.pyx ildcore/_kernels/*/*.pxd
	$(BIN)/mypy

wheel-check: .venv/with-test
	$(BIN)/pytest -m slow tests/test_installs.py -k wheel

# A second build, apart from the tree's own.
sanitize: .venv/with-test
	rm -rf build/sanitize
	CFLAGS="$(SANITIZE)" ILDCORE_CFLAGS="-O1 -g -fno-wrapv" $(BIN)/python setup.py -q \
		build --build-lib build/sanitize --build-temp build/sanitize/objects
	cd build/sanitize && cp -r ../../tests ../../docs ../../README.md ../../pyproject.toml . && \
		LD_PRELOAD="$$($(CC) -print-file-name=libasan.so) $$($(CC) -print-file-name=libstdc++.so)" \
		ASAN_OPTIONS=detect_leaks=0:allocator_may_return_null=1 PYTHONMALLOC=malloc PYTHONPATH=$$PWD \
		../../$(BIN)/python -m pytest tests --capture=sys -m "not slow and not unsanitized"

fuzz: .venv/with-fuzz
	for target in json stream histogram; do \
		$(BIN)/python tests/fuzz.py $$target -max_total_time=$(FUZZ_SECONDS) || exit; done

bench: .venv/with-bench
	$(BIN)/python -m bench $(PART)

figures: .venv/with-plot
	$(BIN)/ildcore figures docs/figures

clean:
	rm -rf .venv build dist *.egg-info ildcore/_kernels/*/*.so

.venv/built: pyproject.toml $(KERNELS)
	test -d .venv || $(PYTHON) -m venv .venv
	$(BIN)/pip install -q "setuptools>=77" "cython>=3.1" "gmpy2>=2.2"
	@echo "Compiling the kernels, which takes a few minutes the first time."
	$(BIN)/pip install -q --no-build-isolation -e .
	touch $@

# By name, pip finds the installed project and adds the extra; .[extra] would compile anew.
.venv/with-%: .venv/built
	$(BIN)/pip install -q "ildcore[$*]"
	touch $@
