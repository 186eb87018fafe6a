# `make bench` runs each program in bench/. ONLY=name picks one.
BENCHMARKS := $(patsubst %.c,$(BUILD)/%,$(wildcard bench/*.c))

.PHONY: bench
bench: all $(BENCHMARKS) $(BUILD)/bench/kvlog300.so $(BUILD)/bench/banks_c.so $(BUILD)/bench/banks_cxx.so \
    $(BUILD)/bench/two_pages_read.so
	@for program in $(filter %$(ONLY),$(BENCHMARKS)); do $$program $(abspath $(BUILD)) || exit; echo; done

.SECONDARY: $(BENCHMARKS:$(BUILD)/%=$(BUILD)/obj/%.o)
$(BUILD)/bench/%: $(BUILD)/obj/bench/%.o $(BUILD)/libflashcut.a
	@mkdir -p $(@D)
	$(LINK) $^ $(EXPORTS) $(LIBS) -o $@

$(BUILD)/bench/effort: LIBS += -Wl,--wrap=fc_call_path_here
$(BUILD)/bench/kvlog300.so: examples/kvlog/kvlog.c
	@mkdir -p $(@D)
	$(CC) -std=c11 $(PLUGIN_FLAGS) -DMAX_KEYS=300U $< -o $@

$(BUILD)/bench/banks_c.so: bench/stores/banks.c
	@mkdir -p $(@D)
	$(CC) -std=c11 $(PLUGIN_FLAGS) $< -o $@

$(BUILD)/bench/banks_cxx.so: bench/stores/banks.c
	@mkdir -p $(@D)
	$(CXX) -std=c++17 $(filter-out -Wstrict-prototypes,$(PLUGIN_FLAGS)) -x c++ $< -o $@

$(BUILD)/bench/two_pages_read.so: examples/two_pages/two_pages.c
	@mkdir -p $(@D)
	$(CC) -std=c11 $(PLUGIN_FLAGS) -DREAD_CALLS $< -o $@
