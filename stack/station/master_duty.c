/* What the master does by itself: it sets the device's clock, and then interrogates. */
#include "master_private.h"

enum {
    DUTY_CLOCK,
    DUTY_INTERROGATION
};

static struct fern_duty after(fern_ms now, fern_ms period)
{
    return (struct fern_duty){now, period ? period : FERN_NEVER};
}

static bool is_ours(const fern_master *master, uint16_t ca)
{
    return ca == master->config.ca || is_broadcast(master, master->config.ca);
}

static bool is_running(const fern_master *master, unsigned type)
{
    return master->own.step != STEP_IDLE && master->own.step != STEP_ENDING &&
           master->own.header.type == type;
}

fern_ms fern_master_duties_run(fern_master *master, fern_ms now)
{
    if (fern_master_admits(master, &master->own) != FERN_OK)
        return FERN_NEVER;
    fern_ms wait = FERN_NEVER;
    for (size_t i = 0; i < COUNT_OF(master->duties); i++) {
        struct fern_duty *duty = &master->duties[i];
        if (duty->span != FERN_NEVER)
            wait = min_ms(wait, time_left(now, duty->since, duty->span));
        if (wait)
            continue;
        duty->span = FERN_NEVER;
        master->own = (fern_request){
            .header.type = i == DUTY_CLOCK ? FERN_C_CS_NA_1 : FERN_C_IC_NA_1,
            .stations = master->config.stations,
            .flags = FERN_REQUEST_AUTOMATIC,
        };
        fern_master_send(master, now, &master->own);
        return FERN_NEVER;
    }
    return wait;
}

void fern_master_duties_begin(fern_master *master, fern_ms now)
{
    const fern_master_config *config = &master->config;
    master->duties[DUTY_CLOCK] = after(now, config->synchronise_ms);
    master->duties[DUTY_INTERROGATION] = after(now, config->interrogate_ms);
    if (config->synchronise)
        master->duties[DUTY_CLOCK].span = 0;
    if (!config->no_interrogation)
        master->duties[DUTY_INTERROGATION].span = 0;
    fern_master_duties_run(master, now);
}

/* A request that the device has yet to confirm reaches it after its restart, and so will do. */
void fern_master_duties_restart(fern_master *master, fern_ms now, uint16_t ca)
{
    if (!is_ours(master, ca))
        return;
    const bool confirmed = master->own.confirmed;
    if (master->config.synchronise && (confirmed || !is_running(master, FERN_C_CS_NA_1)))
        master->duties[DUTY_CLOCK].span = 0;
    if (!master->config.no_interrogation && (confirmed || !is_running(master, FERN_C_IC_NA_1)))
        master->duties[DUTY_INTERROGATION].span = 0;
    /* One that was under way in the restarted station will never be terminated. */
    if (confirmed && is_running(master, FERN_C_IC_NA_1) && ca == master->own.header.ca)
        fern_master_end(master, now, &master->own, FERN_OUTCOME_LINK_LOST);
    fern_master_duties_run(master, now);
}

/* Events from before a synchronisation keep their IV, so it is believed only after a while. */
void fern_master_duties_bad_clock(fern_master *master, fern_ms now, uint16_t ca)
{
    struct fern_duty *duty = &master->duties[DUTY_CLOCK];
    if (!master->config.synchronise || !is_ours(master, ca) || is_running(master, FERN_C_CS_NA_1) ||
        time_left(now, duty->since, master->config.retry_ms))
        return;
    duty->span = 0;
    fern_master_duties_run(master, now);
}

void fern_master_duty_done(fern_master *master, fern_ms now)
{
    const fern_master_config *config = &master->config;
    const fern_request *own = &master->own;
    const bool clock = own->header.type == FERN_C_CS_NA_1;
    struct fern_duty *duty = &master->duties[clock ? DUTY_CLOCK : DUTY_INTERROGATION];
    if (duty->span == 0)
        return; /* It is due again already. */
    *duty = after(now, clock ? config->synchronise_ms : config->interrogate_ms);
    /* Causes 44 to 47 say that it will never work. */
    if (own->outcome == FERN_OUTCOME_TIMED_OUT ||
        (own->outcome == FERN_OUTCOME_REFUSED && own->cause < FERN_COT_UNKNOWN_TYPE))
        duty->span = min_ms(duty->span, config->retry_ms);
}
