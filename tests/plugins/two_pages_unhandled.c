/* The example of EEPROM emulation, without its handler for the NMI. */
#define NO_HANDLER
#include "examples/two_pages/two_pages.c" /* NOLINT(bugprone-suspicious-include) */
