/* What the chip can do. The host has none of its peripherals. */
#ifndef FLASHCUT_KIT_SOC_SOC_CAPS_H
#define FLASHCUT_KIT_SOC_SOC_CAPS_H

#define SOC_CPU_CORES_NUM 1

#endif
