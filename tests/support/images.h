/* What the tests of `flashcut image` share. Names are in the test's scratch folder. */
#ifndef FLASHCUT_TEST_IMAGES_H
#define FLASHCUT_TEST_IMAGES_H

#include "support.h"

#include "flashcut/bytes.h"
#include "flashcut/image.h"

#define SECTOR ((size_t)4096)

/* In an idf image of 128 KiB. */
#define STATE_1 (29 * SECTOR)
#define STATE_2 (30 * SECTOR)
#define CONFIG (31 * SECTOR)

typedef struct {
    uint8_t *bytes;
    size_t len;
} blob_t;

ran_t with_status(ran_t ran, int status);
#define image_ok(...) with_status(flashcut("image", __VA_ARGS__), 0)
/* Its message. */
#define image_refused(...) with_status(flashcut("image", __VA_ARGS__), 2).err

blob_t load_blob(const char *name);
blob_t filled_blob(size_t len, uint8_t value);
blob_t noise_blob(size_t len, uint64_t seed);
void make_folder(const char *name);
/* "tree": hello.txt, an empty folder, and logs/big.bin of 9,000 bytes. */
void make_tree(void);
/* That tree as an image of 128 KiB. */
blob_t sample_image(fc_image_format_t format, uint32_t sector_size, fc_image_mode_t mode);
/* A bare FAT of so many bytes that holds the folder. */
blob_t bare_fat(const char *folder, size_t len, uint32_t sector_size);
/* What a device does to an idf image in so many moves of the spare. */
void move_spare(blob_t image, size_t moves);
/* A chip of 256 KiB whose table has "nvs" and, at 0x10000, this image as "ffat". */
blob_t chip_with(blob_t image);
void put_table_row(uint8_t *row, const char *name, uint8_t subtype, uint32_t offset, uint32_t size);
/* Ends a table of so many rows with their MD5. */
void put_table_md5(uint8_t *table, size_t rows);

void assert_same_tree(const char *a, const char *b);
void assert_same_bytes(const char *a, const char *b);
/* Unwraps it, and has fsck.fat check the volume. */
void assert_sound(const char *image);
void assert_no_leftovers(void);

#endif
