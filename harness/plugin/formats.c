/* Finding the printf format that made a message, among the string constants of the code that made it. */
#include "code.h"

#include <ctype.h>
#include <fnmatch.h>
#include <link.h>

#define LONGEST_FORMAT 256U
/* A format with less text of its own than this would match messages that it did not make. */
#define LEAST_LETTERS 4U

typedef struct {
    uintptr_t inside; /* an address of the library */
    const char *message;
    size_t letters;
    fc_label_t best;
} search_t;

/* Each conversion becomes a star. Returns the letters that are left. */
static size_t to_pattern(const char *format, char *pattern)
{
    size_t letters = 0;
    while (*format != '\0') {
        if (*format == '%' && format[1] != '%') {
            format += 1 + strspn(format + 1, "-+ #0123456789.*hlLjzt");
            format += *format != '\0';
            *pattern++ = '*';
            continue;
        }
        format += *format == '%';
        if (strchr("*?[\\", *format) != NULL) {
            *pattern++ = '\\';
        }
        letters += isalpha((unsigned char)*format) != 0;
        *pattern++ = *format++;
    }
    *pattern = '\0';
    return letters;
}

/* A linker may let one string serve as the tail of another, so only whole ones are found. */
__attribute__((no_sanitize_address)) static void search_segment(search_t *search, const volatile char *bytes,
                                                                size_t size)
{
    char format[LONGEST_FORMAT];
    size_t len = 0;
    bool converts = false;
    for (size_t i = 0; i < size; i++) {
        const char c = bytes[i];
        if (c == '\0' && converts) {
            char pattern[2 * LONGEST_FORMAT];
            format[len] = '\0';
            const size_t letters = to_pattern(format, pattern);
            if (letters > search->letters && fnmatch(pattern, search->message, 0) == 0) {
                search->letters = letters;
                search->best = fc_label("%s", pattern);
            }
        }
        if (((uint8_t)c < ' ' && c != '\n' && c != '\t') || len + 1 == sizeof format) {
            len = 0;
            converts = false;
        } else {
            format[len++] = c;
            converts |= c == '%';
        }
    }
}

static int search_object(struct dl_phdr_info *info, size_t size, void *ctx)
{
    (void)size;
    search_t *const search = ctx;
    bool is_it = false;
    bool has_own_rodata = false;
    for (const ElfW(Phdr) *segment = info->dlpi_phdr; segment < info->dlpi_phdr + info->dlpi_phnum;
         segment++) {
        is_it |= segment->p_type == PT_LOAD &&
                 search->inside - (info->dlpi_addr + segment->p_vaddr) < segment->p_memsz;
        has_own_rodata |= segment->p_type == PT_LOAD && segment->p_flags == PF_R && segment->p_vaddr != 0;
    }
    for (const ElfW(Phdr) *segment = info->dlpi_phdr; is_it && segment < info->dlpi_phdr + info->dlpi_phnum;
         segment++) {
        if (segment->p_type == PT_LOAD && (segment->p_flags & (has_own_rodata ? PF_W | PF_X : PF_W)) == 0) {
            /* NOLINTNEXTLINE(performance-no-int-to-ptr) */
            search_segment(search, (const char *)(info->dlpi_addr + segment->p_vaddr), segment->p_memsz);
        }
    }
    return is_it;
}

/* Without the words that have a digit or look like a path, a name in code or a quotation. */
static fc_label_t plain_words_of(const char *message)
{
    fc_label_t words = {""};
    while (*(message += strspn(message, " ")) != '\0') {
        const size_t len = strcspn(message, " ");
        const size_t inner = len - (len > 1 && strchr(".,:;", message[len - 1]) != NULL);
        const bool is_plain = strcspn(message, "0123456789/._'\"`") >= inner &&
                              (inner < 2 || strspn(message, "abcdefABCDEF") < inner);
        fc_append(words.text, sizeof words.text, "%.*s ", is_plain ? (int)len : 1, is_plain ? message : "*");
        message += len;
    }
    return words;
}

fc_label_t fc_format_behind(const void *code, const char *message)
{
    search_t search = {(uintptr_t)code, message, LEAST_LETTERS - 1, {""}};
    (void)dl_iterate_phdr(search_object, &search);
    return search.best.text[0] != '\0' ? search.best : plain_words_of(message);
}
