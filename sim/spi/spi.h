/*
 * SPI NOR commands, over the same cells as block calls.
 *
 * A transaction is the time for which chip select is low. Work is a program, an erase or a status write.
 * 1. Work changes the cells when it ends, so a power cut can tear it for as long as the chip is busy.
 * 2. Time passes only by clocks and by FC_CMD_WAIT.
 * 3. Saving a state copies only the bytes that matter, so `data` comes last.
 */
#ifndef FLASHCUT_SIM_SPI_H
#define FLASHCUT_SIM_SPI_H

#include "flashcut/spi_chip.h"

#define FC_SPI_LARGEST_PAGE 512U
#define FC_STATUS_REGISTERS 3U
#define FC_SPI_BLOCK ((uint64_t)64 << 10)
#define FC_SPI_LOCKS 128U /* of an AT25DF, one for each block */
#define FC_POLLS_BEFORE_SKIPPING 8U
#define FC_PS_PER_NS 1000U

typedef struct {
    fc_op_kind_t kind;
    uint32_t tag;
    uint64_t addr; /* for an erase, these two are what is left */
    uint64_t len;  /* 0 for no work */
    uint64_t left_ps;
    bool can_suspend;
} fc_spi_work_t;

typedef struct {
    fc_spi_work_t running;
    fc_spi_work_t suspended;
    uint8_t status[FC_STATUS_REGISTERS]; /* the settings in force */
    bool write_enabled;
    bool is_asleep;
    bool has_four_bytes;
    uint8_t bank; /* the fourth byte of an address of three */
    uint8_t unlocked[FC_SPI_LOCKS / 8];
    uint8_t previous; /* the opcode of the last transaction, if that was obeyed */

    /* The transaction, or the last one. */
    bool is_low; /* chip select, even if no byte has come */
    bool is_selected;
    bool is_ignored; /* from its opcode on */
    uint8_t opcode;
    uint8_t address_bytes;
    uint8_t header; /* bytes before the data */
    fc_spi_fate_t fate;
    uint64_t count; /* bytes so far */
    uint64_t addr;
    uint8_t head[8];
    uint8_t data[FC_SPI_LARGEST_PAGE]; /* in the order of their arrival, modulo the page size */
} fc_spi_chip_t;

typedef struct {
    fc_spi_poller_t poller;
    fc_op_kind_t kind;
    uint64_t ps;
} fc_spi_wait_t;

typedef struct {
    uint64_t count;         /* in a row that found the chip busy */
    fc_spi_poller_t poller; /* of this call, once there have been nearly enough of those */
    fc_spi_wait_t wait;
    fc_spi_wait_t seen[1024]; /* to their end */
} fc_spi_polls_t;

/* Sets of commands. */
enum {
    FC_LIKE_WINBOND = 1,
    FC_LIKE_GIGADEVICE = 2,
    FC_LIKE_MX25L = 4,
    FC_LIKE_MX25L_E = 8,
    FC_LIKE_MX25R = 16,
    FC_LIKE_ISSI = 32,
    FC_LIKE_AT25DF = 64,
};

/* The masks have the first register in their lowest byte. A fourth can only be read. */
typedef struct {
    uint8_t like;
    uint8_t write_len;  /* the most registers that 01 takes */
    uint32_t stored;    /* bits that can be written, and outlast the power */
    uint32_t one_time;  /* of those, the ones that stay set */
    uint32_t transient; /* bits that can be written, and are 0 at power-on */
    uint32_t level;     /* these four name the protected range */
    uint32_t bottom;
    uint32_t in_sectors;
    uint32_t complement;
    uint32_t starts_in_four;
    uint32_t four_bytes; /* these three show the chip's state */
    uint32_t erase_suspended;
    uint32_t program_suspended;
} fc_spi_family_t;

typedef struct {
    const fc_spi_family_t *family;
    bool is_possible;
    bool is_slow;
    bool is_warm;        /* this boot */
    bool owes_violation; /* the program that has just started breaks a rule */
    uint32_t tag;        /* of the work that is ending */
    uint64_t byte_ps;
    uint64_t idle_calls;
    uint8_t opcodes[256]; /* 1 + each one's row in the table of commands, or 0 */
    fc_spi_hooks_t hooks;
    fc_spi_counts_t counts;
    fc_spi_polls_t polls;
    fc_spi_chip_t now;
} fc_spi_port_t;

enum {
    FC_ROW_ADDRESSED = 1,   /* with three bytes, or four in that mode */
    FC_ROW_THREE_BYTES = 2, /* whatever the mode */
    FC_ROW_FOUR_BYTES = 4,  /* the same */
    FC_ROW_ON_LARGE = 8,    /* only parts of over 16 MiB have it */
    FC_ROW_WHILE_BUSY = 16, /* is heard then */
    FC_ROW_EXACT = 32,      /* is ignored if any byte follows its header */
    FC_ROW_TAKES_DATA = 64, /* is ignored if none does */
};

typedef struct {
    uint8_t opcode;
    uint8_t families;
    uint8_t flags;
    uint8_t dummy_bytes;
    uint32_t operand; /* a register, an erase size, or the state that it sets */
    const char *name;
    /* Either may be NULL. `send` gives the bytes from `offset` of the answer. `act` runs as chip select
     * rises, and returns an injected error. */
    esp_err_t (*send)(fc_chip_t *chip, uint64_t offset, uint8_t *dst, size_t len);
    esp_err_t (*act)(fc_chip_t *chip);
} fc_spi_row_t;

/* commands.c */
extern const fc_spi_row_t fc_spi_rows[];
void fc_spi_list_opcodes(fc_chip_t *chip);
/* For a command that is done at once: clears the latch, or is false and has the command ignored. */
bool fc_spi_use_latch(fc_spi_chip_t *spi);
esp_err_t fc_spi_send_cells(fc_chip_t *chip, uint64_t offset, uint8_t *dst, size_t len);

/* transfer.c */
void fc_spi_set_up(fc_chip_t *chip);
esp_err_t fc_spi_ioctl(fc_chip_t *chip, uint8_t cmd, const void *args);
esp_err_t fc_spi_deselect(fc_chip_t *chip);
fc_spi_command_t fc_spi_command_of(const fc_chip_t *chip, const fc_spi_chip_t *state);

/* work.c. Starting is ignored where the chip would. */
esp_err_t fc_spi_start(fc_chip_t *chip, fc_op_kind_t kind, uint64_t addr, uint64_t len);
esp_err_t fc_spi_work_for(fc_chip_t *chip, uint64_t ps);
esp_err_t fc_spi_wait(fc_chip_t *chip, uint64_t ns);
/* Tears all work, and puts the registers as they are at power-on. */
void fc_spi_start_afresh(fc_chip_t *chip, fc_tear_kind_t tear);

/* polls.c. Comes before each byte of the first status register is sent. */
esp_err_t fc_spi_note_poll(fc_chip_t *chip, bool is_first_byte);

/* reset.c */
void fc_spi_power_on(fc_chip_t *chip);

/* status.c */
esp_err_t fc_spi_send_status(fc_chip_t *chip, uint64_t offset, uint8_t *dst, size_t len);
esp_err_t fc_spi_write_status(fc_chip_t *chip);
/* Puts the stored bits in force, as a write to them ends. */
void fc_status_refresh(fc_chip_t *chip);
uint32_t fc_status_word(const uint8_t status[FC_STATUS_REGISTERS]);
void fc_status_load(const fc_chip_t *chip, uint8_t status[FC_STATUS_REGISTERS]);
void fc_status_store(fc_chip_t *chip, const uint8_t status[FC_STATUS_REGISTERS]);
void fc_status_tear(fc_chip_t *chip, const fc_op_t *op, fc_tear_t tear);
void fc_status_describe_tear(const fc_chip_t *chip, const fc_op_t *op, fc_tear_t tear, char *text,
                             size_t size);

/* protection.c */
bool fc_spi_is_protected(const fc_chip_t *chip, uint64_t addr, uint64_t len);
uint32_t fc_spi_lock_bits(const fc_chip_t *chip);
esp_err_t fc_spi_send_lock(fc_chip_t *chip, uint64_t offset, uint8_t *dst, size_t len);
esp_err_t fc_spi_set_lock(fc_chip_t *chip);
esp_err_t fc_spi_set_all_locks(fc_chip_t *chip);

/* families.c */
const fc_spi_family_t *fc_spi_find_family(const fc_chip_t *chip);

/* ids.c */
uint32_t fc_spi_id(const fc_chip_t *chip);
bool fc_spi_is_large(const fc_chip_t *chip);
/* What the opcode for that size erases on this part, or 0. */
uint32_t fc_spi_erase_size(const fc_chip_t *chip, uint32_t usual);
esp_err_t fc_spi_send_id(fc_chip_t *chip, uint64_t offset, uint8_t *dst, size_t len);
esp_err_t fc_spi_send_sfdp(fc_chip_t *chip, uint64_t offset, uint8_t *dst, size_t len);

#endif
