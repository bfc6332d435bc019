/*
 * What may leave for an outstation, whatever a script says. Without `operate` that is only what
 * asks and changes nothing. Neither the cause, the test bit nor a wrong address makes any other
 * type harmless, since a faulty device may overlook them.
 */
#include "run.h"

typedef struct request {
    unsigned type, qualifier;
    int64_t ca, ioa;
} request;

static bool only_asks(const request *r)
{
    /* Reserved types from ranges that hold no command. Private ones could mean anything. */
    const bool reserved = r->type == 22 || r->type == 29 || r->type == 71;
    return (reserved && r->ioa == 0) || r->type == 100 || r->type == 102 || r->type == 104 ||
           r->type == 107 || r->type == 127 || (r->type == 101 && r->qualifier < 0x40) ||
           (r->type == 122 && r->qualifier == 0);
}

static bool is_at(const conform_run *run, const request *r, const char *section)
{
    const conform_value *ioa = value_of_point(run->device, section, "ioa");
    return ioa && ioa->number == r->ioa && r->ca == declared(run, "ca");
}

static bool is_named(conform_run *run, const request *r)
{
    for (unsigned i = 0; i < NAMED_POINTS; i++) {
        const char *section = named_points[i].section;
        const conform_value *type = value_of_point(run->device, section, "type");
        const bool activation = r->type == 113 && type && type->number >= 110;
        if (is_at(run, r, section) && type && (type->number == r->type || activation)) {
            run->touched |= 1U << i;
            return true;
        }
    }
    return r->type >= 45 && r->type <= 64 && r->ioa && r->ioa == declared(run, "spare_ioa");
}

static bool is_declared(conform_run *run, const request *r)
{
    switch (r->type) {
    case 101:
        return declared(run, "counters.c") || declared(run, "counters.d");
    case 103:
        return declared(run, "clock");
    case 105:
        return declared(run, "reset");
    case 106:
        return declared(run, "delay");
    default:
        return r->type >= 120 && r->type <= 125
                   ? is_at(run, r, "download") || is_at(run, r, "upload")
                   : is_named(run, r);
    }
}

static bool guard_asdu(conform_run *run, const uint8_t *asdu, size_t size)
{
    request r = {.type = asdu[0], .qualifier = asdu[size - 1]};
    if (size >= run->header_size + run->ioa_size) {
        r.ca = little_endian(asdu + run->ca_at, run->ca_size);
        r.ioa = little_endian(asdu + run->header_size, run->ioa_size);
    }
    if (only_asks(&r) || (declared(run, "operate") && is_declared(run, &r)))
        return true;
    return fail(run,
                "the script would send type %u, which this run does not allow; it was not sent",
                r.type);
}

bool guard_frame(conform_run *run, const octets *frame)
{
    const uint8_t *at = frame->at;
    size_t left = frame->size;
    if (run->scope & CONFORM_MASTER)
        return true;
    if (run->scope & CONFORM_104) {
        while (left > 6) {
            const size_t size = at[1] >= 4 && at[1] + 2U < left ? at[1] + 2U : left;
            if (size > 6 && !guard_asdu(run, at + 6, size - 6))
                return false;
            at += size;
            left -= size;
        }
        return true;
    }
    const size_t head = 5 + run->address_size;
    const bool resets_process = left > 1 && (at[left > head ? 4 : 1] & 0x4F) == 0x41;
    if (resets_process && !(declared(run, "operate") && declared(run, "reset")))
        return fail(run, "the script would reset the user process; that was not sent");
    return left <= head || guard_asdu(run, at + head, left > head + 2 ? left - head - 2 : 1);
}
