/* The verdicts so far, and the state of the trial in progress. In shared memory, to outlive a crash. */
#ifndef FLASHCUT_CONTRACT_SCORECARD_H
#define FLASHCUT_CONTRACT_SCORECARD_H

#include "table.h"

#include "process/pulse.h"

#include "flashcut/text.h"

typedef enum {
    FC_CALL_READ,
    FC_CALL_WRITE,
    FC_CALL_ERASE,
    FC_CALL_SYNC,
    FC_CALL_IOCTL,
    FC_CALL_RELEASE,
    FC_CALL_CREATE,
    FC_CALL_KINDS,
} fc_call_kind_t;

typedef struct {
    uint64_t addr;
    size_t len;
} fc_extent_t;

/* A call to the device under test, or from it to the device below. */
typedef struct {
    fc_call_kind_t kind;
    fc_extent_t range;    /* of a read, write, erase or range command */
    fc_clause_id_t blame; /* fails if the call crashes or hangs */
    size_t dst_size;
    bool no_buffer;
    uint8_t skew; /* bytes by which the buffer lies past an aligned address */
    bool again;   /* the second release */
    uint8_t cmd;
    void *args; /* of any other command; in a call below, also a read's buffer */
} fc_call_t;

typedef struct {
    fc_clause_verdict_t verdict;
    bool blocked;    /* a skip because another clause failed first */
    bool is_symptom; /* a skip because the failure seen was damage from another clause's call */
    bool has_cause;
    fc_clause_id_t cause;   /* if that clause fails too, over the same lower device, both are one fault */
    uint64_t failed_at;     /* the trial's count of changes at the failure */
    const char *lower_name; /* at the failure */
    char message[480];
} fc_score_t;

typedef struct {
    fc_score_t scores[FC_CLAUSES];
    fc_pulse_t pulse;
    fc_problem_t problem;
    bool hung;
    bool sent_spi;         /* the layer, to the device below */
    char uncheckable[160]; /* why the checker cannot handle the device, or "" */

    /* Of the trial in progress. */
    fc_clause_id_t clause;
    const char *lower_name; /* NULL for a bottom device */
    bool used;
    bool blames_lower; /* the layer works on another lower device, so a failure is this clause's */
    bool cut_short;
    bool only_warns; /* the calls in progress cannot occur on a 32-bit target */
    bool saw_wrong_byte;
    uint64_t changes;        /* valid writes, erases and syncs so far */
    fc_clause_id_t ended_by; /* the clause whose failure cut the trial short, or FC_CLAUSES */
    bool found_culprit;      /* that failure was found by an audit */
    fc_call_kind_t culprit_kind;
    bool ran_out;   /* an allocation of the layer failed, or it did too much work on the huge device */
    fc_call_t call; /* the latest */

    /* Of the latest creation. */
    esp_err_t created;
    char refusal[200];
    esp_blockdev_t shape;
    bool writable;
} fc_scorecard_t;

/* "write(addr=0x1000, len=16)" */
fc_label_t fc_call_label(const fc_call_t *call);

/* Keeps the worst verdict, with the first message given for it. */
void fc_scorecard_score(fc_scorecard_t *scorecard, fc_clause_id_t clause, fc_clause_verdict_t verdict,
                        const char *format, ...) FC_PRINTF(4, 5);
/* Records a failure that ends the trial. If `blame` is another clause, the trial's own becomes a skip. */
void fc_scorecard_fail(fc_scorecard_t *scorecard, fc_clause_id_t blame, const char *message);
/* Call before recording a failure of `clause`. Ignored if that has failed already, or would cause itself. */
void fc_scorecard_link(fc_scorecard_t *scorecard, fc_clause_id_t clause, fc_clause_id_t cause);
/* Does as fc_scorecard_fail() for a trial that died with that wait status. */
void fc_scorecard_death(fc_scorecard_t *scorecard, int status);

/* report.c. Adds the clauses to the result, and a finding for each fault. `name` is the device's. */
void fc_scorecard_report(const fc_scorecard_t *scorecard, const char *name, bool was_stopped,
                         fc_result_t *result);

static inline bool fc_scorecard_failed(const fc_scorecard_t *scorecard, fc_clause_id_t clause)
{
    return scorecard->scores[clause].verdict == FC_CLAUSE_FAIL;
}

#endif
