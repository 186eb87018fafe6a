/* The journal, for a part on which a load of an unreadable word is a fault. */
#include "journal_app.c" /* NOLINT(bugprone-suspicious-include) */

void flashcut_ecc_fault(uint64_t addr)
{
    was_unreadable = addr == end;
}
