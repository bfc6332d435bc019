/* The master as its links see it: which of them is started, and where each ASDU goes. */
#include "master_private.h"

/* A full ASDU of floats is one batch. */
#define BATCH_MAX 32

static const fern_format format_104 = FERN_FORMAT_104;

static fern_path *first_in_state(fern_master *master, fern_link_state state)
{
    fern_path *path = &master->path;
    while (path && path->state != state)
        path = path->next;
    return path;
}

/* The link that requests belong to. One that is stopping keeps them, as replies may still come. */
static fern_path *due_path(fern_master *master)
{
    if (!master->chosen || master->chosen->state == FERN_LINK_DOWN) {
        fern_path *started = first_in_state(master, FERN_LINK_STARTED);
        master->chosen = started ? started : first_in_state(master, FERN_LINK_STOPPED);
    }
    if (master->chosen && master->chosen->state == FERN_LINK_STARTED)
        return master->chosen;
    return master->active && master->active->state == FERN_LINK_STARTED ? master->active : NULL;
}

static void tell_state(fern_master *master, fern_ms now)
{
    const bool started = master->active != NULL;
    if (started == master->told_started)
        return;
    master->told_started = started;
    if (master->config.on_state)
        master->config.on_state(master->config.context, now, started);
}

/* Any callback may change the links again, so nothing is remembered across one. */
static void follow_links(fern_master *master, fern_ms now)
{
    wake_links(master);
    if (due_path(master) == master->active)
        return;
    master->active = NULL;
    while (!master->active && master->requests)
        fern_master_end(master, now, master->requests, FERN_OUTCOME_LINK_LOST);
    tell_state(master, now);
    if (master->active || !due_path(master))
        return;
    master->active = master->chosen;
    master->counters.starts++;
    fern_master_duties_begin(master, now);
    tell_state(master, now);
}

static void on_state(void *context, fern_ms now, fern_link_state state)
{
    fern_path *path = context;
    path->state = (uint8_t)state;
    if (state != FERN_LINK_STARTED)
        path->acked = path->pulled;
    follow_links(path->master, now);
}

static bool holds_values(const fern_header *header)
{
    if (header->type >= FERN_P_ME_NA_1 && header->type <= FERN_P_ME_NC_1)
        return header->cause >= FERN_COT_INTERROGATED && header->cause < FERN_COT_COUNTERS;
    return header->type <= FERN_M_EP_TF_1;
}

/* @return Whether a tag has IV. */
static bool finish_tags(const fern_master *master, fern_object *objects, size_t count)
{
    const fern_master_config *config = &master->config;
    const bool complete = config->clock && (objects->time_flags & FERN_TIME_PARTIAL);
    const fern_time received = complete ? config->clock(config->context) : 0;
    unsigned flags = 0;
    for (fern_object *object = objects; object < objects + count; object++) {
        flags |= object->time_flags;
        if (complete && !(object->time_flags & FERN_TIME_MALFORMED)) {
            object->time = fern_cp24_complete(object->time, received, &config->format->zone);
            object->time_flags &= (uint8_t)~FERN_TIME_PARTIAL;
        }
    }
    return flags & FERN_TIME_INVALID;
}

static void deliver_values(fern_master *master, fern_ms now, const fern_asdu *asdu)
{
    fern_object objects[BATCH_MAX];
    fern_batch batch = {asdu->header, (uint8_t)fern_type_untimed(asdu->header.type), objects, 0};
    const bool timed = fern_type_time_size(asdu->header.type) != 0;
    for (size_t first = 0; first < asdu->count; first += BATCH_MAX) {
        batch.count = fern_asdu_objects(asdu, first, objects, BATCH_MAX);
        if (timed && finish_tags(master, objects, batch.count))
            fern_master_duties_bad_clock(master, now, asdu->header.ca);
        if (master->config.on_values)
            master->config.on_values(master->config.context, now, &batch);
    }
}

static void deliver(fern_master *master, fern_ms now, const fern_asdu *asdu,
                    const fern_request *request)
{
    if (holds_values(&asdu->header)) {
        deliver_values(master, now, asdu);
        return;
    }
    if (asdu->header.type == FERN_M_EI_NA_1)
        fern_master_duties_restart(master, now, asdu->header.ca);
    else if (!request)
        master->counters.unasked++;
    if (master->config.on_asdu)
        master->config.on_asdu(master->config.context, now, asdu, request);
}

/* Values count from any link: it acknowledges them, so the device will not send them again. */
static bool receive(void *context, fern_ms now, const uint8_t *bytes, size_t size)
{
    const fern_path *path = context;
    fern_master *master = path->master;
    fern_asdu asdu;
    const bool valid = fern_asdu_parse(&asdu, master->config.format, bytes, size) == FERN_OK;
    fern_request *request =
        asdu.body && path == master->active ? fern_master_offer(master, now, &asdu) : NULL;
    const bool ended = request && request->step == STEP_ENDING;
    if (valid)
        deliver(master, now, &asdu, request);
    else if (!request)
        master->counters.discarded++;
    if (ended)
        fern_master_report(master, now, request);
    return true;
}

static bool may_send(const fern_path *path)
{
    return path == path->master->active && fern_master_started(path->master);
}

static size_t pull(void *context, fern_ms now, unsigned classes, uint8_t *asdu, size_t room)
{
    const fern_path *path = context;
    size_t size = 0;
    while (!size && (classes & FERN_USER_CLASS_1) && may_send(path) &&
           fern_master_next(path->master))
        size = fern_master_write(path->master, now, asdu, room);
    return size;
}

static void acknowledged(void *context, fern_ms now, size_t count)
{
    fern_path *path = context;
    path->acked = (uint16_t)(path->acked + count);
    fern_master_delivered(path->master, now);
}

static unsigned flags(void *context)
{
    const fern_path *path = context;
    const fern_master *master = path->master;
    const bool another_is_stopping = master->active && master->active != path;
    if (master->config.stopped || path != master->chosen || another_is_stopping)
        return FERN_USER_STANDBY;
    return may_send(path) && fern_master_next(master) ? FERN_USER_CLASS_1 : 0;
}

static void init_path(fern_master *master, fern_path *path)
{
    /* Member by member: an initialiser would be kept as a table of pointers. */
    memset(path, 0, sizeof *path);
    path->master = master;
    path->user.context = path;
    path->user.on_state = on_state;
    path->user.receive = receive;
    path->user.pull = pull;
    path->user.acknowledged = acknowledged;
    path->user.flags = flags;
    path->user.role = FERN_MASTER;
}

fern_status fern_master_init_sized(fern_master *master, size_t master_size,
                                   const fern_master_config *config, size_t config_size)
{
    fern_master_config *own = &master->config;
    const fern_status status =
        fern_adopt(master, sizeof *master, master_size, own, sizeof *own, config, config_size);
    if (status != FERN_OK)
        return status;
    if (!own->format)
        own->format = &format_104;
    if (!fern_format_valid(own->format) ||
        ((own->synchronise || own->synchronise_ms) && !own->clock))
        return FERN_E_ARGUMENT;
    if (!own->ca)
        own->ca = FERN_CA_BROADCAST;
    if (own->ca != FERN_CA_BROADCAST && own->ca > fern_format_broadcast(own->format))
        return FERN_E_RANGE;
    own->retry_ms = or_default(own->retry_ms, 30000);
    own->confirm_ms = or_default(own->confirm_ms, 10000);
    own->terminate_ms = or_default(own->terminate_ms, 60000);
    own->settle_ms = or_default(own->settle_ms, 1000);
    init_path(master, &master->path);
    return FERN_OK;
}

const fern_link_user *fern_master_user(const fern_master *master)
{
    return &master->path.user;
}

const fern_link_user *fern_master_add_path(fern_master *master, fern_path *path)
{
    fern_path *last = &master->path;
    while (last->next)
        last = last->next;
    init_path(master, path);
    last->next = path;
    return &path->user;
}

void fern_master_set_started(fern_master *master, bool start)
{
    master->config.stopped = !start;
    wake_links(master);
}

bool fern_master_started(const fern_master *master)
{
    return master->active && master->active == master->chosen && !master->config.stopped;
}

fern_status fern_master_switch(fern_master *master, fern_ms now, size_t index)
{
    fern_path *path = &master->path;
    for (; path && index; index--)
        path = path->next;
    if (!path)
        return FERN_E_MISSING;
    if (path->state == FERN_LINK_DOWN)
        return FERN_E_CLOSED;
    master->chosen = path;
    follow_links(master, now);
    return FERN_OK;
}

fern_status fern_master_active(const fern_master *master, size_t *index)
{
    *index = 0;
    if (!master->active)
        return FERN_E_CLOSED;
    for (const fern_path *at = &master->path; at != master->active; at = at->next)
        ++*index;
    return FERN_OK;
}

const fern_master_counters *fern_master_stats(const fern_master *master)
{
    return &master->counters;
}
