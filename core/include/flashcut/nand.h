/*
 * What NAND offers beyond read, write and erase, as ioctls in the user range. docs/chips.md describes them.
 * A layer that moves addresses must translate or block those for which fc_nand_carries_address() holds.
 */
#ifndef FLASHCUT_NAND_H
#define FLASHCUT_NAND_H

#include "flashcut/blockdev.h"

#define FC_CMD_NAND_INFO (ESP_BLOCKDEV_CMD_USER_BASE + 0x50)     /* fc_nand_info_t */
#define FC_CMD_ECC_STATUS (ESP_BLOCKDEV_CMD_USER_BASE + 0x51)    /* fc_ecc_status_t */
#define FC_CMD_NAND_READ (ESP_BLOCKDEV_CMD_USER_BASE + 0x52)     /* fc_nand_page_t */
#define FC_CMD_NAND_PROGRAM (ESP_BLOCKDEV_CMD_USER_BASE + 0x53)  /* fc_nand_page_t */
#define FC_CMD_NAND_IS_BAD (ESP_BLOCKDEV_CMD_USER_BASE + 0x54)   /* fc_nand_page_t, at a block's start */
#define FC_CMD_NAND_MARK_BAD (ESP_BLOCKDEV_CMD_USER_BASE + 0x55) /* fc_nand_page_t, at a block's start */

#define FC_ERR_UNCORRECTABLE ESP_ERR_INVALID_CRC /* a read beyond ECC; the buffer holds the raw bits */
#define FC_ERR_BAD_BLOCK ESP_FAIL                /* the chip reports that a program or erase failed */

typedef struct {
    uint32_t spare_size;    /* bytes a page; the first, in a block's first page, is the bad-block mark */
    uint32_t ecc_bits;      /* bit errors corrected in each step */
    uint32_t ecc_step;      /* data bytes */
    uint32_t max_programs;  /* of one page between erases; 0 for no limit */
    uint32_t pair_distance; /* MLC: where n / this is odd, a cut in page n can destroy page n - this */
} fc_nand_info_t;

typedef struct {
    uint32_t corrected_bits; /* in the worst step that could be corrected */
    bool uncorrectable;
} fc_ecc_status_t;

typedef struct {
    uint64_t addr;             /* of the page, counting data bytes only */
    uint8_t *into;             /* read: a whole page, or NULL to leave it out */
    uint8_t *spare_into;       /* read: spare_len bytes, or NULL */
    const uint8_t *from;       /* program: a whole page, or NULL to leave it erased */
    const uint8_t *spare_from; /* program: spare_len bytes, or NULL */
    uint32_t spare_len;        /* from the start of the spare area */
    fc_ecc_status_t ecc;       /* set by a read */
    bool bad;                  /* set by IS_BAD */
} fc_nand_page_t;

static inline bool fc_nand_carries_address(uint8_t cmd)
{
    return cmd >= FC_CMD_NAND_READ && cmd <= FC_CMD_NAND_MARK_BAD;
}

static inline bool fc_nand_mutates(uint8_t cmd)
{
    return cmd == FC_CMD_NAND_PROGRAM || cmd == FC_CMD_NAND_MARK_BAD;
}

#endif
