# `make fuzz FUZZ_TIME=600 HARNESSES='wl ftl' ENGINE=afl` fuzzes flashcut itself. See docs/fuzzing.md.
FUZZ_TIME ?= 60
ENGINE ?= libfuzzer
HARNESSES ?= $(basename $(notdir $(wildcard fuzz/harness/*.c)))

COMPILER_libfuzzer := clang
COMPILER_afl := afl-clang-fast
ENGINE_libfuzzer = CFLAGS='-O1 -gline-tables-only' VARIANT='$(SANITIZERS) -fsanitize=fuzzer-no-link' \
    UNTRACED=-fno-sanitize-coverage=trace-cmp
ENGINE_afl = CFLAGS='-O1 -gline-tables-only' VARIANT= AFL_QUIET=1 AFL_DONT_OPTIMIZE=1

objects_of = $(patsubst %.c,$(BUILD)/obj/%.o,$(call files,$(1),*.c))
DRIVER_OBJECTS := $(call objects_of,fuzz/driver)
FUZZ_OBJECTS := $(filter-out $(BUILD)/obj/reports/% $(BUILD)/obj/contract/% %/main.o,$(LIB_OBJECTS) $(DRIVER_OBJECTS)) \
    $(call objects_of,server fuzz/common)

# The driver for users' code is not instrumented, so any compiler builds it. Linking it needs no -dev package.
all: $(BUILD)/libflashcut-fuzz.so
$(BUILD)/libflashcut-fuzz.so: $(DRIVER_OBJECTS) $(BUILD)/libflashcut.a fuzz/driver/exports.map
	$(LINK) -shared -Wl,-soname,$(@F) -Wl,--version-script=$(filter %.map,$^) -Wl,-u,esp_err_to_name \
	    $(filter-out %.map,$^) -Wl,--as-needed $(LIBS) -o $@

.PHONY: fuzz fuzz-check fuzzers fuzzers-libfuzzer fuzzers-afl link-fuzzers
fuzz: fuzzers
	fuzz/run $(BUILD) $(ENGINE) $(FUZZ_TIME) $(HARNESSES)

CHECKS += fuzz-check
fuzz-check: all fuzzers-libfuzzer fuzzers-afl
	fuzz/check $(BUILD) $(HARNESSES)

fuzzers: fuzzers-$(ENGINE)

fuzzers-libfuzzer fuzzers-afl: fuzzers-%:
	@command -v $(COMPILER_$*) >/dev/null || { echo 'Fuzzing needs $(COMPILER_$*): run scripts/packages ci' >&2; exit 3; }
	$(MAKE) BUILD=$(BUILD)/$* CC=$(COMPILER_$*) $(ENGINE_$*) link-fuzzers

link-fuzzers: $(HARNESSES:%=$(BUILD)/fuzz-%)

# libFuzzer learns nothing from the comparisons in loops over cells, and tracing them is slow.
$(call objects_of,sim harness/subjects fuzz/common fuzz/driver) $(BUILD)/obj/core/crc32.o: CPPFLAGS += $(UNTRACED)

$(BUILD)/fuzzed.a: $(FUZZ_OBJECTS)
	$(RM) $@
	$(AR) qcs $@ $^

$(BUILD)/fuzz-scenario: LIBS += -Wl,--wrap=fc_partitions_lookup_at,--wrap=fc_partitions_read
$(HARNESSES:%=$(BUILD)/fuzz-%): $(BUILD)/fuzz-%: $(BUILD)/obj/fuzz/harness/%.o $(BUILD)/fuzzed.a
	$(LINK) -fsanitize=fuzzer $^ $(LIBS) -o $@
