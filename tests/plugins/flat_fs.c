/* The example file system, with only the functions that must be there. */
#define flashcut_fs sound_fs
#include "examples/tinyfs/tinyfs.c" /* NOLINT(bugprone-suspicious-include) */
#undef flashcut_fs

const fc_fs_plugin_t flashcut_fs = {.abi = FC_PLUGIN_ABI,
                                    .name = "flat",
                                    .format = tinyfs_format,
                                    .mount = tinyfs_mount,
                                    .open = tinyfs_open,
                                    .read = tinyfs_read,
                                    .write = tinyfs_write,
                                    .close = tinyfs_close,
                                    .remove = tinyfs_remove,
                                    .list = tinyfs_list};
