/* The limit on a link: raw TCP with the same window, and ASDUs that are encoded beforehand. */
#include "../disk.h"
#include "../octets.h"
#include "../wire.h"

typedef struct ready_asdu {
    uint8_t size, bytes[FERN_ASDU_MAX_104];
} ready_asdu;

static wire w;
static ready_asdu *asdus;
static size_t asdu_count;

static void encode_all(const job *j)
{
    const bool events = j->work == EVENTS;
    const size_t full = events ? j->objects : 30;
    const series all = make_series(j);
    asdus = allocate(all.count / full + 3, sizeof *asdus);
    asdu_count = !events; /* Room for ACTCON. */
    for (size_t first = 0; first < all.count; first += full, asdu_count++) {
        fern_object objects[FERN_OBJECTS_MAX];
        size_t n = 0;
        for (; n < full && first + n < all.count; n++)
            objects[n] = all.samples[first + n].object;
        const fern_header h = {.type = events ? FERN_M_ME_TF_1 : FERN_M_ME_NC_1,
                               .cause = events ? FERN_COT_SPONTANEOUS : FERN_COT_INTERROGATED,
                               .ca = all.samples[first].ca};
        asdus[asdu_count].size = (uint8_t)put_asdu(asdus[asdu_count].bytes, &h, objects, n);
    }
}

/* Waits for input. Returns the last I-frame in it, or NULL. */
static const uint8_t *take_input(void)
{
    if (!wire_read(&w))
        _exit(0);
    const uint8_t *request = NULL;
    for (const uint8_t *frame; (frame = wire_frame(&w)) != NULL;)
        request = is_i_frame(frame) ? frame : request;
    return request;
}

static size_t room_in_window(void)
{
    while (frames_between(w.acknowledged, w.sent) >= WINDOW_K)
        take_input();
    return WINDOW_K - frames_between(w.acknowledged, w.sent);
}

/* Sends `total` ASDUs, going round `from`, with one write each time that the window opens. */
static void send_asdus(const ready_asdu *from, size_t count, size_t total)
{
    for (size_t next = 0; total > 0;) {
        uint8_t out[WINDOW_K * FRAME_MAX];
        size_t size = 0;
        for (size_t room = room_in_window(); room > 0 && total > 0; room--, total--) {
            memcpy(out + size + APCI_SIZE, from[next].bytes, from[next].size);
            size += wire_number(&w, out + size, from[next].size);
            next = next + 1 < count ? next + 1 : 0;
        }
        wire_write(&w, out, size);
    }
}

static void send_stamp(void)
{
    static const fern_header h = {.type = FERN_M_ME_TF_1, .cause = FERN_COT_SPONTANEOUS, .ca = 1};
    ready_asdu asdu;
    room_in_window();
    usleep(1000);
    const fern_object o = {.ioa = 1, .value.u = stamp(), .time = SOME_TIME};
    asdu.size = (uint8_t)put_asdu(asdu.bytes, &h, &o, 1);
    send_asdus(&asdu, 1, 1);
}

static void mirror(ready_asdu *to, const uint8_t *frame, uint8_t cause)
{
    to->size = (uint8_t)(frame[1] - 4);
    memcpy(to->bytes, frame + APCI_SIZE, to->size);
    to->bytes[2] = cause;
}

static void answer(const uint8_t *request, int disk)
{
    mirror(&asdus[0], request, FERN_COT_ACTCON);
    if (request[APCI_SIZE] == FERN_C_IC_NA_1) {
        mirror(&asdus[asdu_count], request, FERN_COT_ACTTERM);
        send_asdus(asdus, asdu_count + 1, asdu_count + 1);
        return;
    }
    disk_keep(disk, get_object(request + APCI_SIZE, FERN_C_SE_NC_1, false, 0).value);
    send_asdus(asdus, 1, 1);
}

int main(int argc, char **argv)
{
    const job j = job_read(argc, argv);
    const int disk = disk_open(&j);
    encode_all(&j);
    wire_accept(&w, &j);
    take_input();
    uint8_t started[APCI_SIZE];
    wire_write(&w, started, put_apci(started, 0, STARTDT_CON, 0));
    if (j.work == EVENTS)
        send_asdus(asdus, asdu_count, SIZE_MAX);
    while (j.work == LATENCY)
        send_stamp();
    for (;;) {
        const uint8_t *request = take_input();
        if (request)
            answer(request, disk);
    }
}
