/* The same loads, in firmware that handles the fault. */
#include "load_app.c" /* NOLINT(bugprone-suspicious-include) */

void flashcut_ecc_fault(uint64_t addr)
{
    faults++;
    fault_addr = addr;
}
