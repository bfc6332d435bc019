#include "procedure.h"

/* Where the list points to this procedure, or else where it ends. */
static fern_procedure **place_of(fern_outstation *station, const fern_procedure *procedure)
{
    fern_procedure **place = &station->procedures;
    while (*place && *place != procedure)
        place = &(*place)->next;
    return place;
}

void fern_procedure_add(fern_outstation *station, fern_procedure *procedure)
{
    *place_of(station, procedure) = procedure;
}

bool fern_procedure_remove(fern_outstation *station, const fern_procedure *procedure)
{
    if (!station)
        return false;
    fern_procedure **place = place_of(station, procedure);
    if (*place)
        *place = procedure->next;
    return true;
}

fern_procedure *fern_procedure_for(const fern_session *session, unsigned type)
{
    fern_procedure *p = station_of(session)->procedures;
    while (p && (!p->request || type < p->first_type || type > p->last_type ||
                 (p->takes && !p->takes(p, session, type))))
        p = p->next;
    return p;
}
