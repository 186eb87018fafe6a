# The example plug-ins, where the shipped scenarios look for them. They see only the headers that are installed.
EXAMPLE_SOURCES := $(filter-out %/main.c,$(wildcard examples/*/*.c))
EXAMPLES := $(patsubst %.c,$(BUILD)/examples/%.so,$(notdir $(EXAMPLE_SOURCES)))
PLUGIN_FLAGS = -Icore/include -Icore/esp -Iharness/include $(WARNINGS) -fPIC -shared $(CPPFLAGS) $(CFLAGS) $(LDFLAGS)

all: $(EXAMPLES)

vpath %.c $(dir $(EXAMPLE_SOURCES))
$(BUILD)/examples/%.so: %.c Makefile
	@mkdir -p $(@D) $(BUILD)/obj/examples
	$(CC) -std=c11 $(PLUGIN_FLAGS) -MMD -MP -MF $(BUILD)/obj/examples/$*.d $< -o $@

# `flashcut init` carries these files inside it.
$(BUILD)/obj/cli/starters.o: $(shell sed -n 's/^EMBED(.*"\(.*\)");/\1/p' cli/starters.c)
