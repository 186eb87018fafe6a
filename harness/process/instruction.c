#include "instruction.h"

#include <string.h>
#include <ucontext.h>

#ifdef __x86_64__

#define TRAP_FLAG 0x100
#define DIRECTION_FLAG 0x400
#define FAULT_OF_WRITE 0x2 /* in a page fault's error code */
#define TWO_BYTES 0x100U   /* added to an opcode that follows 0F */
#define THREE_BYTES 0x200U /* and 0F 38 */

enum { REX_B = 1, REX_X = 2, REX_R = 4, REX_W = 8, REX = 0x40 };

/* What comes before an instruction's operands. */
typedef struct {
    const uint8_t *next;
    unsigned opcode;
    uint8_t rex;
    uint8_t repeat; /* 0xF2, 0xF3 or 0 */
    bool is_short;  /* 0x66 */
    uint8_t vector; /* bytes in a register */
    bool is_evex;
    bool is_masked; /* or broadcast */
} head_t;

static const int registers[] = {REG_RAX, REG_RCX, REG_RDX, REG_RBX, REG_RSP, REG_RBP, REG_RSI, REG_RDI,
                                REG_R8,  REG_R9,  REG_R10, REG_R11, REG_R12, REG_R13, REG_R14, REG_R15};

/* VEX has two or three bytes, and EVEX four. They hold R, X and B inverted. */
static void read_vex(head_t *head)
{
    const uint8_t *const at = head->next;
    const bool is_brief = at[0] == 0xC5;
    const uint8_t last = at[is_brief ? 1 : 2];
    head->is_evex = at[0] == 0x62;
    head->rex = (uint8_t)(is_brief ? 0 : ((uint8_t)~at[1] >> 5) | (last >> 7 != 0 ? REX_W : 0));
    head->is_short = (last & 3) == 1;
    head->repeat = (last & 3) == 2 ? 0xF3 : (last & 3) == 3 ? 0xF2 : 0;
    head->vector = (uint8_t)(16U << (head->is_evex ? at[3] >> 5 & 3 : last >> 2 & 1));
    head->is_masked = head->is_evex && (at[3] & 0x17) != 0;
    head->next += is_brief ? 2 : head->is_evex ? 4 : 3;
    /* Only the first map is known. Its opcodes for masks and bit fields are in no list below. */
    const unsigned opcode = *head->next++;
    const bool is_scalar_elsewhere = (opcode >= 0x40 && opcode < 0x50) || (opcode >= 0xA0 && opcode < 0xC0);
    head->opcode = (is_brief || (at[1] & 7) == 1) && !is_scalar_elsewhere ? TWO_BYTES + opcode : 0xFF;
}

static head_t read_head(const uint8_t *code)
{
    head_t head = {.next = code, .vector = 16};
    for (; *head.next == 0x66 || (*head.next & 0xFE) == 0xF2 || (*head.next & 0xE7) == 0x26; head.next++) {
        head.is_short |= *head.next == 0x66;
        head.repeat = *head.next >= 0xF2 ? *head.next : head.repeat;
    }
    if (*head.next == 0xC4 || *head.next == 0xC5 || *head.next == 0x62) {
        read_vex(&head);
        return head;
    }
    head.rex = (*head.next & 0xF0) == REX ? *head.next++ : 0;
    head.opcode = *head.next++;
    if (head.opcode == 0x0F) {
        head.opcode = TWO_BYTES + *head.next++;
    }
    if (head.opcode == TWO_BYTES + 0x38) {
        head.opcode = THREE_BYTES + *head.next++;
    }
    return head;
}

static uint8_t operand_size(const head_t *head)
{
    return (head->rex & REX_W) != 0 ? 8 : head->is_short ? 2 : 4;
}

/* Of the one-byte opcodes that come in pairs, the even one works on bytes. */
static uint8_t size_in_pair(const head_t *head)
{
    return (head->opcode & 1) != 0 ? operand_size(head) : 1;
}

/* Each of these two gives 0 for an instruction that is not of its kind. */
static size_t scalar_width(const head_t *head)
{
    const unsigned op = head->opcode;
    if ((op < 0x40 && (op & 7) < 4) || (op >= 0x80 && op <= 0x85) || op == 0x8A || op == 0x8B || op == 0xF6 ||
        op == 0xF7) {
        return size_in_pair(head);
    }
    if ((op & ~9U) == TWO_BYTES + 0xB6) { /* movzx, movsx */
        return 1 + (op & 1);
    }
    if (op == THREE_BYTES + 0xF0 || op == THREE_BYTES + 0xF1) { /* crc32, movbe */
        return head->repeat == 0xF2 ? size_in_pair(head) : operand_size(head);
    }
    const bool is_full =
        op == 0x69 || op == 0x6B || (op & ~15U) == TWO_BYTES + 0x40 || op == TWO_BYTES + 0xAF;
    return op == 0x63 ? 4 : is_full ? operand_size(head) : 0;
}

static size_t vector_width(const head_t *head)
{
    /* Moves, logic, compares and sums of whole registers. Without a prefix the integer ones are MMX. */
    static const uint8_t of_floats[] = {0x10, 0x28, 0x54, 0x55, 0x56, 0x57};
    static const uint8_t of_integers[] = {0x6F, 0x64, 0x65, 0x66, 0x74, 0x75, 0x76, 0xD4,
                                          0xDB, 0xDF, 0xEB, 0xEF, 0xFC, 0xFD, 0xFE};
    const unsigned op = head->opcode - TWO_BYTES;
    if (op > UINT8_MAX || head->is_masked) {
        return 0;
    }
    if (op == 0x10 && head->repeat != 0) {
        return head->repeat == 0xF3 ? 4 : 8;
    }
    if (op == 0x6E) {
        return (head->rex & REX_W) != 0 ? 8 : 4;
    }
    if ((op == 0x7E && head->repeat == 0xF3) || ((op == 0x12 || op == 0x16) && head->repeat == 0)) {
        return 8;
    }
    const bool has_prefix = head->is_short || head->repeat != 0;
    const bool is_whole = memchr(of_floats, (int)op, sizeof of_floats) != NULL ||
                          (has_prefix && memchr(of_integers, (int)op, sizeof of_integers) != NULL);
    return is_whole ? head->vector : 0;
}

static uintptr_t value_of(const greg_t *saved, unsigned low_bits, bool is_high)
{
    return (uintptr_t)saved[registers[(low_bits & 7) + (is_high ? 8 : 0)]];
}

/* Reads the ModRM byte and what follows. EVEX counts a short displacement in operands. */
static uintptr_t read_address(head_t *head, const greg_t *saved, size_t width)
{
    const uint8_t modrm = *head->next++;
    const uint8_t sib = (modrm & 7) == 4 ? *head->next++ : (uint8_t)(4 << 3 | (modrm & 7));
    const bool has_base = modrm >> 6 != 0 || (sib & 7) != 5;
    const bool is_high_index = (modrm & 7) == 4 && (head->rex & REX_X) != 0;
    uintptr_t address = has_base ? value_of(saved, sib, (head->rex & REX_B) != 0) : 0;
    if ((sib >> 3 & 7) != 4 || is_high_index) {
        address += value_of(saved, sib >> 3, is_high_index) << (sib >> 6);
    }
    if (modrm >> 6 == 1) {
        address += (uintptr_t)(int8_t)*head->next++ * (head->is_evex ? width : 1);
    } else if (modrm >> 6 == 2 || !has_base) {
        int32_t displacement = 0;
        memcpy(&displacement, head->next, sizeof displacement);
        head->next += sizeof displacement;
        address += (uintptr_t)displacement;
    }
    return address;
}

/* These have no ModRM byte: mov from an absolute address, movs, cmps, lods and scas. */
static fc_load_t decode_string(const head_t *head, const greg_t *saved, fc_load_t load)
{
    load.kind = FC_LOAD_SCALAR;
    load.len = load.target_len = size_in_pair(head);
    const bool copies =
        (head->opcode & ~1U) == 0xA4 && head->repeat == 0xF3 && (saved[REG_EFL] & DIRECTION_FLAG) == 0;
    if (copies && load.address - (uintptr_t)saved[REG_RSI] < (size_t)saved[REG_RCX] * load.len) {
        load.kind = FC_LOAD_COPY;
        load.address = (uintptr_t)saved[REG_RSI];
        load.len *= (size_t)saved[REG_RCX];
    }
    return load;
}

fc_load_t fc_load_decode(const void *context, uintptr_t fault)
{
    const greg_t *const saved = ((const ucontext_t *)context)->uc_mcontext.gregs;
    const uint8_t *const code = (const uint8_t *)saved[REG_RIP]; /* NOLINT(performance-no-int-to-ptr) */
    const fc_load_t unknown = {FC_LOAD_UNKNOWN, fault, 1, .code = code};
    head_t head = read_head(code);
    const unsigned op = head.opcode;
    if (op == 0xA0 || op == 0xA1 || (op >= 0xA4 && op <= 0xA7) || (op >= 0xAC && op <= 0xAF)) {
        return decode_string(&head, saved, unknown);
    }
    const size_t scalar = scalar_width(&head);
    fc_load_t load = {scalar != 0 ? FC_LOAD_SCALAR : FC_LOAD_VECTOR, 0,
                      scalar != 0 ? scalar : vector_width(&head), .code = code};
    if (load.len == 0) {
        return unknown;
    }
    load.target = (uint8_t)((*head.next >> 3 & 7) + ((head.rex & REX_R) != 0 ? 8 : 0));
    load.address = read_address(&head, saved, load.len);
    if (op == 0x8B || op == 0x63 || (op & ~9U) == TWO_BYTES + 0xB6) {
        load.target_len = operand_size(&head);
        load.kind = load.target_len != 2 ? FC_LOAD_MOVE : FC_LOAD_SCALAR;
        load.is_signed = op == 0x63 || op >= TWO_BYTES + 0xBE;
        load.code_len = (uint8_t)(head.next - code);
    }
    return fault - load.address < load.len ? load : unknown;
}

bool fc_fault_is_store(const void *context)
{
    return (((const ucontext_t *)context)->uc_mcontext.gregs[REG_ERR] & FAULT_OF_WRITE) != 0;
}

void fc_load_finish(void *context, const fc_load_t *load, const uint8_t *bytes)
{
    greg_t *const saved = ((ucontext_t *)context)->uc_mcontext.gregs;
    if (load->kind == FC_LOAD_COPY) {
        /* The instruction runs again, for what is left. */
        memcpy((void *)saved[REG_RDI], bytes, load->len); /* NOLINT(performance-no-int-to-ptr) */
        saved[REG_RSI] += (greg_t)load->len;
        saved[REG_RDI] += (greg_t)load->len;
        saved[REG_RCX] -= (greg_t)(load->len / load->target_len);
        return;
    }
    uint64_t value = load->is_signed && bytes[load->len - 1] > INT8_MAX ? UINT64_MAX : 0;
    memcpy(&value, bytes, load->len);
    saved[registers[load->target]] = (greg_t)(load->target_len == 8 ? value : (uint32_t)value);
    saved[REG_RIP] += load->code_len;
}

bool fc_set_stepping(void *context, bool is_on)
{
    greg_t *const flags = &((ucontext_t *)context)->uc_mcontext.gregs[REG_EFL];
    *flags = is_on ? *flags | TRAP_FLAG : *flags & ~TRAP_FLAG;
    return true;
}

#else

fc_load_t fc_load_decode(const void *context, uintptr_t fault)
{
    (void)context;
    return (fc_load_t){FC_LOAD_UNKNOWN, fault, 1, .code = NULL};
}

bool fc_fault_is_store(const void *context)
{
    (void)context;
    return false;
}

void fc_load_finish(void *context, const fc_load_t *load, const uint8_t *bytes)
{
    (void)context;
    (void)load;
    (void)bytes;
}

bool fc_set_stepping(void *context, bool is_on)
{
    (void)context;
    (void)is_on;
    return false;
}

#endif
