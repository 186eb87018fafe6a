/* Logging, to standard error. */
#ifndef FLASHCUT_KIT_ZEPHYR_LOGGING_LOG_H
#define FLASHCUT_KIT_ZEPHYR_LOGGING_LOG_H

#include <zephyr/kernel.h>

FC_BEGIN_DECLS

#define LOG_LEVEL_NONE 0
#define LOG_LEVEL_ERR 1
#define LOG_LEVEL_WRN 2
#define LOG_LEVEL_INF 3
#define LOG_LEVEL_DBG 4

/* A level that the configuration lacks is CONFIG_LOG_DEFAULT_LEVEL, or else LOG_LEVEL_INF. */
#define FC_LOG_LEVEL_0 ~, 0
#define FC_LOG_LEVEL_1 ~, 1
#define FC_LOG_LEVEL_2 ~, 2
#define FC_LOG_LEVEL_3 ~, 3
#define FC_LOG_LEVEL_4 ~, 4
#define FC_LOG_LEVEL_OR(level, otherwise) FC_LOOK_UP(FC_LOG_LEVEL_, level, otherwise)
#define FC_LOG_MODULE(name, level, ...)                                                                      \
    static const char fc_log_name[] __unused = #name;                                                        \
    static const int fc_log_level __unused =                                                                 \
        FC_LOG_LEVEL_OR(level, FC_LOG_LEVEL_OR(CONFIG_LOG_DEFAULT_LEVEL, LOG_LEVEL_INF))

/* The module's name, and perhaps its level. With none, the file's LOG_LEVEL counts. */
#define LOG_MODULE_REGISTER(...) FC_LOG_MODULE(__VA_ARGS__, LOG_LEVEL, ~)
#define LOG_MODULE_DECLARE LOG_MODULE_REGISTER

void fc_log_message(int level, const char *module, const char *format, ...);
void fc_log_hexdump(int level, const char *module, const void *bytes, size_t len, const char *title);
#define FC_LOG(function, level, ...)                                                                         \
    ((level) <= fc_log_level ? function(level, fc_log_name, __VA_ARGS__) : (void)0)

#define LOG_ERR(...) FC_LOG(fc_log_message, LOG_LEVEL_ERR, __VA_ARGS__)
#define LOG_WRN(...) FC_LOG(fc_log_message, LOG_LEVEL_WRN, __VA_ARGS__)
#define LOG_INF(...) FC_LOG(fc_log_message, LOG_LEVEL_INF, __VA_ARGS__)
#define LOG_DBG(...) FC_LOG(fc_log_message, LOG_LEVEL_DBG, __VA_ARGS__)
#define LOG_HEXDUMP_ERR(...) FC_LOG(fc_log_hexdump, LOG_LEVEL_ERR, __VA_ARGS__)
#define LOG_HEXDUMP_WRN(...) FC_LOG(fc_log_hexdump, LOG_LEVEL_WRN, __VA_ARGS__)
#define LOG_HEXDUMP_INF(...) FC_LOG(fc_log_hexdump, LOG_LEVEL_INF, __VA_ARGS__)
#define LOG_HEXDUMP_DBG(...) FC_LOG(fc_log_hexdump, LOG_LEVEL_DBG, __VA_ARGS__)
#define LOG_WRN_ONCE(...)                                                                                    \
    do {                                                                                                     \
        static bool fc_has_warned;                                                                           \
        if (!fc_has_warned) {                                                                                \
            LOG_WRN(__VA_ARGS__);                                                                            \
        }                                                                                                    \
        fc_has_warned = true;                                                                                \
    } while (0)
#define LOG_PRINTK printk
#define LOG_RAW printk
#define log_strdup(text) (text)

FC_END_DECLS
#endif
