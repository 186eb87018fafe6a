# `make` builds the store as a plug-in, and `make test` cuts its power in every program and erase.
# `make clean all SANITIZE=address,undefined` makes memory errors into findings too.
# `make fuzz FUZZ_TIME=600` searches for steps and cuts that break it, and writes them as a scenario.
# `make coverage` sweeps a build that counts lines, and shows by gcovr which ones no state reached.
# Without tail calls, a finding can name every function on the way to the chip.
CFLAGS ?= -O2 -g -fno-optimize-sibling-calls -Wall -Wextra
SOURCES := store.c
PLUGIN := store
SCENARIO := scenario.yaml

# The flashcut that wrote this folder, while it is there, or else the one on the PATH.
FLASHCUT ?= $(shell program=$$(cat .flashcut 2>/dev/null); test -x "$$program" && echo "$$program" || echo flashcut)
FUZZ_TIME ?= 30
ENGINE ?= libfuzzer
CLANG ?= clang
export FLASHCUT SCENARIO FUZZ_TIME FUZZ_ARGS ENGINE CLANG

INPUTS := $(SOURCES) $(wildcard *.h)
BUILD_PLUGIN = -Iinclude $(CPPFLAGS) $(CFLAGS) -fPIC -shared $(SOURCES) $(LDFLAGS) -o $@
FUZZ_SANITIZE := -fsanitize=address,undefined -fno-sanitize-recover=all

.PHONY: all test coverage fuzz fuzz-tools clean
# A sanitizer's finding names the build for fuzzing, so once that is there it is kept up to date.
all: $(PLUGIN).so $(wildcard $(PLUGIN).fuzz.so)

$(PLUGIN).so: $(INPUTS)
	$(CC) $(SANITIZE:%=-fsanitize=%) $(BUILD_PLUGIN)

test: $(PLUGIN).so
	"$(FLASHCUT)" run $(SCENARIO)

# With CC=clang, set GCOV='llvm-cov gcov'. The lines are shown even if the sweep has findings.
GCOV ?= gcov
coverage:
	$(RM) -r coverage
	mkdir coverage
	$(CC) -Iinclude $(CPPFLAGS) $(CFLAGS) -O0 --coverage -fPIC -shared $(SOURCES) $(LDFLAGS) -o coverage/$(PLUGIN).so
	-"$(FLASHCUT)" run $(SCENARIO) --no-db --set store.path=coverage/$(PLUGIN).so
	gcovr --gcov-executable '$(GCOV)' --exclude include/ --html-details coverage/index.html --txt

fuzz: $(PLUGIN).fuzz.so $(PLUGIN).so $(if $(filter afl,$(ENGINE)),$(PLUGIN).afl.so) | fuzz-tools
	@sh fuzz.sh run

fuzz-tools:
	@sh fuzz.sh link

$(PLUGIN).fuzz.so: $(INPUTS) | $(if $(filter fuzz,$(MAKECMDGOALS)),fuzz-tools)
	$(CLANG) -fsanitize=fuzzer-no-link $(FUZZ_SANITIZE) $(BUILD_PLUGIN)

$(PLUGIN).afl.so: $(INPUTS) | fuzz-tools
	AFL_QUIET=1 afl-clang-fast $(FUZZ_SANITIZE) $(BUILD_PLUGIN)

# The fuzzer's corpus and its findings stay.
clean:
	$(RM) -r $(PLUGIN).so $(PLUGIN).fuzz.so $(PLUGIN).afl.so fuzz/bin coverage
