# `make tsan` runs the queue on real threads under ThreadSanitizer.
TSAN_SOURCES := tests/core/queue_threads.c $(wildcard core/*.c core/queue/*.c)
# Older runtimes cannot start where addresses are randomised widely, so that is turned off if it can be.
UNRANDOMISED = $(shell setarch -R true 2>/dev/null && echo setarch -R)

.PHONY: tsan
CHECKS += tsan
tsan: $(BUILD)/tsan/queue_threads
	TSAN_OPTIONS=halt_on_error=1 timeout 300 $(UNRANDOMISED) $<

$(BUILD)/tsan/queue_threads: $(TSAN_SOURCES) $(call files,core,*.h)
	@mkdir -p $(@D)
	$(CC) $(LANGUAGE) -Wall -O1 -g -fsanitize=thread $(TSAN_SOURCES) -pthread -o $@
