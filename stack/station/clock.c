/* The station's clock, which is an offset to the caller's monotonic one, and its synchronisation.
 */
#include "../codec/calendar.h"
#include "replies.h"

void fern_outstation_set_clock(fern_outstation *station, fern_ms now, fern_time time, bool valid)
{
    const uint32_t valid_s = station->config.clock_valid_s;
    station->clock = clamp_time(time);
    station->clock_at = now;
    station->clock_valid_until = 0;
    if (valid)
        station->clock_valid_until =
            valid_s ? station->clock + (fern_time)valid_s * 1000 : INT64_MAX;
}

fern_time fern_outstation_clock(const fern_outstation *station, fern_ms now, bool *valid)
{
    /* Signed, as a caller may stamp a change with a moment just before the last tick. */
    const fern_time moved = station->clock + (int32_t)(now - station->clock_at);
    const fern_time time = moved < 0 ? 0 : moved;
    if (valid)
        *valid = time < station->clock_valid_until;
    return time;
}

void fern_clock_advance(fern_outstation *station, fern_ms now)
{
    station->clock = fern_outstation_clock(station, now, NULL);
    station->clock_at = now;
}

void fern_clock_request(request *r)
{
    fern_session *session = r->session;
    fern_outstation *station = station_of(session);
    const fern_outstation_config *c = &station->config;
    const bool test = r->asdu.header.test;
    const unsigned each_ca = fern_reply_each_ca(r);
    if (r->object.time_flags & FERN_TIME_INVALID) {
        fern_reply_mirror(r, FERN_COT_ACTCON | NEGATIVE, each_ca);
        return;
    }

    bool valid = false;
    const fern_time before = fern_outstation_clock(station, r->now, &valid);
    const fern_time time = r->object.time + session->delay_ms;
    if (!test && c->on_clock && !c->on_clock(c->context, r->now, session, time)) {
        fern_reply_mirror(r, FERN_COT_ACTCON | NEGATIVE, each_ca);
        return;
    }
    uint8_t *reply = fern_reply_mirror(r, FERN_COT_ACTCON, each_ca | REPLY_AFTER_EVENTS);
    if (reply)
        fern_cp56_encode(reply + r->size - 7, before, valid ? 0 : FERN_TIME_INVALID,
                         &session->format.zone);
    if (!test)
        fern_outstation_set_clock(station, r->now, time, true);
}
