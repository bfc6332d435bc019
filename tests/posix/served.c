#include "served.h"

fern_outstation station;
fern_server server;

int served_set_up(void **state)
{
    static const fern_point points[] = {{.ioa = 1, .ca = 1, .type = FERN_M_SP_NA_1},
                                        {.ioa = 2, .ca = 1, .type = FERN_M_SP_TB_1}};
    static fern_point_state states[COUNT(points)];
    static fern_event events[32768];
    const fern_outstation_config config = {.points = points,
                                           .states = states,
                                           .point_count = COUNT(points),
                                           .status_events = events,
                                           .status_capacity = COUNT(events),
                                           .no_end_of_init = true};
    assert_int_equal(loop_set_up(state), 0);
    return fern_outstation_init(&station, fern_loop_now(&loop), &config);
}

int served_tear_down(void **state)
{
    fern_server_close(&server);
    assert_int_equal(news[FERN_NEWS_CLOSED].count, news[FERN_NEWS_CONNECTED].count);
    return loop_tear_down(state);
}

fern_status try_to_serve(fern_server_config config)
{
    static fern_connection pool[8];
    const fern_address loopback = address_of("127.0.0.1");
    config.loop = &loop;
    config.station = &station;
    config.connections = pool;
    config.on_news = note_news;
    if (!config.connection_count)
        config.connection_count = 4;
    if (!config.addresses) {
        config.addresses = &loopback;
        config.address_count = 1;
    }
    return fern_server_init(&server, &config);
}

void serve(fern_server_config config)
{
    assert_int_equal(try_to_serve(config), FERN_OK);
}

static void force(size_t point, bool on)
{
    const fern_update update = {.value.i = on, .flags = FERN_UPDATE_FORCE};
    assert_int_equal(fern_point_update(&station, fern_loop_now(&loop), point, &update), FERN_OK);
}

void make_event(bool on)
{
    force(0, on);
}

void make_frames(unsigned count)
{
    for (unsigned i = 0; i < count; i++)
        force(i % 2, true);
}

int served_connect(const char *from)
{
    const unsigned before = news[FERN_NEWS_CONNECTED].count;
    const int fd = raw_connect(from, fern_server_address(&server));
    AWAIT(news[FERN_NEWS_CONNECTED].count > before);
    return fd;
}

int served_start(const char *from)
{
    const int fd = served_connect(from);
    raw_send(fd, STARTDT_ACT);
    raw_expect(fd, STARTDT_CON);
    return fd;
}
