# Each target first installs the Debian or Ubuntu packages that it lacks.
#
#   make build      the program, at build/covey, and the library
#   make package    a .deb in build/package, for any CPU of this architecture
#   make wheel      a Python wheel in build/dist that holds its libraries
#   make prerequisites  only the packages that `pip install .` compiles against
#   make demo       three simulated robots, alone and together
#   make demo-live  the same as three live nodes and players on loopback, with a page that shows them
#   make bench      the time of each stage and kernel (BENCH="--help" tells more), and of a frame beside release 0.5.0
#   make field      the table of studies/field.yaml, from the recordings in RECORDINGS="FOLDER..."; FIELD="--help" tells more
#   make fuzz       a million inputs to each decoder and parser, under sanitizers; RUNS=N for another number
#   make test       every test
#   make test-wheel    the wheel, and pip on a git URL, each in a new virtual environment
#   make test-aarch64  the vector kernels with NEON, under qemu-user
#   make lint       formatting and static checks; LAYERS="text cli" limits clang-tidy to those folders of src/

JOBS ?= $(shell nproc)
CMAKE_FLAGS ?=
LAYERS ?=
BENCH ?= $(addprefix --images ,$(wildcard ../shared/data/MH_01))
RECORDINGS ?=
FIELD ?=
PACKAGE_BUILD ?= build/package
PYTHON ?= python3
RUNS ?= 1000000

# Ubuntu 22.04 has it under its earlier name.
GEOGRAPHICLIB := $(if $(shell grep -sx VERSION_CODENAME=jammy /etc/os-release),libgeographic-dev,libgeographiclib-dev)
BUILD_PACKAGES := g++ cmake ninja-build libcli11-dev libeigen3-dev libfmt-dev libhwy-dev libyaml-cpp-dev \
  nlohmann-json3-dev libopencv-core-dev libopencv-imgcodecs-dev libavformat-dev \
  libbz2-dev libjpeg-dev liblz4-dev libpng-dev libsqlite3-dev libzstd-dev zlib1g-dev \
  cyclonedds-dev cyclonedds-tools libcivetweb-dev libisal-dev libsodium-dev $(GEOGRAPHICLIB)
FIELD_PACKAGES := python3 python3-numpy python3-yaml
TEST_PACKAGES := $(BUILD_PACKAGES) $(FIELD_PACKAGES) libopencv-imgproc-dev libgtest-dev libgmock-dev iproute2 libfastrtps-dev \
  libceres-dev ffmpeg
PACKAGE_PACKAGES := $(BUILD_PACKAGES) dpkg-dev file
PYTHON_PACKAGES := $(BUILD_PACKAGES) git python3-dev python3-venv
FUZZ_PACKAGES := $(BUILD_PACKAGES) clang ffmpeg libclang-rt-dev
LINT_PACKAGES := $(TEST_PACKAGES) clang-format shellcheck python3-dev python3-venv

CONFIGURE := cmake -S . -B build -G Ninja --log-level=WARNING $(CMAKE_FLAGS)
VENV := build/venv

.PHONY: build package prerequisites wheel test-wheel demo demo-live bench field fuzz test test-aarch64 lint python-tools clean
.NOTPARALLEL:

build:
	@tools/install-packages $(BUILD_PACKAGES)
	$(CONFIGURE)
	cmake --build build --parallel $(JOBS) --target covey_program covey_library

package:
	@tools/install-packages $(PACKAGE_PACKAGES)
	cmake -S . -B $(PACKAGE_BUILD) -G Ninja --log-level=WARNING $(CMAKE_FLAGS) -DCOVEY_NATIVE=OFF \
	  -DCMAKE_INSTALL_LIBDIR=lib/$$(dpkg-architecture --query DEB_HOST_MULTIARCH)
	cmake --build $(PACKAGE_BUILD) --parallel $(JOBS) --target package

prerequisites:
	@tools/install-packages $(PYTHON_PACKAGES)

wheel: prerequisites
	tools/make-wheel $(PYTHON) build/dist

test-wheel: wheel
	tools/test-wheel $(PYTHON) build/dist

demo: build
	@tools/demo build/covey build/demo

demo-live: build
	@tools/demo-live build/covey build/demo-live

bench: build
	@tools/install-packages git ffmpeg $(FIELD_PACKAGES)
	cmake --build build --parallel $(JOBS) --target covey_bench_program
	build/covey-bench $(BENCH)
	/usr/bin/python3 tools/time-release.py $(addprefix --root ,$(RECORDINGS) $(wildcard ../shared/data))

field: build
	@tools/install-packages $(FIELD_PACKAGES)
	@/usr/bin/python3 tools/field-table.py studies/field.yaml $(addprefix --root ,$(RECORDINGS)) --out build/field \
	  --overwrite --jobs $(JOBS) $(FIELD)

fuzz:
	@tools/install-packages $(FUZZ_PACKAGES)
	cmake -S . -B build/fuzz -G Ninja --log-level=WARNING -DCMAKE_CXX_COMPILER=clang++ -DCOVEY_FUZZ=ON -DCOVEY_FUZZ_RUNS=$(RUNS)
	cmake --build build/fuzz --parallel $(JOBS) --target fuzz

test:
	@tools/install-packages $(TEST_PACKAGES)
	$(CONFIGURE) -DCOVEY_TESTS=ON
	cmake --build build --parallel $(JOBS)
	ctest --test-dir build --parallel $(JOBS) --output-on-failure --no-tests=error --timeout 600

test-aarch64:
	@tools/install-packages $(TEST_PACKAGES) g++-aarch64-linux-gnu qemu-user
	tools/test-aarch64 build/aarch64

lint: python-tools
	$(CONFIGURE) -DCOVEY_TESTS=ON -DCOVEY_PYTHON=ON -DPython_EXECUTABLE=$(CURDIR)/$(VENV)/bin/python
	find examples include python src tests -name '*.[ch]' -o -name '*.cc' | xargs clang-format --dry-run --Werror
	shellcheck .ci/run tools/demo tools/demo-live tools/install-packages tools/install-ros tools/make-wheel tools/test-*
	$(VENV)/bin/ruff check --config tools/ruff.toml examples python ros src tests tools
	find examples python ros src tests tools -name '*.py' -o -name '*.pyi' | xargs $(VENV)/bin/mypy --config-file tools/mypy.ini
	$(VENV)/bin/python tools/tidy.py --build build --jobs $(JOBS) $(LAYERS)

python-tools:
	@tools/install-packages $(LINT_PACKAGES)
	@cmp -s tools/requirements-ci.txt $(VENV)/requirements.txt || { /usr/bin/python3 -m venv $(VENV) && \
	  $(VENV)/bin/pip install --quiet -r tools/requirements-ci.txt && cp tools/requirements-ci.txt $(VENV)/requirements.txt; }

clean:
	rm -rf build
