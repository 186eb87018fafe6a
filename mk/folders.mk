# `make folders` fails if a folder uses one above it in this list, by #include or by symbol.
FOLDERS := cli server reports contract \
    $(addprefix harness/,search explain job explore load steps subjects board measure layers plugin process yaml model) \
    platform harness/include image host sim middleware core

.PHONY: folders
CHECKS += folders
folders: $(LIB_OBJECTS) $(CLI_OBJECTS)
	@scripts/folders '$(FOLDERS)' $(BUILD)/obj $^
