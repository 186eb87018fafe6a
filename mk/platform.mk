# The platform kits. $(KIT_ROOT) is laid out as a prefix is, so a folder from `flashcut init` builds with either.
KITS := esp-idf zephyr
KIT_ROOT := $(BUILD)/kits
# What each platform's own build for the host passes. The starter's Makefile has the same.
KIT_CFLAGS_esp-idf := -DESP_PLATFORM -DLINUX_TARGET
# Before Zephyr 3.1, includes had no "zephyr/".
KIT_CFLAGS_zephyr := -imacrosautoconf.h -idirafter$${kitdir}/zephyr
OBJCOPY ?= objcopy
NM ?= nm

KIT_SOURCES := $(call files,platform,*.c)
KIT_HEADERS := $(call files,platform/include $(KITS:%=platform/%/include) $(KITS:%=platform/%/default),*.h)
# A plug-in links nothing of libflashcut, so each kit has its own copy of these.
KIT_SHARED := $(wildcard platform/common/*.c) core/crc32.c core/errors.c core/esp/esp_err.c core/request.c \
    core/sectors.c

# The include folders for a file of a kit, or for one that tests it or starts from it.
kit_of = $(firstword $(foreach kit,$(KITS),$(if $(findstring /$(kit)/,$(1)),$(kit))))
kit_flags = -Iplatform/include $(foreach kit,$(call kit_of,$(1)),-Iplatform/$(kit)/include -Iplatform/$(kit)/default)

# Users link these, so they never have a sanitizer. The names of their sources tell their frames from the user's.
$(BUILD)/obj/kits/%.o: %.c Makefile mk/platform.mk
	@mkdir -p $(@D)
	$(CC) $(LANGUAGE) $(call kit_flags,$<) $(WARNINGS) $(CPPFLAGS) $(CFLAGS) -g -fno-lto -fPIC -fvisibility=hidden \
	    -fdebug-prefix-map=platform/=flashcut-kit/ -MMD -MP -c $< -o $@

# With the program's own flags, for `make folders` and the tests.
KIT_OBJECTS := $(KIT_SOURCES:%.c=$(BUILD)/obj/%.o)
$(KIT_OBJECTS): LANGUAGE += $(call kit_flags,$@)
folders: $(KIT_OBJECTS)

# One object, so that one -u brings in all of it wherever it stands on the command line. Its definitions are weak,
# so that the user's own replace them.
kit_objects = $(patsubst %.c,$(BUILD)/obj/kits/%.o,$(wildcard platform/$(1)/*.c) $(KIT_SHARED))
$(foreach kit,$(KITS),$(eval $(BUILD)/obj/kits/$(kit).o: $(call kit_objects,$(kit))))
$(KITS:%=$(BUILD)/obj/kits/%.o):
	$(LD) -r $^ -o $@
	$(NM) -P -g --defined-only $@ | cut -d ' ' -f 1 >$@.names
	$(OBJCOPY) --weaken-symbols=$@.names $@

$(KIT_ROOT)/lib/libflashcut-%.a: $(BUILD)/obj/kits/%.o
	@mkdir -p $(@D)
	$(RM) $@
	$(AR) qcs $@ $<

$(BUILD)/obj/kits/headers: $(KIT_HEADERS)
	$(RM) -r $(KIT_ROOT)/include
	mkdir -p $(@D) $(KIT_ROOT)
	cp -R platform/include $(KIT_ROOT)
	for kit in $(KITS); do cp -R platform/$$kit/include $(KIT_ROOT)/include/flashcut/$$kit && \
	    cp -R platform/$$kit/default $(KIT_ROOT)/include/flashcut/$$kit || exit; done
	touch $@

.PHONY: kits install-kits
all: kits
kits: $(KITS:%=$(KIT_ROOT)/lib/libflashcut-%.a) $(BUILD)/obj/kits/headers

install: install-kits
install-kits: kits
	@for file in $$(cd $(KIT_ROOT) && find . -type f); do install -D -m 644 $(KIT_ROOT)/$$file '$(ROOT)/'$$file || exit; done
	$(foreach kit,$(KITS),$(FILL_IN) -e 's|@KIT@|$(kit)|' -e 's|@KIT_CFLAGS@|$(KIT_CFLAGS_$(kit))|' \
	    packaging/flashcut-kit.pc.in | install -D -m 644 /dev/stdin '$(ROOT)/lib/pkgconfig/flashcut-$(kit).pc' &&) true
