# `make` builds build/flashcut and libflashcut. Each further job has its own file in mk/.
BUILD ?= build
CFLAGS ?= -O3 -g
PKG_CONFIG ?= pkg-config

VERSION := $(shell sed -n 's/^\#define FC_VERSION "\(.*\)"/\1/p' harness/include/flashcut/result.h)
SONAME := libflashcut.so.0
PACKAGES := yaml-0.1 sqlite3 jansson libmd libdw

files = $(sort $(shell find $(wildcard $(1)) /dev/null -name '$(2)'))

COMPONENTS := core middleware sim host harness image contract reports
LIB_SOURCES := $(call files,$(COMPONENTS),*.c)
CLI_SOURCES := $(call files,cli server,*.c)
LIB_OBJECTS := $(LIB_SOURCES:%.c=$(BUILD)/obj/%.o)
CLI_OBJECTS := $(CLI_SOURCES:%.c=$(BUILD)/obj/%.o)

WARNINGS := -Wall -Wextra -Wconversion -Wshadow -Wstrict-prototypes
INCLUDES := $(COMPONENTS:%=-I%/include) -Icore/esp -Iharness -I.
LANGUAGE := -std=c11 -D_GNU_SOURCE $(INCLUDES) $(shell $(PKG_CONFIG) --cflags $(PACKAGES) 2>/dev/null)
LIBS := $(shell $(PKG_CONFIG) --libs $(PACKAGES) 2>/dev/null || echo -lyaml -lsqlite3 -ljansson -lmd -ldw -lelf) -lm -ldl
# VARIANT holds the flags of a sanitizer or coverage build, for compiling and linking alike.
COMPILE = $(CC) $(LANGUAGE) $(WARNINGS) -fPIC -fno-semantic-interposition $(CPPFLAGS) $(CFLAGS) $(VARIANT) -MMD -MP
LINK = $(CC) $(CFLAGS) $(VARIANT) $(LDFLAGS)
# A plug-in may call this one ESP-IDF function without defining it. No other name of ours can clash with its own.
EXPORTS := -Wl,-u,esp_err_to_name -Wl,--export-dynamic-symbol=esp_err_to_name

.PHONY: all clean
.DELETE_ON_ERROR:
all: $(BUILD)/flashcut $(BUILD)/libflashcut.a $(BUILD)/libflashcut.so

$(filter-out %/esp_err.o,$(LIB_OBJECTS)): LANGUAGE += -fvisibility=hidden -DFC_EXPORT_DECLS
# AddressSanitizer follows frame pointers from malloc to the code under test.
$(BUILD)/obj/harness/plugin/heap/functions.o: LANGUAGE += -fno-omit-frame-pointer
$(BUILD)/obj/%.o: %.c Makefile
	@mkdir -p $(@D)
	$(COMPILE) -c $< -o $@

$(BUILD)/libflashcut.a: $(LIB_OBJECTS)
	$(RM) $@
	$(AR) qcs $@ $^

$(BUILD)/libflashcut.so: $(LIB_OBJECTS)
	$(LINK) -shared -Wl,-soname,$(SONAME) -Wl,-Bsymbolic-functions $^ $(LIBS) -o $@
	ln -sf libflashcut.so $(BUILD)/$(SONAME)

$(BUILD)/flashcut: $(CLI_OBJECTS) $(BUILD)/libflashcut.a
	$(LINK) $^ $(EXPORTS) $(LIBS) -o $@

clean:
	$(RM) -r $(BUILD)

include $(sort $(wildcard mk/*.mk))
-include $(call files,$(BUILD)/obj,*.d)

# Each file in mk/ adds its own targets to CHECKS.
.PHONY: checks
checks: $(CHECKS)
