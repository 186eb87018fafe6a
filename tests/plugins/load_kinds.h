/*
 * For load_app.c: each way to load, at each offset around the unreadable word `at`. It must give what it
 * gives on a copy in RAM, and fault just if it needs a byte of that word.
 */
#ifdef __x86_64__

/* The address is in rsi and the result in rax. */
#define INSTRUCTIONS(X)                                                                                      \
    X(byte, 1, "movb (%%rsi), %%al")                                                                         \
    X(high_byte, 1, "movb (%%rsi), %%ah")                                                                    \
    X(half, 2, "movw (%%rsi), %%ax")                                                                         \
    X(word, 4, "movl (%%rsi), %%eax")                                                                        \
    X(quad, 8, "movq (%%rsi), %%r9; movq %%r9, %%rax")                                                       \
    X(zero_extended, 2, "movzwl (%%rsi), %%eax")                                                             \
    X(sign_extended, 1, "movsbq (%%rsi), %%rax")                                                             \
    X(signed_half, 2, "movswl (%%rsi), %%eax")                                                               \
    X(signed_word, 4, "movslq (%%rsi), %%rax")                                                               \
    X(indexed, 4, "movq $3, %%r9; movl -12(%%rsi, %%r9, 4), %%eax")                                          \
    X(far, 8, "leaq -4000(%%rsi), %%r9; movq 4000(%%r9), %%rax")                                             \
    X(sum, 8, "addq (%%rsi), %%rax")                                                                         \
    X(compare, 2, "cmpw $0x6665, (%%rsi); seta %%al")                                                        \
    X(product, 4, "imull $3, (%%rsi), %%eax")                                                                \
    X(string, 4, "lodsl")                                                                                    \
    X(low_vector, 8, "movq (%%rsi), %%xmm0; movq %%xmm0, %%rax")                                             \
    X(single, 4, "movss (%%rsi), %%xmm0; movd %%xmm0, %%eax")                                                \
    X(vector, 16, "movdqu (%%rsi), %%xmm0; psrldq $5, %%xmm0; movq %%xmm0, %%rax")                           \
    X(copy, 24, "movl $6, %%ecx; movq %%rdi, %%r9; rep movsl; movq 11(%%r9), %%rax")                         \
    X(undecoded, 1, "pinsrb $0, (%%rsi), %%xmm0; movd %%xmm0, %%eax; movzbl %%al, %%eax")
#define AVX_INSTRUCTIONS(X)                                                                                  \
    X(avx, 32, "vmovdqu (%%rsi), %%ymm0; vextractf128 $1, %%ymm0, %%xmm0; vmovq %%xmm0, %%rax; vzeroupper")

#define DEFINE(name, len, code)                                                                              \
    static uint64_t load_##name(const uint8_t *from)                                                         \
    {                                                                                                        \
        uint64_t value = UINT64_MAX / 3;                                                                     \
        uint8_t buffer[len];                                                                                 \
        uint8_t *to = buffer;                                                                                \
        __asm__ volatile(code : "+a"(value), "+S"(from), "+D"(to)::"rcx", "r9", "xmm0", "memory", "cc");     \
        return value;                                                                                        \
    }
INSTRUCTIONS(DEFINE)
AVX_INSTRUCTIONS(DEFINE)

static size_t offset_now;

static void try_load(const char *name, size_t len, uint64_t (*loader)(const uint8_t *))
{
    for (size_t offset = at - len - 1; offset <= at + WORD + 1; offset++) {
        uint8_t copy[2 * WIDEST] = {0};
        (void)fc_dev_read(dev, copy, offset, len);
        offset_now = offset;
        const uint64_t wanted = loader(copy);
        faults = 0;
        const bool is_same = loader(flash + offset) == wanted;
        expect(is_same && (faults != 0) == (offset + len > at && offset < at + WORD), name, offset);
    }
}

#define TRY(name, len, code) try_load(#name, len, load_##name);

static void try_instructions(void)
{
    INSTRUCTIONS(TRY)
    if (__builtin_cpu_supports("avx")) {
        AVX_INSTRUCTIONS(TRY)
    }
}

/* The compiler must not know it, or it would put loads of its own in place of the calls. */
static volatile size_t length;

static uint64_t by_memcpy(const uint8_t *from)
{
    uint8_t bytes[WIDEST];
    memcpy(bytes, from, length);
    return bytes[0] + 256U * bytes[length - 1];
}

static uint64_t by_memcmp(const uint8_t *from)
{
    uint8_t bytes[WIDEST];
    (void)fc_dev_read(dev, bytes, offset_now, length);
    bytes[length - 1] = 'm';
    const int order = memcmp(from, bytes, length);
    return (order > 0) + 2U * (order < 0);
}

static uint64_t by_memchr(const uint8_t *from)
{
    return memchr(from, '?', length) != NULL;
}

static uint64_t by_strings(const char *text)
{
    char copy[WIDEST];
    char padded[WIDEST];
    strcpy(copy, text); /* NOLINT(clang-analyzer-security.insecureAPI.strcpy) */
    strncpy(padded, text, length);
    return strlen(text) + 10 * strnlen(text, 3) + 100U * (strcmp(text, copy) == 0) +
           1000U * (strncmp(padded, text, length) == 0 && padded[length - 1] == 0) +
           10000U * (uint64_t)((const char *)memchr(text, 0, length) - text);
}

static void try_functions(void)
{
    static const size_t lengths[] = {1, 5, 12, 40, WIDEST};
    for (size_t i = 0; i < sizeof lengths / sizeof *lengths; i++) {
        length = lengths[i];
        try_load("memcpy", length, by_memcpy);
        if (length < WIDEST) {
            try_load("memcmp", length, by_memcmp);
            try_load("memchr", length, by_memchr);
        }
    }
    for (size_t offset = at - 5 * (size_t)WORD; offset < at + 2 * (size_t)WORD; offset++) {
        char copy[WIDEST];
        (void)fc_dev_read(dev, (uint8_t *)copy, offset, sizeof copy);
        faults = 0;
        const bool is_same = by_strings((const char *)flash + offset) == by_strings(copy);
        expect(is_same && (faults != 0) == (offset / WORD == at / WORD), "a string function", offset);
    }
}

static void drop_trap_flag(int number, siginfo_t *info, void *context)
{
    (void)number;
    (void)info;
    ((ucontext_t *)context)->uc_mcontext.gregs[REG_EFL] &= ~0x100;
}

/* As on a host that cannot step: the trap after a stepped load never reaches flashcut. */
static void lose_step(void)
{
    (void)sigaction(SIGTRAP, &(struct sigaction){.sa_sigaction = drop_trap_flag, .sa_flags = SA_SIGINFO},
                    NULL);
    sink = load_sum(flash + at + WORD);
    load();
}

#endif
