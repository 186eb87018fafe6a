/*
 * A slot is an entry of the map: a page of the caller's data, a bitmap of trimmed pages, or a table of where
 * blocks end. The head is the block being filled. A block's tail is its last page with a valid tag. A session
 * is a run of writes that no mount or error interrupts.
 *
 * 1. A slot's current page is the one with the highest block sequence, and then the highest page number.
 * 2. A block is erased just before it becomes the head, when the old head is closed. So whatever made its
 *    pages stale is complete by then, and out of reach of cuts in paired pages.
 * 3. A session never writes in an older session's block. So only a tail can be torn.
 * 4. A trimmed page stays live until its bitmap is on flash. Otherwise an older version could come back.
 * 5. A session opens with a marker, the tables, and a copy of the tail that may have been torn. The tables
 *    void a torn page that reads well later; the copy outlasts one that reads badly later.
 * 6. The caller's pages are written only while a block is free. If a mount is short of free blocks, and the
 *    newest block holds only copies and has emptied no other, it is dropped: the originals are intact. So
 *    cuts cannot use up the free blocks.
 * 7. Half erased, a dropped block may look like anything, and its pages would be the newest. So a notice in
 *    another block names it first, and it is erased before any other.
 * 8. A torn notice may read as blank now and as the newest page later. So a session erases the blocks without
 *    tags before it writes anything of use.
 */
#ifndef FLASHCUT_FTL_INTERNAL_H
#define FLASHCUT_FTL_INTERNAL_H

#include "flashcut/bytes.h"
#include "flashcut/ftl.h"

#define FC_FTL_TAG_SIZE 28U
#define FC_FTL_NONE 0x7FFFFFFFU    /* no page, slot or block */
#define FC_FTL_TRIMMED 0x80000000U /* in a map entry, beside the page: see invariant 4 */

/* The values are stored. */
typedef enum {
    FC_FTL_INVALID,
    FC_FTL_DATA,
    FC_FTL_LOST, /* stands for data that could not be read when it had to move */
    FC_FTL_BITMAP,
    FC_FTL_TABLE,
    FC_FTL_MARKER,  /* from here on, kinds have no slot */
    FC_FTL_CLOSING, /* a clean release */
    FC_FTL_DROP,    /* the notice of invariant 7 */
} fc_ftl_kind_t;

typedef struct {
    fc_ftl_kind_t kind;
    uint32_t slot;       /* or the block of a drop, or else FC_FTL_NONE */
    bool fresh;          /* new from the caller, and no copy */
    uint8_t idle_blocks; /* fc_ftl_idle_blocks() when the block was opened */
    uint32_t sequence;
    uint32_t erases;
    uint32_t capacity;
    uint32_t zeros; /* bits of the data */
} fc_ftl_tag_t;

typedef struct {
    fc_ftl_tag_t tag;
    bool blank;
    bool intact;  /* the tag is valid, ECC coped, and any data that was asked for matches the tag */
    bool foreign; /* of another format version */
} fc_ftl_page_t;

typedef struct fc_ftl_block {
    uint32_t sequence; /* 0 if it has no valid page */
    uint32_t erases;
    uint32_t reads;     /* since the erase or the mount */
    uint32_t tail_slot; /* during a mount: the slot of a tail that is not judged yet */
    uint16_t live;
    uint16_t end; /* pages from here on are void */
    bool bad;
    bool failed; /* to be emptied and marked bad */
    bool weak;   /* to be emptied before its errors outgrow ECC */
    bool pinned; /* until the session has opened, it may hold the fallback for a doubtful page */
} fc_ftl_block_t;

static inline uint32_t fc_ftl_page_of(const fc_ftl_t *ftl, uint32_t slot)
{
    return ftl->map[slot] & ~FC_FTL_TRIMMED;
}

static inline fc_ftl_block_t *fc_ftl_block_of(const fc_ftl_t *ftl, uint32_t page)
{
    return &ftl->blocks[page / ftl->pages_per_block];
}

static inline uint64_t fc_ftl_address_of(const fc_ftl_t *ftl, uint32_t block)
{
    return (uint64_t)block * ftl->pages_per_block * ftl->page_size;
}

static inline bool fc_ftl_has_room(const fc_ftl_t *ftl)
{
    return ftl->next_page < ftl->pages_per_block;
}

static inline bool fc_ftl_is_upper(const fc_ftl_t *ftl, uint32_t page_in_block)
{
    return ftl->nand.pair_distance != 0 && page_in_block / ftl->nand.pair_distance % 2 == 1;
}

static inline bool fc_ftl_is_open(const fc_ftl_t *ftl, uint32_t block)
{
    return block == ftl->head && fc_ftl_has_room(ftl);
}

static inline bool fc_ftl_is_free(const fc_ftl_t *ftl, uint32_t block)
{
    const fc_ftl_block_t *const state = &ftl->blocks[block];
    return state->live == 0 && !state->bad && !state->failed && !fc_ftl_is_open(ftl, block);
}

static inline uint32_t fc_ftl_slot_count(const fc_ftl_t *ftl)
{
    return ftl->first_data + ftl->capacity;
}

/* For when there is no block left to write to. */
static inline esp_err_t fc_ftl_give_up(fc_ftl_t *ftl)
{
    ftl->worn_out = true;
    return ESP_ERR_INVALID_STATE;
}

/* layout.c */
const char *fc_ftl_lay_out(fc_ftl_t *ftl);
/* The most pages that the good blocks can offer, with `spares` of them set aside to replace failures. */
uint32_t fc_ftl_most_capacity(const fc_ftl_t *ftl, uint32_t spares);
uint32_t fc_ftl_default_capacity(const fc_ftl_t *ftl);

/* page.c. `data` is a whole page, or NULL. A page that is beyond ECC is no error, but is not intact. */
esp_err_t fc_ftl_load(fc_ftl_t *ftl, uint32_t page, uint8_t *data, fc_ftl_page_t *found);
esp_err_t fc_ftl_program(fc_ftl_t *ftl, uint32_t page, const uint8_t *data, fc_ftl_tag_t tag);

/* map.c */
void fc_ftl_map(fc_ftl_t *ftl, uint32_t slot, uint32_t page);
void fc_ftl_trim(fc_ftl_t *ftl, uint32_t slot);
uint32_t fc_ftl_bitmap_of(const fc_ftl_t *ftl, uint32_t data_slot);
/* Writes a table or a bitmap from what is in RAM. */
esp_err_t fc_ftl_write_record(fc_ftl_t *ftl, uint32_t slot, bool fresh);

/* blocks.c */
/* The low byte of the count of blocks, other than the head, that hold nothing of use, bad ones too. */
uint8_t fc_ftl_idle_blocks(const fc_ftl_t *ftl);
/* FC_FTL_NONE if there is none. */
uint32_t fc_ftl_next_free(const fc_ftl_t *ftl);
/* These two take an empty block. One that fails its erase is retired, which is no error. */
esp_err_t fc_ftl_retire(fc_ftl_t *ftl, uint32_t block);
esp_err_t fc_ftl_erase_block(fc_ftl_t *ftl, uint32_t block);
esp_err_t fc_ftl_erase_tagless(fc_ftl_t *ftl);

/* log.c */
/* If the block turns out bad, the head stays closed. */
esp_err_t fc_ftl_open(fc_ftl_t *ftl, uint32_t block);
esp_err_t fc_ftl_append(fc_ftl_t *ftl, fc_ftl_kind_t kind, uint32_t slot, const uint8_t *data, bool fresh);
void fc_ftl_seal(fc_ftl_t *ftl);
esp_err_t fc_ftl_start_session(fc_ftl_t *ftl);

/* collect.c */
bool fc_ftl_is_short_of_blocks(const fc_ftl_t *ftl);
/* On success one page can be appended, as invariant 6 asks. */
esp_err_t fc_ftl_make_room(fc_ftl_t *ftl);
/* Empties one weak block, if there is one and there is space. */
esp_err_t fc_ftl_refresh(fc_ftl_t *ftl);

/* scan.c */
typedef struct {
    uint32_t newest_inner; /* of the data and bitmap pages that another page follows; or FC_FTL_NONE */
    uint32_t to_drop;      /* named by the newest page; or FC_FTL_NONE */
    bool closed;           /* the newest page is a closing */
    bool only_copies;      /* the newest block has nothing fresh */
} fc_ftl_scan_t;

bool fc_ftl_is_newer(const fc_ftl_t *ftl, uint32_t page, uint32_t than);
/* Maps the page if it is the newest of its slot so far, and gives the one that lost, or FC_FTL_NONE. */
uint32_t fc_ftl_offer(fc_ftl_t *ftl, uint32_t slot, uint32_t page);
/* Maps every page but the tails and those of the block `dropped`. */
esp_err_t fc_ftl_scan(fc_ftl_t *ftl, uint32_t dropped, fc_ftl_scan_t *scan);

/* recover.c: builds the map, without writing. `closed` tells whether the last session was released. */
esp_err_t fc_ftl_recover(fc_ftl_t *ftl, bool *closed);

#endif
