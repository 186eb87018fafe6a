# `make lint` runs the linters on all code, and `make typecheck` both compilers on the source. FILES picks some.
SOURCE_DIRS := $(COMPONENTS) server cli platform examples fuzz bench
FILES ?= $(call files,$(SOURCE_DIRS) tests,*.[ch]) $(call files,tests,*.cpp)
SCRIPTS = $(shell grep -rlE '^\#!.*[/ ](ba)?sh$$' .ci $(wildcard scripts tests examples fuzz bench))
TIDIED := $(addprefix tidy/,$(filter %.c %.cpp,$(FILES)))
TYPECHECKED := $(addprefix typecheck/,$(filter %.c,$(filter-out tests/%,$(FILES))))

.PHONY: lint format check-format shellcheck typecheck $(TIDIED) $(TYPECHECKED)
lint: check-format shellcheck $(TIDIED)
typecheck: $(TYPECHECKED)

format:
	@clang-format -i $(FILES)

check-format:
	@clang-format --dry-run --Werror $(FILES)

shellcheck:
	shellcheck -x $(SCRIPTS)

# The names in the kits' headers, and the shapes of their macros, are those of the platforms.
KIT_CHECKS := --checks=-bugprone-reserved-identifier,-bugprone-macro-parentheses
$(TIDIED): tidy/%:
	@clang-tidy --quiet $(if $(call kit_of,$*),$(KIT_CHECKS)) $* -- -fno-caret-diagnostics $(TEST_FLAGS) $(call kit_flags,$*) \
	    $(if $(filter %.cpp,$*),-std=c++17 $(INCLUDES),$(LANGUAGE))

# gcc finds some faults only when it optimises.
$(TYPECHECKED): typecheck/%:
	@gcc $(LANGUAGE) $(call kit_flags,$*) $(WARNINGS) -Werror -O3 -S $* -o /dev/null
	@clang $(LANGUAGE) $(call kit_flags,$*) $(WARNINGS) -Werror -fsyntax-only $*
