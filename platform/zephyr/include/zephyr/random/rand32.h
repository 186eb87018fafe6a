/* The older name of random.h. */
#ifndef FLASHCUT_KIT_ZEPHYR_RANDOM_RAND32_H
#define FLASHCUT_KIT_ZEPHYR_RANDOM_RAND32_H

#include <zephyr/random/random.h>

#endif
