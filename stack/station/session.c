/* A session as the user of its link: what is sent next, and what an acknowledgement frees. */
#include "events.h"
#include "procedure.h"
#include "replies.h"

typedef struct fern_position fern_position;

void fern_session_end_procedures(fern_session *session)
{
    session->interrogation = (struct fern_interrogation){.count = 0};
    for (fern_procedure *p = station_of(session)->procedures; p; p = p->next)
        if (p->forget)
            p->forget(p, session);
}

void fern_session_forget(fern_session *session)
{
    fern_replies_clear(session);
    fern_session_end_procedures(session);
    session->connection++;
}

static void on_state(void *context, fern_ms now, fern_link_state state)
{
    (void)now;
    fern_session *session = context;
    session->state = (uint8_t)state;
    fern_session_end_procedures(session);
    if (state == FERN_LINK_DOWN) {
        fern_session_forget(session);
        session->replaced = false;
        session->mark_count = 0;
        session->sent.frame = session->frames_acked = session->delay_ms = 0;
    } else if (is_started(session)) {
        const fern_group *group = session->group;
        station_of(session)->starts++;
        session->sent.events[STATUS] = group->acked[STATUS];
        session->sent.events[MEASUREMENTS] = group->acked[MEASUREMENTS];
        session->sent.init_ca = group->init_ca;
        if (group->on_start)
            group->on_start(session);
    }
}

static bool receive(void *context, fern_ms now, const uint8_t *asdu, size_t size)
{
    fern_session *session = context;
    /* A retired connection must operate nothing, even with frames that were on their way. */
    return session->replaced || fern_request_receive(session, now, asdu, size);
}

static size_t pull_end_of_init(fern_session *session, asdu_slot slot)
{
    const fern_outstation *station = station_of(session);
    const fern_header header = {
        .type = FERN_M_EI_NA_1, .cause = FERN_COT_INITIALISED, .ca = session->sent.init_ca};
    session->sent.init_ca = fern_ca_after(station, header.ca);
    return fern_single_object(session, slot, &header,
                              &(const fern_object){.qualifier = station->config.cause_of_init});
}

/* In order of priority. Measurements and an interrogation take turns, so neither starves. */
static size_t pull_class_1(fern_session *session, fern_ms now, asdu_slot slot)
{
    const fern_queue *queues = station_of(session)->queues;
    if (session->sent.init_ca)
        return pull_end_of_init(session, slot);
    size_t size = fern_replies_waiting(session) ? fern_replies_pull(session, now, slot) : 0;
    if (size == 0 && has_unsent(session, STATUS))
        size = fern_events_pull(session, STATUS, queues[STATUS].tail, slot);
    if (size > 0)
        return size;

    struct fern_interrogation *interrogation = &session->interrogation;
    if (!interrogation->its_turn || !fern_interrogation_ready(session))
        size = fern_events_pull(session, MEASUREMENTS, queues[MEASUREMENTS].tail, slot);
    if (interrogation->count == 0)
        return size;
    interrogation->its_turn = size > 0;
    return size > 0 ? size : fern_interrogation_pull(session, slot);
}

/* Notes what this frame's acknowledgement will free. With no mark free, the last one waits longer.
 */
static void mark_progress(fern_session *session)
{
    if (session->mark_count < COUNT_OF(session->marks))
        session->mark_count++;
    session->marks[session->mark_count - 1] = session->sent;
}

static size_t pull(void *context, fern_ms now, unsigned classes, uint8_t *asdu, size_t room)
{
    fern_session *session = context;
    if (!is_started(session))
        return 0;
    asdu_slot slot = {.room = room};
    slot.bytes = asdu;
    const fern_position before = session->sent;
    size_t size = classes & FERN_USER_CLASS_1 ? pull_class_1(session, now, slot) : 0;
    for (unsigned class = FERN_USER_CLASS_1; class <= FERN_USER_CLASS_2; class ++)
        for (fern_procedure *p = station_of(session)->procedures; p && size == 0; p = p->next)
            if (p->pull && classes & class)
                size = p->pull(p, session, now, class, &slot);
    if (size == 0)
        return 0;
    session->sent.frame++;
    if (before.events[STATUS] != session->sent.events[STATUS] ||
        before.events[MEASUREMENTS] != session->sent.events[MEASUREMENTS] || before.init_ca)
        mark_progress(session);
    return size;
}

/* Another session of the group, or an overflow, may have moved the group further already. */
static void advance_group(fern_group *group, const fern_position *mark)
{
    for (unsigned which = 0; which < QUEUES; which++)
        if (reached(mark->events[which], group->acked[which]))
            group->acked[which] = mark->events[which];
    if (group->init_ca && (mark->init_ca == 0 || mark->init_ca > group->init_ca))
        group->init_ca = mark->init_ca;
}

static void acknowledged(void *context, fern_ms now, size_t count)
{
    (void)now;
    fern_session *session = context;
    session->frames_acked = (uint16_t)(session->frames_acked + count);
    fern_replies_release(session);
    size_t done = 0;
    while (done < session->mark_count && frame_acknowledged(session, session->marks[done].frame))
        done++;
    if (done == 0)
        return;
    advance_group(session->group, &session->marks[done - 1]);
    session->mark_count = (uint8_t)(session->mark_count - done);
    memmove(session->marks, session->marks + done, session->mark_count * sizeof *session->marks);
}

static unsigned flags(void *context)
{
    const fern_session *session = context;
    if (!is_started(session))
        return session->replaced ? FERN_USER_REPLACED : 0;
    const size_t replies = fern_replies_waiting(session);
    const bool class_1 = replies > 0 || session->sent.init_ca || session->interrogation.count > 0 ||
                         has_unsent(session, STATUS) || has_unsent(session, MEASUREMENTS);
    unsigned classes = class_1 ? FERN_USER_CLASS_1 : 0;
    for (const fern_procedure *p = station_of(session)->procedures; p; p = p->next)
        classes |= p->waiting ? p->waiting(p, session) : 0;
    return classes | (replies > session->config.replies_size / 4 ? FERN_USER_BUSY : 0U);
}

/* Takes a session that is set up again out of the station's list. */
static void unlink_session(fern_outstation *station, const fern_session *session)
{
    for (fern_session **link = &station->sessions; *link; link = &(*link)->next) {
        if (*link == session) {
            *link = session->next;
            return;
        }
    }
}

fern_status fern_session_init_sized(fern_session *session, size_t session_size,
                                    const fern_session_config *config, size_t config_size)
{
    fern_outstation *station = config->station;
    if (!station)
        return FERN_E_ARGUMENT;
    unlink_session(station, session);
    const fern_status status = fern_adopt(session, sizeof *session, session_size, &session->config,
                                          sizeof session->config, config, config_size);
    if (status != FERN_OK)
        return status;
    const fern_session_config *c = &session->config;
    session->format = c->format ? *c->format : (fern_format)FERN_FORMAT_104;
    if (!c->replies || c->replies_size < FERN_REPLIES_MIN || !fern_format_valid(&session->format) ||
        station->config.point_count + station->config.command_count == 0)
        return FERN_E_ARGUMENT;
    if (station->highest_ca >= fern_format_broadcast(&session->format) ||
        station->highest_ioa > highest_ioa(session->format.ioa_size))
        return FERN_E_RANGE;

    session->user =
        (fern_link_user){session, on_state, receive, pull, acknowledged, flags, FERN_OUTSTATION, 0};
    session->group = &station->group;
    session->next = station->sessions;
    station->sessions = session;
    return FERN_OK;
}

const fern_link_user *fern_session_user(const fern_session *session)
{
    return &session->user;
}

void *fern_session_tag(const fern_session *session)
{
    return session->config.tag;
}
