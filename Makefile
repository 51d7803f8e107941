# Each target makes the virtual environment that it needs, and builds the kernels in it.

PYTHON ?= python3
CLANG ?= clang
FUZZ_SECONDS ?= 60
# The processes that share the tests: one for each core, or none with JOBS=0.
JOBS ?= logical

# pip compiles no bytecode below, so Python must be allowed to keep what it compiles on import.
unexport PYTHONDONTWRITEBYTECODE

BIN := .venv/bin
KERNELS := setup.py $(wildcard $(addprefix ildcore/_kernels/*/*.,pyx pxd h))
PARALLEL := -n $(JOBS) --maxprocesses 4 --dist worksteal
SANITIZE := -fsanitize=address,undefined -fno-sanitize-recover=all

# A second build in build/<target>, apart from the tree's own, and the tests run from inside it.
BUILD_APART = $(BIN)/python setup.py -q build --build-lib build/$@ --build-temp build/$@/objects
TEST_APART = PYTHONPATH="$$PWD" ../../$(BIN)/python -m pytest ../../tests $(PARALLEL)

.PHONY: demo test test-thorough test-slow lint wheel-check wheel-test sanitize clang arm fuzz \
	bench figures clean

demo: .venv/built
	$(BIN)/ildcore demo

test: .venv/with-test
	$(BIN)/pytest $(PARALLEL) -m "not thorough and not slow"

test-thorough: .venv/with-test
	$(BIN)/pytest $(PARALLEL) -m "thorough and not slow"

test-slow: .venv/with-test
	$(BIN)/pytest -m slow

lint: .venv/with-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	PATH="$(BIN):$$PATH" cython-lint ildcore/_kernels/*/*.pyx ildcore/_kernels/*/*.pxd bench/*.pyx
	$(BIN)/mypy

wheel-check: .venv/with-test
	$(BIN)/pytest -m slow tests/test_installs.py -k test_wheel

wheel-test: .venv/with-test
	$(BIN)/pytest -m slow tests/test_installs.py -k cibuildwheel

sanitize: .venv/with-test
	rm -rf build/$@
	CFLAGS="$(SANITIZE)" ILDCORE_CFLAGS="-O1 -g -fno-wrapv -DILDCORE_PLAIN_CARRIES" $(BUILD_APART)
	cd build/$@ && \
		LD_PRELOAD="$$($(CC) -print-file-name=libasan.so) $$($(CC) -print-file-name=libstdc++.so)" \
		ASAN_OPTIONS=detect_leaks=0:allocator_may_return_null=1 PYTHONMALLOC=malloc \
		$(TEST_APART) --capture=sys -m "not slow and not unsanitized"

clang: .venv/with-test
	rm -rf build/$@
	CC="$(CLANG)" $(BUILD_APART)
	cd build/$@ && $(TEST_APART)

arm: .venv/built
	$(BIN)/python tests/arm.py

fuzz: .venv/with-fuzz
	for target in json chain stream keyed cover keyed-cover npy; do \
		$(BIN)/python tests/fuzz.py $$target -max_total_time=$(FUZZ_SECONDS) || exit; done
	$(BIN)/python tests/fuzz_histogram.py -max_total_time=$(FUZZ_SECONDS)

bench: .venv/with-bench
	$(BIN)/python -m bench $(PART) $(COMMIT)

figures: .venv/with-plot
	$(BIN)/ildcore figures docs/figures

clean:
	rm -rf .venv build dist *.egg-info ildcore/_kernels/*.so ildcore/_kernels/*/*.so

# Of all that pip says, a line for each kernel is shown, and the rest only if the build fails.
.venv/built: pyproject.toml $(KERNELS)
	rm -f $@
	test -d .venv || $(PYTHON) -m venv .venv
	$(BIN)/pip install -q --no-compile "setuptools>=77" "cython>=3.1" "gmpy2>=2.2"
	@echo "Compiling $(words $(filter %.pyx,$(KERNELS))) kernels, which takes a minute or two."
	@(PYTHONUNBUFFERED=1 $(BIN)/pip install -v --no-compile --no-build-isolation -e . 2>&1 && \
		touch $@) | tee .venv/build.log | grep -E "Cythonizing|building '.*' extension" || true
	@test -f $@ || { cat .venv/build.log; exit 1; }

# By name, pip finds the installed project and adds the extra; .[extra] would compile anew.
.venv/with-%: .venv/built
	$(BIN)/pip install -q "ildcore[$*]"
	touch $@
