# Each target installs what it needs into .venv. Python 3.11+, make and a C++ compiler are enough.

PYTHON ?= python3
VENV ?= .venv
BIN := $(abspath $(VENV))/bin
export PATH := $(BIN):$(PATH)
export EXACTMC_REQUIRE_NATIVE := 1
# The tests start dozens of interpreters, and each would compile the package again.
unexport PYTHONDONTWRITEBYTECODE
PIP := $(BIN)/python -m pip install --quiet --disable-pip-version-check
CXX_FILES := $(shell find cpp src examples python -name '*.[ch]pp' -o -name '*.h')
BUILD_FILES := pyproject.toml CMakeLists.txt cpp/CMakeLists.txt
# One build serves the package, the C++ tests, the test of the installed library and `lint`.
TREE := build/python
export EXACTMC_LIBRARY_BUILD := $(abspath $(TREE))/cpp

.PHONY: build demo test test-python test-cpp lint format bench bench-wheel wheel test-sanitized \
  test-installs test-emulated reproduce clean test-below-avx512 test-below-avx2 test-below-baseline

build: $(VENV)/built

demo: build
	$(BIN)/python examples/portfolio_risk.py $(if $(PRICES),--prices "$(PRICES)")

test: test-cpp test-python

# Everything on the best instruction set. Then, on the lower ones side by side, what depends on them.
test-python: $(VENV)/extra-test
	set -e; kept=$$(mktemp -d); trap 'rm -rf "$$kept"' EXIT; \
	$(BIN)/python -m pytest -q -n auto --dist worksteal --fallback-results="$$kept"; \
	best=$$($(BIN)/python -c 'import exactmc; print(exactmc.config()["simd"])'); \
	$(MAKE) --no-print-directory -j2 --output-sync test-below-$$best ARGS=--fallback-results="$$kept"

test-below-avx512: test-on-avx2 test-on-baseline
test-below-avx2: SPREAD := -n auto
test-below-avx2: test-on-baseline
test-below-baseline:
# The ignored files have no such test, and are slow to import.
test-on-%: $(VENV)/extra-test
	EXACTMC_SIMD=$* $(BIN)/python -m pytest -q -m "native and not any_simd" $(SPREAD) $(ARGS) \
	  --ignore=tests/cli --ignore=tests/nearest --ignore=tests/tall/test_stream.py

test-cpp: build
	cmake --build $(TREE) --target exactmc_tests exactmc_stream_bits
	ctest --test-dir $(TREE)/cpp --output-on-failure -j2

# The C++ tests under AddressSanitizer, UBSan and ThreadSanitizer. GCC's cannot always find room for
# their own memory when addresses are randomised, so that is turned off where it can be.
test-sanitized: $(VENV)/tools
	set -e; for checks in address,undefined thread; do \
	  folder=build/sanitized-$${checks%,*}; \
	  cmake -S cpp -B $$folder -G Ninja -DEXACTMC_BUILD_TESTS=ON -DEXACTMC_SANITIZE=$$checks \
	    -DCMAKE_CXX_FLAGS_RELEASE="-O1 -g1" --log-level=WARNING; \
	  cmake --build $$folder; \
	  $$(setarch -R true 2>/dev/null && echo setarch -R) \
	    ctest --test-dir $$folder --output-on-failure -j2 -E symbols; \
	done

reproduce: $(VENV)/extra-plot
	PYTHONPATH=examples $(BIN)/python reproduce/run.py $(if $(PRICES),--prices "$(PRICES)") $(ARGS)

# Warnings stay errors in the shared build afterwards, so that it is not compiled back and forth.
lint: build $(VENV)/linters
	ruff check .
	ruff format --check .
	mypy
	@clang-format --dry-run --Werror $(CXX_FILES)
	cmake $(TREE) -DEXACTMC_WERROR=ON --log-level=WARNING
	cmake --build $(TREE) --target _native exactmc_tests

format: $(VENV)/linters
	ruff check --fix-only --quiet .
	ruff format --quiet .
	@clang-format -i $(CXX_FILES)

bench: $(VENV)/extra-bench
	$(if $(ARGS),,$(BIN)/python bench/normal.py)
	$(BIN)/python bench/run.py $(ARGS)
	$(if $(ARGS),,$(BIN)/python bench/scale.py)

# The source distribution, and from it a wheel for other machines, in dist/. The system's compiler
# would tie the wheel to the system's glibc. auditwheel fails if it needs a newer one than this.
GLIBC := 2.28
MACHINE = $(shell uname -m)
wheel: $(VENV)/packagers $(VENV)/zig
	rm -rf dist build/dist
	$(BIN)/python -m build --outdir build/dist \
	  --config-setting=cmake.toolchain-file=$(abspath tools/zig.cmake) \
	  --config-setting=cmake.define.ZIG_TARGET=$(MACHINE)-linux-gnu.$(GLIBC)
	auditwheel repair --plat manylinux_$(subst .,_,$(GLIBC))_$(MACHINE) --only-plat \
	  --wheel-dir dist build/dist/*.whl
	cp build/dist/*.tar.gz dist/

# The speed of the wheel in dist/, against the build of the system's compiler.
bench-wheel: $(VENV)/extra-bench
	$(BIN)/python bench/wheel.py dist/*.whl $(ARGS)

# PYTHONS names other interpreters to try, such as "python3.12 python3.13".
test-installs: wheel
	tools/try-installs $(PYTHONS)

# It names the Debian packages that it lacks. PLATFORMS chooses some, such as "aarch64 macos".
test-emulated: $(VENV)/zig
	tools/try-platforms $(PLATFORMS)

clean:
	rm -rf $(VENV) build dist

$(VENV)/tools:
	$(PYTHON) -m venv $(VENV)
	$(PIP) scikit-build-core pybind11 cmake ninja
	touch $@

INSTALL = $(PIP) --no-build-isolation --config-settings=build-dir=$(TREE) \
  --config-settings=cmake.define.EXACTMC_BUILD_TESTS=ON --editable

$(VENV)/built: $(VENV)/tools $(BUILD_FILES) $(CXX_FILES)
	@echo "Building exactmc; the first build takes a minute or two."
	$(INSTALL) .
	touch $@

$(VENV)/extra-%: pyproject.toml | $(VENV)/built
	$(INSTALL) ".[$*]"
	touch $@

$(VENV)/packagers: $(VENV)/tools
	$(PIP) auditwheel build patchelf
	touch $@

# Pinned, because the wheel's speed depends on the compiler: run `make bench-wheel` after a change.
$(VENV)/zig: $(VENV)/tools
	$(PIP) ziglang==0.17.1
	touch $@

$(VENV)/linters: requirements-lint.txt $(VENV)/extra-test
	$(PIP) -r $<
	touch $@
