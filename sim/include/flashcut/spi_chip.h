/* An SPI NOR chip under FC_CMD_SPI, as an explorer needs it: its commands, its work, and warm resets. */
#ifndef FLASHCUT_SPI_CHIP_H
#define FLASHCUT_SPI_CHIP_H

#include "flashcut/trace.h"

FC_BEGIN_DECLS

#define FC_SPI_STATE_SIZE 672U
#define FC_SPI_READ_STATUS 0x05U
#define FC_SPI_IDLE_CALLS 1000000U

/* What the chip did with a command, unknown to the driver. */
typedef enum {
    FC_SPI_OBEYED,
    FC_SPI_WRAPPED_IN_PAGE,
    FC_SPI_WRAPPED_IN_CHIP,
    FC_SPI_UNKNOWN, /* from here on it is ignored */
    FC_SPI_ASLEEP,
    FC_SPI_BUSY,
    FC_SPI_SUSPENDED,
    FC_SPI_NOT_ENABLED,
    FC_SPI_RESET_NOT_ENABLED,
    FC_SPI_WRONG_LENGTH,
    FC_SPI_PROTECTED,
    FC_SPI_REJECTED,
} fc_spi_fate_t;

typedef struct {
    uint8_t opcode;
    fc_spi_fate_t fate;
    bool has_address;
    bool reads_cells;
    uint64_t addr;
    uint64_t len;    /* bytes after the opcode, the address and any dummy bytes */
    uint8_t head[8]; /* of those, in whichever direction they count */
} fc_spi_command_t;

typedef struct {
    uint64_t place; /* stands for the chain of calls that is polling; 0 if its polls must all be made */
    uint64_t call;  /* differs for each call into the code under test */
} fc_spi_poller_t;

/* Any of these may be NULL, and any may leave by longjmp. */
typedef struct {
    /* As chip select rises, or at the opcode if that is enough to ignore it. */
    void (*command)(void *ctx, const fc_spi_command_t *command);
    /* The chip's `before_op` hook follows only when that operation ends, perhaps many calls later. What this
     * returns is the operation's tag until then, or until a warm reset. */
    uint32_t (*began)(void *ctx, fc_op_kind_t kind);
    /* After a transfer that changed what a warm reset would leave. */
    void (*changed)(void *ctx);
    /* After each FC_SPI_IDLE_CALLS calls in a row in which the chip had no work and no cell was read. */
    void (*idled)(void *ctx);
    /* With this, work ends at once for a place that has polled through such work before. */
    fc_spi_poller_t (*poller)(void *ctx);
    volatile uint64_t *beat; /* counts calls while the chip has work */
    void *ctx;
} fc_spi_hooks_t;

typedef struct {
    uint64_t commands;
    uint64_t ignored;
    uint64_t wrapped;
    fc_spi_command_t first_odd; /* the first that was ignored or wrapped */
} fc_spi_counts_t;

/* All that the chip holds only while it has power. It is outside the journal. */
typedef struct {
    uint64_t words[FC_SPI_STATE_SIZE / sizeof(uint64_t)];
} fc_spi_state_t;

/* Whether it takes FC_CMD_SPI and FC_CMD_WAIT. */
bool fc_chip_speaks_spi(const fc_chip_t *chip);
fc_spi_hooks_t *fc_spi_hooks(fc_chip_t *chip);
fc_spi_counts_t *fc_spi_counts(fc_chip_t *chip);
/* Whether it has been sent any command. */
bool fc_spi_is_in_use(const fc_chip_t *chip);
/* How long the operation in progress still takes, or 0. */
uint64_t fc_spi_busy_ns(const fc_chip_t *chip);
/* Whether the last read of the status found the chip busy. */
bool fc_spi_was_polled_in_vain(const fc_chip_t *chip);
/* While it is slow, work takes at least 95% of the part's maximum time. */
void fc_spi_set_slow(fc_chip_t *chip, bool is_slow);
/* The operation in progress, or its first part. False if there is none. Its data is good until the next call.
 */
bool fc_spi_op_in_progress(const fc_chip_t *chip, fc_op_t *op, uint32_t *tag);
/* In the `before_op` hook: the operation's tag, or 0. */
uint32_t fc_spi_tag(const fc_chip_t *chip);
/* False if the chip is as it would be after a power cycle. */
bool fc_spi_outlasts_reset(const fc_chip_t *chip);

/* Returns how many bytes of the state matter. */
size_t fc_spi_save(const fc_chip_t *chip, fc_spi_state_t *state);
void fc_spi_restore(fc_chip_t *chip, const void *state, size_t len);

/* Chip select rises, and the next fc_chip_power_on() finds the chip as it then is. The journal covers that.
 */
void fc_spi_warm_reset(fc_chip_t *chip);
/* Takes that back: the power goes after all. */
void fc_spi_cancel_warm_reset(fc_chip_t *chip);
bool fc_spi_boot_is_warm(const fc_chip_t *chip);
/* The power goes, and tears the operation in progress, if any. */
void fc_spi_power_off(fc_chip_t *chip, fc_tear_kind_t tear);

/* "02 page program of 0x1f0 (32 bytes)" */
void fc_spi_describe_command(const fc_chip_t *chip, const fc_spi_command_t *command, char *text, size_t size);
/* "was ignored: the write-enable latch was not set", or "" if it was obeyed. */
const char *fc_spi_fate_text(fc_spi_fate_t fate);
/* The last command of a saved state, and words such as "busy, in 4-byte mode" for what a reset leaves. */
fc_spi_command_t fc_spi_last_command(const fc_chip_t *chip, const void *state, size_t len);
void fc_spi_describe_state(const void *state, size_t len, char *text, size_t size);

FC_END_DECLS
#endif
