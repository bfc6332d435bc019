/* Who gets a place in a server's pool, and which master a peer belongs to. No I/O. */
#ifndef FERN_POOL_H
#define FERN_POOL_H

#include <fernwirk/posix_server.h>

#include "channel.h"

/* The caller's connections may be larger than ours. */
static inline fern_connection *fern_pool_at(const fern_server *server, size_t index)
{
    return (void *)((char *)server->config.connections + index * server->connection_size);
}

/* A free connection, or else the one that never started and should give way to `peer`; or NULL. */
fern_connection *fern_pool_vacancy(const fern_server *server, const fern_address *peer);

/* The same among those that are open. */
fern_connection *fern_pool_most_silent(const fern_server *server, const fern_address *peer);

/* The connection that gives way now that `newcomer` has taken the spare. */
fern_connection *fern_pool_stalest(const fern_server *server, const fern_connection *newcomer);

/* Puts a connection's session in the group of its peer, and takes it out. */
void fern_pool_join(fern_connection *connection);
void fern_pool_leave(fern_connection *connection);

/* Keeps the list of started connections, and the time for which each master was served. */
void fern_pool_set_started(fern_connection *connection, bool started);

/* Adds a started connection's time to its master's, which may make that the main one. O(1). */
void fern_pool_count_service(fern_connection *connection);

#endif
