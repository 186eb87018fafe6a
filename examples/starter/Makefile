# `make` builds your code as a plug-in, and `make test` cuts its power in every program and erase.
# `make clean all SANITIZE=address,undefined` makes memory errors into findings too.
# `make fuzz FUZZ_TIME=600` searches for steps and cuts that break it, and writes them as a scenario.
# `make coverage` sweeps a build that counts lines, and shows by gcovr which ones no state reached.

# Your C and C++ files, and the folders of their headers. -D flags go in CPPFLAGS.
SOURCES := store.c
INCLUDES :=
# esp-idf or zephyr, for code that uses that platform's API.
PLATFORM :=
PLUGIN := store
SCENARIO := scenario.yaml
# Where the scenario names the plug-in.
PATH_KEY := store.path

# Without tail calls, a finding can name every function on the way to the chip.
CFLAGS ?= -O2 -g -fno-optimize-sibling-calls -Wall -Wextra
CXXFLAGS ?= $(filter-out -std=%,$(CFLAGS))

# The flashcut that wrote this folder, while it is there, or else the one on the PATH.
FLASHCUT ?= $(shell program=$$(cat .flashcut 2>/dev/null); test -x "$$program" && echo "$$program" || echo flashcut)
FUZZ_TIME ?= 30
ENGINE ?= libfuzzer
CLANG ?= clang
export FLASHCUT SCENARIO FUZZ_TIME FUZZ_ARGS ENGINE CLANG

# The kits are beside the program in a build tree, and under its prefix once installed.
ifneq ($(PLATFORM),)
KITS := $(shell folder=$$(dirname "$$(readlink -f "$$(command -v "$(FLASHCUT)")")"); \
    for root in "$$folder/kits" "$${folder%/*}"; do \
        test -f "$$root/lib/libflashcut-$(PLATFORM).a" && echo "$$root" && break; done)
KIT = $(or $(KITS),$(error $(FLASHCUT) has no kit for PLATFORM '$(PLATFORM)'; expected esp-idf or zephyr, and \
    FLASHCUT set to a flashcut that is built or installed))
KIT_FLAGS = -I"$(KIT)/include/flashcut/$(PLATFORM)" -I"$(KIT)/include" \
    -idirafter "$(KIT)/include/flashcut/$(PLATFORM)/default" $(KIT_FLAGS_$(PLATFORM))
KIT_FLAGS_esp-idf := -DESP_PLATFORM -DLINUX_TARGET
KIT_FLAGS_zephyr = -imacros autoconf.h -idirafter "$(KIT)/include/flashcut/zephyr/zephyr"
KIT_LIBRARY = "$(KIT)/lib/libflashcut-$(PLATFORM).a"
endif

INPUTS := $(SOURCES) $(wildcard *.h) Makefile
COMPILE = -I. $(INCLUDES:%=-I%) -Iinclude -Iinclude/flashcut/esp $(KIT_FLAGS) $(CPPFLAGS) -fPIC -MMD -MP -MT $@
FUZZ_SANITIZE := -fsanitize=address,undefined -fno-sanitize-recover=all

# $(call build,COMPILER,FLAGS) compiles every source afresh, so that no object has the flags of another build.
object = obj/$@/$(subst /,-,$(1)).o
define compile
$(1) $(COMPILE) $(if $(filter %.c,$(3)),$(CFLAGS),$(CXXFLAGS)) $(2) -c $(3) -o $(call object,$(3))

endef
define build
@$(RM) -r $@ obj/$@ && mkdir -p obj/$@
$(foreach source,$(SOURCES),$(call compile,$(1),$(2),$(source)))
$(1) $(CFLAGS) $(2) -shared $(foreach source,$(SOURCES),$(call object,$(source))) $(KIT_LIBRARY) $(LDFLAGS) \
    $(if $(filter-out %.c,$(SOURCES)),-lstdc++ -lm) -o $@
endef

.PHONY: all test coverage coverage/$(PLUGIN).so fuzz fuzz-tools clean
# A sanitizer's finding names the build for fuzzing, so once that is there it is kept up to date.
all: $(PLUGIN).so $(wildcard $(PLUGIN).fuzz.so)

$(PLUGIN).so: $(INPUTS)
	$(call build,$(CC),$(SANITIZE:%=-fsanitize=%))

test: $(PLUGIN).so
	"$(FLASHCUT)" run $(SCENARIO)

# With CC=clang, set GCOV='llvm-cov gcov'. The lines are shown even if the sweep has findings.
GCOV ?= gcov
coverage: coverage/$(PLUGIN).so
	-"$(FLASHCUT)" run $(SCENARIO) --no-db --set $(PATH_KEY)=$<
	gcovr --gcov-executable '$(GCOV)' --exclude include/ --html-details coverage/index.html --txt

coverage/$(PLUGIN).so:
	$(RM) -r coverage && mkdir coverage
	$(call build,$(CC),-O0 --coverage)

fuzz: $(PLUGIN).fuzz.so $(PLUGIN).so $(if $(filter afl,$(ENGINE)),$(PLUGIN).afl.so) | fuzz-tools
	@sh fuzz.sh run

fuzz-tools:
	@sh fuzz.sh link

$(PLUGIN).fuzz.so: $(INPUTS) | $(if $(filter fuzz,$(MAKECMDGOALS)),fuzz-tools)
	$(call build,$(CLANG),-fsanitize=fuzzer-no-link $(FUZZ_SANITIZE))

$(PLUGIN).afl.so: $(INPUTS) | fuzz-tools
	$(call build,AFL_QUIET=1 afl-clang-fast,$(FUZZ_SANITIZE))

# The fuzzer's corpus and its findings stay.
clean:
	$(RM) -r $(PLUGIN).so $(PLUGIN).fuzz.so $(PLUGIN).afl.so obj fuzz/bin coverage

-include $(wildcard obj/*.so/*.d obj/*.so/.*.d)
