# `make firmware` builds core/ and middleware/ for a Cortex-M, fails if they use the heap, stdio or global
# variables, and prints their sizes.
ARM ?= arm-none-eabi-
FIRMWARE_CPU ?= cortex-m4
FIRMWARE_DIR = $(BUILD)/firmware/$(FIRMWARE_CPU)
FIRMWARE_FLAGS = -std=c11 -mcpu=$(FIRMWARE_CPU) -mthumb -Os -ffunction-sections -fdata-sections -fstack-usage \
    $(WARNINGS) -Werror -Icore/include -Icore/esp -Imiddleware/include
FIRMWARE_SOURCES = $(call files,core middleware,*.c)
FIRMWARE_OBJECTS = $(FIRMWARE_SOURCES:%.c=$(FIRMWARE_DIR)/%.o)
# All that they may need from outside: these functions of string.h, and the compiler's own helpers.
FIRMWARE_IMPORTS := mem(cpy|move|set|cmp|chr)|str(len|cmp|ncmp)|__aeabi_[a-z0-9]+|__gnu_thumb1_case_[a-z]+|__(popcount|clz|ctz)[sd]i2

.PHONY: firmware
CHECKS += firmware

$(FIRMWARE_DIR)/%.o: %.c mk/firmware.mk
	@mkdir -p $(@D)
	$(ARM)gcc $(FIRMWARE_FLAGS) -MMD -MP -c $< -o $@

firmware: $(FIRMWARE_OBJECTS)
	@$(ARM)ld -r $^ -o $(FIRMWARE_DIR)/all.o
	@$(ARM)nm -P $(FIRMWARE_DIR)/all.o > $(FIRMWARE_DIR)/symbols
	@awk '$$2 ~ /^[Uvw]$$/ && $$1 !~ /^($(FIRMWARE_IMPORTS))$$/ { print "firmware may not use " $$1; bad = 1 } \
	    $$2 ~ /^[BbCDdGgSsV]$$/ { print "firmware may not have the global variable " $$1; bad = 1 } \
	    END { exit bad || NR == 0 }' $(FIRMWARE_DIR)/symbols >&2
	@$(ARM)size $^ | awk 'NR > 1 { part = substr($$6, length("$(FIRMWARE_DIR)/") + 1); sub(/\/[^\/]*$$/, "", part); \
	    code[part] += $$1 } END { for (part in code) printf "%-22s %6d bytes of code\n", part, code[part] }' | sort
	@for type in ram partition readonly cache wl ftl; do \
	    printf '#include "flashcut/%s.h"\nfc_%s_t fc_%s_t_;\n' $$type $$type $$type; \
	done | $(ARM)gcc $(FIRMWARE_FLAGS) -xc -c - -o $(FIRMWARE_DIR)/state.o
	@$(ARM)nm -P -td $(FIRMWARE_DIR)/state.o | awk '{ sub(/_$$/, "", $$1); printf "%-22s %6d bytes of RAM\n", $$1, $$4 }'

-include $(call files,$(FIRMWARE_DIR),*.d)
