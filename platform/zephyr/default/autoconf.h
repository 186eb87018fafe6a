/*
 * The Kconfig settings that Zephyr's storage code reads. -D changes one. An autoconf.h in any -I folder
 * replaces this file, and can keep it by #include_next.
 */
#ifndef FLASHCUT_KIT_AUTOCONF_H
#define FLASHCUT_KIT_AUTOCONF_H

#ifndef CONFIG_FLASH
#define CONFIG_FLASH 1
#endif
#ifndef CONFIG_FLASH_MAP
#define CONFIG_FLASH_MAP 1
#endif
#ifndef CONFIG_FLASH_PAGE_LAYOUT
#define CONFIG_FLASH_PAGE_LAYOUT 1
#endif
#ifndef CONFIG_FLASH_HAS_PAGE_LAYOUT
#define CONFIG_FLASH_HAS_PAGE_LAYOUT 1
#endif
#ifndef CONFIG_FLASH_HAS_EXPLICIT_ERASE
#define CONFIG_FLASH_HAS_EXPLICIT_ERASE 1
#endif
#ifndef CONFIG_MULTITHREADING
#define CONFIG_MULTITHREADING 1
#endif
#ifndef CONFIG_CRC
#define CONFIG_CRC 1
#endif

#ifndef CONFIG_KERNEL_INIT_PRIORITY_DEFAULT
#define CONFIG_KERNEL_INIT_PRIORITY_DEFAULT 40
#endif
#ifndef CONFIG_KERNEL_INIT_PRIORITY_DEVICE
#define CONFIG_KERNEL_INIT_PRIORITY_DEVICE 50
#endif
#ifndef CONFIG_APPLICATION_INIT_PRIORITY
#define CONFIG_APPLICATION_INIT_PRIORITY 90
#endif

/* These log at every mount, so only their warnings and errors are shown. */
#ifndef CONFIG_NVS_LOG_LEVEL
#define CONFIG_NVS_LOG_LEVEL 2
#endif
#ifndef CONFIG_ZMS_LOG_LEVEL
#define CONFIG_ZMS_LOG_LEVEL 2
#endif
#ifndef CONFIG_SETTINGS_LOG_LEVEL
#define CONFIG_SETTINGS_LOG_LEVEL 2
#endif
#ifndef CONFIG_FS_LOG_LEVEL
#define CONFIG_FS_LOG_LEVEL 2
#endif

#if defined(CONFIG_NVS_LOOKUP_CACHE) && !defined(CONFIG_NVS_LOOKUP_CACHE_SIZE)
#define CONFIG_NVS_LOOKUP_CACHE_SIZE 128
#endif
#if defined(CONFIG_ZMS_LOOKUP_CACHE) && !defined(CONFIG_ZMS_LOOKUP_CACHE_SIZE)
#define CONFIG_ZMS_LOOKUP_CACHE_SIZE 128
#endif

#endif
