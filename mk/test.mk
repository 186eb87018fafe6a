# `make test` runs the tests under ASan and UBSan. ONLY='suite/*' picks some.
# Without that it leaves out the suites named slow_*, which CI runs afterwards.
SANITIZERS := -fsanitize=address,undefined -fno-sanitize-recover=all -fno-omit-frame-pointer
# The build without sanitizers, whose program and plug-ins the long sweeps use.
PLAIN ?= $(BUILD)

TEST_SOURCES := $(call files,tests,*_test.c) $(call files,tests/support,*.c)
TEST_OBJECTS := $(TEST_SOURCES:%.c=$(BUILD)/obj/%.o)
TEST_PLUGINS := $(patsubst %,$(BUILD)/%.so,$(basename $(wildcard tests/plugins/*.c tests/plugins/*.cpp)))
TEST_FLAGS = -DSOURCE_DIR='"$(CURDIR)"' -DBUILD_DIR='"$(abspath $(BUILD))"' -DPLAIN_DIR='"$(abspath $(PLAIN))"'

.PHONY: test test-plugins run-tests
test: all test-plugins
	$(MAKE) BUILD=$(BUILD)/sanitized PLAIN=$(BUILD) CFLAGS='-O1 -g' VARIANT='$(SANITIZERS)' ONLY='$(or $(ONLY),!(slow_*)/*)' run-tests

test-plugins: $(TEST_PLUGINS)

run-tests: $(BUILD)/tests/run $(BUILD)/flashcut
	$(BUILD)/tests/run --full-stats --timeout 600 $(if $(ONLY),--filter '$(ONLY)') $(TEST_ARGS)

$(TEST_OBJECTS): WARNINGS := -Wall -Wextra -Wno-missing-field-initializers
$(TEST_OBJECTS): LANGUAGE += $(TEST_FLAGS)
$(TEST_OBJECTS): CFLAGS := -O0 -g

# Both kits are in the one runner, so each has its own name for attaching. The calendar must not be the runner's.
KIT_TESTS := $(filter $(BUILD)/obj/tests/platform/%,$(TEST_OBJECTS))
$(KIT_TESTS): LANGUAGE += $(call kit_flags,$@)
$(KIT_TESTS) $(KIT_OBJECTS): LANGUAGE += -Dfc_platform_attach=fc_attach_$(subst -,_,$(call kit_of,$@)) \
    $(if $(findstring /esp-idf/,$@),$(foreach name,time gettimeofday settimeofday gmtime gmtime_r localtime \
        localtime_r,-D$(name)=fc_kit_$(name)))

$(BUILD)/tests/run: $(TEST_OBJECTS) $(KIT_OBJECTS) $(filter-out %/cli/main.o,$(CLI_OBJECTS)) $(BUILD)/libflashcut.a
	@mkdir -p $(@D)
	$(LINK) $^ $(EXPORTS) $(LIBS) -lcriterion -lpthread -o $@

$(BUILD)/tests/plugins/%.so: tests/plugins/%.c Makefile
	@mkdir -p $(@D) $(BUILD)/obj/tests/plugins
	$(CC) -std=c11 -D_GNU_SOURCE -I. $(PLUGIN_FLAGS) -MMD -MP -MF $(BUILD)/obj/tests/plugins/$*.d $< -o $@

$(BUILD)/tests/plugins/%.so: tests/plugins/%.cpp Makefile
	@mkdir -p $(@D) $(BUILD)/obj/tests/plugins
	$(CXX) -std=c++17 -I. $(filter-out -Wstrict-prototypes,$(PLUGIN_FLAGS)) -MMD -MP \
	    -MF $(BUILD)/obj/tests/plugins/$*.d $< -o $@

# `make coverage` runs the tests on a build that counts lines, and fails if a folder has under 90%.
COVERED := platform core sim middleware harness contract server
COVERAGE := $(BUILD)/coverage

# The checker's failures are all met in runs of the fast program, so for its tests that is the one that counts lines.
$(BUILD)/obj/tests/contract/%.o: LANGUAGE += $(if $(findstring --coverage,$(VARIANT)),-DFAST_DIR=BUILD_DIR)

.PHONY: coverage
coverage: all test-plugins
	find $(wildcard $(COVERAGE)) /dev/null -name '*.gcda' -delete
	$(MAKE) BUILD=$(COVERAGE) PLAIN=$(BUILD) CFLAGS='-O0 -g' VARIANT='--coverage -DFC_COVERAGE' run-tests
	@for folder in $(COVERED); do \
	    printf '%-12s' $$folder/; \
	    gcovr $(COVERAGE)/obj --filter $$folder/ --print-summary --fail-under-line 90 \
	        --output $(COVERAGE)/$$folder.txt >$(COVERAGE)/summary || short=1; \
	    grep '^lines' $(COVERAGE)/summary; \
	done; echo "The lines that did not run are in $(COVERAGE)/*.txt"; test -z "$$short"
