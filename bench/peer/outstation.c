/*
 * lib60870's outstation. Its mode is "threads", its own, or "ticks", where this program drives it
 * without a pause. Events go through its event queue, or with "-direct" past that to the
 * connection.
 */
#ifdef BENCH_PEER
#include "../disk.h"

#include <cs104_slave.h>

#include <sched.h>
#include <stdatomic.h>
#include <string.h>

enum {
    QUEUED_FRAMES = 1000, /* Its thread naps when the queue runs empty, so that must not happen. */
    FLOATS_AN_ASDU = 30
};

static job j;
static series all;
static CS104_Slave slave;
static bool ticking, direct;
static _Atomic(IMasterConnection) started;
static size_t frames;
static int disk;
static void *io; /* A work has only one thread that uses it. */

static CS101_ASDU begin(CS101_StaticASDU memory, CS101_CauseOfTransmission cause, int ca)
{
    return CS101_ASDU_initializeStatic(memory, CS104_Slave_getAppLayerParameters(slave), false,
                                       cause, 0, ca, false, false);
}

static bool enqueue(const sample *from, size_t count)
{
    sCS101_StaticASDU memory;
    CS101_ASDU asdu = begin(&memory, CS101_COT_SPONTANEOUS, from->ca);
    for (size_t i = 0; i < count; i++) {
        const fern_object *o = &from[i].object;
        struct sCP56Time2a tag;
        CP56Time2a_createFromMsTimestamp(&tag, (uint64_t)o->time);
        MeasuredValueShortWithCP56Time2a_create(io, (int)o->ioa, o->value.f, o->quality, &tag);
        CS101_ASDU_addInformationObject(asdu, io);
    }
    if (direct)
        return IMasterConnection_sendASDUEx(started, asdu, true);
    CS104_Slave_enqueueASDU(slave, asdu);
    return true;
}

static void fill_queue(void)
{
    static size_t next;
    int waiting = direct ? 0 : CS104_Slave_getNumberOfQueueEntries(slave, NULL);
    for (; waiting < QUEUED_FRAMES && enqueue(&all.samples[next], j.objects); waiting++)
        next = (next + j.objects) % all.count;
}

static bool on_interrogation(void *context, IMasterConnection link, CS101_ASDU request, uint8_t qoi)
{
    (void)context, (void)qoi;
    IMasterConnection_sendACT_CON(link, request, false);
    for (size_t i = 0; i < all.count;) {
        sCS101_StaticASDU memory;
        CS101_ASDU asdu = begin(&memory, CS101_COT_INTERROGATED_BY_STATION, 1);
        for (size_t n = 0; n < FLOATS_AN_ASDU && i < all.count; n++, i++) {
            const fern_object *o = &all.samples[i].object;
            MeasuredValueShort_create(io, (int)o->ioa, o->value.f, o->quality);
            CS101_ASDU_addInformationObject(asdu, io);
        }
        require(IMasterConnection_sendASDU(link, asdu), "the queue of replies is full");
    }
    return IMasterConnection_sendACT_TERM(link, request);
}

static bool on_asdu(void *context, IMasterConnection link, CS101_ASDU asdu)
{
    (void)context;
    if (CS101_ASDU_getTypeID(asdu) != C_SE_NC_1 || !CS101_ASDU_getElementEx(asdu, io, 0) ||
        InformationObject_getObjectAddress(io) != SETPOINT_IOA)
        return false;
    disk_keep(disk, (fern_value){.f = SetpointCommandShort_getValue(io)});
    return IMasterConnection_sendACT_CON(link, asdu, false);
}

static void on_event(void *context, IMasterConnection link, CS104_PeerConnectionEvent event)
{
    (void)context;
    started = event == CS104_CON_EVENT_ACTIVATED ? link : NULL;
}

static void on_frame(void *context, IMasterConnection link, uint8_t *frame, int size, bool sent)
{
    (void)context, (void)link, (void)frame, (void)size, (void)sent;
    frames++;
}

/* With nothing to do it gives way, in case the master shares its processor. */
static void tick(void)
{
    const size_t before = frames;
    CS104_Slave_tick(slave);
    if (frames == before)
        sched_yield();
}

static void start(void)
{
    slave = CS104_Slave_create(2 * QUEUED_FRAMES, (int)j.points / FLOATS_AN_ASDU + WINDOW_K);
    CS104_Slave_setLocalAddress(slave, "127.0.0.1");
    CS104_Slave_setLocalPort(slave, (int)j.port);
    CS104_Slave_setServerMode(slave, CS104_MODE_SINGLE_REDUNDANCY_GROUP);
    CS104_Slave_getConnectionParameters(slave)->k = WINDOW_K;
    CS104_Slave_getConnectionParameters(slave)->w = WINDOW_W;
    CS104_Slave_setInterrogationHandler(slave, on_interrogation, NULL);
    CS104_Slave_setASDUHandler(slave, on_asdu, NULL);
    CS104_Slave_setConnectionEventHandler(slave, on_event, NULL);
    if (ticking)
        CS104_Slave_setRawMessageHandler(slave, on_frame, NULL);
    (ticking ? CS104_Slave_startThreadless : CS104_Slave_start)(slave);
    require(CS104_Slave_isRunning(slave), "cannot listen");
}

static void send_stamp(void)
{
    if (ticking)
        CS104_Slave_tick(slave); /* An acknowledgement is out of the way before the clock starts. */
    usleep(1000);
    enqueue(&(sample){.ca = 1, .object = {.ioa = 1, .value.u = stamp(), .time = SOME_TIME}}, 1);
}

int main(int argc, char **argv)
{
    j = job_read(argc, argv);
    all = make_series(&j);
    disk = disk_open(&j);
    io = allocate(1, (size_t)InformationObject_getMaxSizeInMemory());
    ticking = strstr(j.mode, "ticks");
    direct = strstr(j.mode, "direct");
    start();
    report("ready", 1);
    for (;;) {
        if (started && j.work == EVENTS)
            fill_queue();
        else if (started && j.work == LATENCY)
            send_stamp();
        if (ticking)
            tick();
        else if (j.work == EVENTS)
            usleep(direct ? 1 : 1000);
        else if (j.work != LATENCY)
            pause();
    }
}
#endif
