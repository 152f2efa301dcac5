# make demo       build, then print a fit from R and one from Python
# make build      the native libraries in build/native, a Python in build/venv and an R library in build/rlib
# make test       every linter and test; PANELBRIDGE_REFERENCE_DATA names the folder of reference data
# make lint       the linters alone
# make test-csharp, test-r, test-python
#                 one language's tests, with the least build that they need; ONLY picks some by name
# make format     format the C#
# make bench      speed and memory against their targets; BENCH_PYTHON and BENCH_R name sections to run
# make validate   simulate every method under stress, and reproduce the papers' tables, in docs/validation.md
# make dist       every package, in dist/
# make dist-all   every package for Linux, Windows and macOS, cross-built, in dist/
# make test-platforms
#                 those packages under Wine, qemu and other Debian releases; ONLY picks tests by name
# make dnne       the exports through DNNE, in build/dnne; test-dnne holds them to ours
# make tables     regenerate the list of public C# symbols, and the tables of methods and options in the manual
# make header     regenerate include/panelbridge.h
# On Debian each target first installs the packages that it lacks.

PYTHON ?= /usr/bin/python3
VERSION := $(shell cat VERSION)
PLATFORM := $(shell uname -s | tr A-Z a-z)-$(shell uname -m)

export LC_ALL := C.UTF-8
export R_LIBS := $(CURDIR)/build/rlib$(if $(R_LIBS),:$(R_LIBS))
# Suites run in several folders, so the path must be absolute.
ifdef PANELBRIDGE_REFERENCE_DATA
override export PANELBRIDGE_REFERENCE_DATA := $(abspath $(PANELBRIDGE_REFERENCE_DATA))
endif
# Leave no build server running.
export MSBUILDDISABLENODEREUSE := 1
export DOTNET_CLI_USE_MSBUILD_SERVER := 0
export UseSharedCompilation := false

PREBUILT := PANELBRIDGE_NATIVE_DIR='$(CURDIR)/build/native'
# Folders are listed too, so that deleting a file counts as a change.
sources = $(shell find $(1) \( -name __pycache__ -o -name '*.egg-info' -o -name native -o -name '*.o' -o -name '*.so' \) -prune -o -print)
pack-nuget = dotnet pack src/Managed -c Release --output $(2) --verbosity quiet -p:RuntimeLicenses='$(CURDIR)/$(1)/licenses'
CORES := $(patsubst %,build/cores/%.stamp,linux-x64 linux-arm64 win-x64 osx-arm64)

.PHONY: tables demo build test lint bench validate dist header clean test-csharp test-r test-python format build-tools test-tools
.PHONY: dist-all test-platforms dnne test-dnne cross-tools
.NOTPARALLEL:
.SUFFIXES:

demo: build
	Rscript examples/demo.R
	build/venv/bin/python examples/demo.py

build: build/python.stamp build/r.stamp

test: test-tools build dist
	@scripts/run-checks.sh lint test

lint: test-tools build
	@scripts/run-checks.sh lint

test-csharp:
	dotnet test tests/PanelBridge.Tests -c Release $(if $(ONLY),--filter '$(ONLY)')

# This install has no vignette, help or byte code, so the next `make build` replaces it.
test-r: test-tools build/native.stamp
	rm -f build/r.stamp
	mkdir -p build/rlib
	$(PREBUILT) R CMD INSTALL --preclean --clean --no-docs --no-byte-compile --library=build/rlib bindings/r
	Rscript bindings/r/tools/test.R $(if $(ONLY),'$(ONLY)')

test-python: test-tools build/python.stamp
	cd bindings/python && ../../build/venv/bin/python -m pytest -q tests $(if $(ONLY),-k '$(ONLY)')

format:
	dotnet tool restore
	dotnet csharpier format .

bench: build
	Rscript benchmarks/peers.R $(BENCH_R)
	build/venv/bin/python benchmarks/scale.py $(BENCH_PYTHON)

validate:
	dotnet run --project tools/Validation -c Release -- docs/validation.md

tables:
	scripts/list-public-api.sh
	PANELBRIDGE_REWRITE_TABLES=1 $(MAKE) --no-print-directory test-csharp ONLY=ManualTables

header:
	mkdir -p build
	dotnet run --project tools/HeaderGenerator -c Release >build/panelbridge.h
	mv build/panelbridge.h include/panelbridge.h

dist: build
	rm -rf dist
	mkdir dist
	cp build/python/* build/r/* dist
	$(call pack-nuget,build/native,dist)
	scripts/pack-c-archive.sh build/native $(PLATFORM) dist

dist-all: build/packages.stamp
	rm -rf dist
	cp -R build/packages dist

test-platforms: dist-all
	@scripts/install-debian-packages.sh test emulators
	$(PYTHON) -m pytest -v tests/platforms $(if $(ONLY),-k '$(ONLY)')

dnne:
	scripts/build-dnne.sh

test-dnne: dnne build/native.stamp | test-tools
	$(PYTHON) -m pytest -v tests/dnne

clean:
	rm -rf build dist

build-tools:
	@scripts/install-debian-packages.sh build

test-tools:
	@scripts/install-debian-packages.sh build test

build/native.stamp: $(call sources,src) VERSION Directory.Build.props scripts/build-native.sh | build-tools
	scripts/build-native.sh build/native
	touch $@

cross-tools:
	@scripts/install-debian-packages.sh build cross

$(CORES): build/cores/%.stamp: $(call sources,src) VERSION Directory.Build.props scripts/build-native.sh \
		$(filter-out %/pack-all.sh,$(wildcard scripts/cross/*)) | cross-tools
	PANELBRIDGE_CPU= scripts/cross/build-core.sh $*
	touch $@

build/cores/osx-arm64.stamp: build/cores/linux-arm64.stamp

build/packages.stamp: $(CORES) $(call sources,bindings/python/src/panelbridge bindings/r) $(wildcard bindings/python/*.*) \
		scripts/cross/pack-all.sh scripts/pack-c-archive.sh docs/c-interface.md docs/requests.md LICENSE THIRD-PARTY-NOTICES
	PYTHON=$(PYTHON) scripts/cross/pack-all.sh build/packages
	$(call pack-nuget,build/cores/linux-x64,build/packages)
	touch $@

build/venv/bin/python: | build-tools
	$(PYTHON) -m venv --system-site-packages build/venv

build/python.stamp: build/native.stamp $(call sources,bindings/python/src/panelbridge) \
		$(wildcard bindings/python/*.*) LICENSE THIRD-PARTY-NOTICES | build/venv/bin/python
	rm -rf build/python
	$(PREBUILT) $(PYTHON) -m build --no-isolation --outdir build/python bindings/python >build/python.log 2>&1 \
		|| { cat build/python.log; exit 1; }
	build/venv/bin/python -m pip install --quiet --no-index --no-deps --force-reinstall build/python/*.whl
	touch $@

# Only a source package holds the vignette. Installing that package also makes the binary one.
build/r.stamp: build/native.stamp $(call sources,bindings/r) LICENSE THIRD-PARTY-NOTICES
	rm -rf build/r
	mkdir -p build/rlib
	$(PREBUILT) sh bindings/r/tools/source-package.sh build/r
	cd build/r && $(PREBUILT) R CMD INSTALL --build --library=../rlib panelbridge_$(VERSION).tar.gz
	touch $@
