# `make` builds the store as a plug-in, and `make test` cuts its power at every instant.
# `make clean all SANITIZE=address,undefined` makes memory errors into findings too.
FLASHCUT ?= flashcut
CFLAGS ?= -O2 -g -Wall -Wextra
SOURCES := store.c

.PHONY: all test clean
all: store.so

store.so: $(SOURCES) $(wildcard *.h)
	$(CC) -Iinclude $(CPPFLAGS) $(CFLAGS) $(SANITIZE:%=-fsanitize=%) -fPIC -shared $(SOURCES) $(LDFLAGS) -o $@

test: store.so
	$(FLASHCUT) run scenario.yaml

clean:
	$(RM) store.so
