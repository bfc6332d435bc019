/* Several masters, and redundant connections to one. */
#include "events.h"
#include "replies.h"

static void take_over(fern_session *session)
{
    for (fern_session *other = station_of(session)->sessions; other; other = other->next) {
        if (other == session || other->group != session->group || other->state == FERN_LINK_DOWN)
            continue;
        other->replaced |= other->state == FERN_LINK_STARTED;
        fern_replies_take_over(session, other);
        fern_session_forget(other);
    }
}

void fern_outstation_add_group(fern_outstation *station, fern_group *group, bool redundant)
{
    fern_group *own = &station->group;
    if (group && group != own) {
        fern_group *before = own;
        while (before->next && before->next != group)
            before = before->next;
        *group = (fern_group){.next = before->next ? group->next : NULL,
                              .acked = {own->acked[STATUS], own->acked[MEASUREMENTS]},
                              .lost = {own->lost[STATUS], own->lost[MEASUREMENTS]},
                              .init_ca = own->init_ca};
        before->next = group;
    }
    (group ? group : own)->on_start = redundant ? take_over : NULL;
}

void fern_outstation_set_main_group(fern_outstation *station, const fern_group *group)
{
    station->main_group = group ? group : &station->group;
}

fern_status fern_session_join(fern_session *session, fern_group *group)
{
    if (session->state == FERN_LINK_STARTED)
        return FERN_E_STATE;
    session->group = group ? group : &station_of(session)->group;
    return FERN_OK;
}
