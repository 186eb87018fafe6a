# `make bench` runs each program in bench/. ONLY=name picks one.
BENCHMARKS := $(patsubst %.c,$(BUILD)/%,$(wildcard bench/*.c))

.PHONY: bench
bench: all $(BENCHMARKS)
	@for program in $(filter %$(ONLY),$(BENCHMARKS)); do $$program $(abspath $(BUILD)) || exit; echo; done

.SECONDARY: $(BENCHMARKS:$(BUILD)/%=$(BUILD)/obj/%.o)
$(BUILD)/bench/%: $(BUILD)/obj/bench/%.o $(BUILD)/libflashcut.a
	@mkdir -p $(@D)
	$(LINK) $^ $(EXPORTS) $(LIBS) -o $@
