/* A request's data, wherever it lies, and the steps that follow it. */
#include "internal.h"

fc_iovec_t fc_io_piece(const fc_io_request_t *request, size_t offset)
{
    const size_t left = request->len - offset;
    if (request->iov == NULL) {
        return (fc_iovec_t){(uint8_t *)request->into + offset, left};
    }
    const fc_iovec_t *iov = request->iov;
    for (offset += request->iov_skip; offset >= iov->len; iov++) {
        offset -= iov->len;
    }
    return (fc_iovec_t){(uint8_t *)iov->base + offset, fc_min_size(left, iov->len - offset)};
}

static fc_iovec_t piece_up_to(const fc_io_request_t *request, size_t offset, size_t most)
{
    const fc_iovec_t piece = fc_io_piece(request, offset);
    return (fc_iovec_t){piece.base, fc_min_size(piece.len, most)};
}

bool fc_io_needs_buffer(const fc_bdev_t *bdev, const fc_io_request_t *request, size_t offset, size_t len)
{
    if (!fc_io_has_data(request->type)) {
        return request->type == FC_IO_WRITE_ZEROES && !fc_module_has(bdev, FC_IO_WRITE_ZEROES);
    }
    const size_t align = bdev->limits.align;
    for (size_t done = 0; done < len;) {
        const fc_iovec_t piece = piece_up_to(request, offset + done, len - done);
        if ((align != 0 && ((uintptr_t)piece.base & (align - 1)) != 0) ||
            (piece.len != len && piece.len % fc_io_unit(bdev, request->type) != 0)) {
            return true;
        }
        done += piece.len;
    }
    return false;
}

void fc_io_gather(const fc_io_request_t *request, size_t offset, uint8_t *into, size_t len)
{
    for (size_t done = 0; done < len;) {
        const fc_iovec_t piece = piece_up_to(request, offset + done, len - done);
        memmove(into + done, piece.base, piece.len);
        done += piece.len;
    }
}

void fc_io_scatter(const fc_io_request_t *request, size_t offset, const uint8_t *from, size_t len)
{
    for (size_t done = 0; done < len;) {
        const fc_iovec_t piece = piece_up_to(request, offset + done, len - done);
        memcpy(piece.base, from + done, piece.len);
        done += piece.len;
    }
}

static void run_step(const fc_io_request_t *source, const fc_io_step_t *step)
{
    if (step->kind == FC_IO_STEP_COPY) {
        fc_io_gather(source, step->offset, step->into, step->len);
        return;
    }
    for (size_t done = 0; done < step->len;) {
        const fc_iovec_t piece = piece_up_to(source, step->offset + done, step->len - done);
        *step->crc = fc_crc32(*step->crc, piece.base, piece.len);
        done += piece.len;
    }
}

void fc_io_run_steps(const fc_io_request_t *request)
{
    for (size_t i = 0; i < request->step_count; i++) {
        const fc_io_step_t *const step = &request->steps[i];
        const fc_io_request_t other = {.from = step->from, .len = step->offset + step->len};
        run_step(step->from != NULL ? &other : request, step);
    }
}
