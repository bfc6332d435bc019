#include "pool.h"

/*
 * A master that is in no configured group. There is a record for each connection, so one is always
 * to be had; a master whose record was reused starts afresh, with duplicates rather than gaps.
 */
typedef struct fern_visitor visitor;

/*
 * The lowest gives way first. A host that keeps connecting displaces its own connections before
 * anyone else's, and the standby link of a configured master goes last.
 */
static int standing(const fern_connection *connection, const fern_address *newcomer)
{
    if (fern_address_same_host(&connection->peer, newcomer))
        return 0;
    return connection->group ? 2 : 1;
}

fern_connection *fern_pool_most_silent(const fern_server *server, const fern_address *peer)
{
    fern_connection *found = NULL;
    for (size_t i = 0; i < server->config.connection_count; i++) {
        fern_connection *other = fern_pool_at(server, i);
        if (!fern_channel_is_open(&other->channel) || other->has_started)
            continue;
        const int lead = found ? standing(other, peer) - standing(found, peer) : -1;
        if (lead < 0 || (lead == 0 && other->heard < found->heard))
            found = other;
    }
    return found;
}

fern_connection *fern_pool_vacancy(const fern_server *server, const fern_address *peer)
{
    for (size_t i = 0; i < server->config.connection_count; i++)
        if (!fern_channel_is_open(&fern_pool_at(server, i)->channel))
            return fern_pool_at(server, i);
    return fern_pool_most_silent(server, peer);
}

static bool same_master(const fern_connection *a, const fern_connection *b)
{
    return a->visitor == b->visitor && a->group == b->group;
}

fern_connection *fern_pool_stalest(const fern_server *server, const fern_connection *newcomer)
{
    const size_t count = server->config.connection_count;
    size_t held = 0;
    for (size_t i = 0; i < count; i++)
        held += same_master(fern_pool_at(server, i), newcomer);
    const bool own_only = held > 2 && held > count / 2;

    fern_connection *found = NULL;
    for (size_t i = 0; i < count; i++) {
        fern_connection *other = fern_pool_at(server, i);
        if (other != newcomer && (!own_only || same_master(other, newcomer)) &&
            (!found || other->heard < found->heard))
            found = other;
    }
    return found;
}

static const fern_server_group *find_group(const fern_server_config *config,
                                           const fern_address *peer)
{
    for (size_t i = 0; i < config->group_count; i++) {
        const fern_server_group *group = &config->groups[i];
        if (group->address_count == 0 ||
            fern_prefix_match(group->addresses, group->address_count, peer))
            return group;
    }
    return NULL;
}

/* Without configured groups, the master that has been served longest is the main one. */
static void consider(fern_server *server, const visitor *record)
{
    if (server->config.group_count ||
        record->served_ms <= (server->longest ? server->longest->served_ms : 0))
        return;
    server->longest = record;
    fern_outstation_set_main_group(server->config.station, &record->group);
}

/* Passing tools reuse one another's records, not that of the control centre. */
static visitor *find_visitor(fern_connection *connection)
{
    fern_server *server = connection->server;
    visitor *found = &connection->record;
    for (size_t i = 0; i < server->config.connection_count; i++) {
        visitor *record = &fern_pool_at(server, i)->record;
        if (!record->known) { /* Records are taken in order, so none is known beyond. */
            found = record;
            break;
        }
        if (fern_address_same_host(&record->address, &connection->peer))
            return record;
        if (!record->connections && (found->connections || record->served_ms < found->served_ms))
            found = record;
    }
    found->known = true;
    found->address = connection->peer;
    found->served_ms = 0;
    fern_outstation_add_group(server->config.station, &found->group, false);
    if (found == server->longest) {
        server->longest = NULL;
        fern_outstation_set_main_group(server->config.station, NULL);
        for (size_t i = 0; i < server->config.connection_count; i++)
            consider(server, &fern_pool_at(server, i)->record);
    }
    return found;
}

void fern_pool_join(fern_connection *connection)
{
    connection->group = find_group(&connection->server->config, &connection->peer);
    if (connection->group) {
        fern_session_join(&connection->session, connection->group->group);
        return;
    }
    connection->visitor = find_visitor(connection);
    connection->visitor->connections++;
    fern_session_join(&connection->session, &connection->visitor->group);
}

void fern_pool_leave(fern_connection *connection)
{
    fern_pool_set_started(connection, false);
    if (connection->visitor)
        connection->visitor->connections--;
    connection->visitor = NULL;
    connection->server->veterans -= connection->has_started;
    connection->has_started = false;
}

void fern_pool_count_service(fern_connection *connection)
{
    const uint64_t now = connection->channel.loop->now;
    if (connection->visitor) {
        connection->visitor->served_ms += now - connection->started_at;
        consider(connection->server, connection->visitor);
    }
    connection->started_at = now;
}

void fern_pool_set_started(fern_connection *connection, bool started)
{
    fern_server *server = connection->server;
    if (started) {
        /* A start counts as service at once, or a master would have no group in its first ms. */
        connection->started_at = connection->channel.loop->now - 1;
        server->veterans += !connection->has_started;
        connection->has_started = true;
        connection->next_started = server->started;
        connection->started_place = &server->started;
        if (server->started)
            server->started->started_place = &connection->next_started;
        server->started = connection;
        server->started_count++;
        fern_pool_count_service(connection);
    } else if (connection->started_place) {
        fern_pool_count_service(connection);
        *connection->started_place = connection->next_started;
        if (connection->next_started)
            connection->next_started->started_place = connection->started_place;
        connection->started_place = NULL;
        server->started_count--;
    }
}
