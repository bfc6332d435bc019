/* lib60870's master links without threads, which is their smallest form. Each interrogates once. */
#ifdef BENCH_PEER
#include "../job.h"

#include <cs104_connection.h>

static size_t values, steps;

static void on_event(void *context, CS104_Connection link, CS104_ConnectionEvent event)
{
    (void)context, (void)link;
    steps += event == CS104_CONNECTION_STARTDT_CON_RECEIVED;
}

static bool on_asdu(void *context, int address, CS101_ASDU asdu)
{
    (void)context, (void)address;
    if (CS101_ASDU_getTypeID(asdu) == M_ME_NC_1)
        values += (size_t)CS101_ASDU_getNumberOfElements(asdu);
    steps += CS101_ASDU_getCOT(asdu) == CS101_COT_ACTIVATION_TERMINATION;
    return true;
}

static void await_step(CS104_Connection link)
{
    for (const size_t before = steps; steps == before;)
        require(CS104_Connection_run(link, 100), "a link has closed");
}

int main(int argc, char **argv)
{
    const job j = job_read(argc, argv);
    const double before = resident();
    for (size_t i = 0; i < j.links; i++) {
        CS104_Connection link = CS104_Connection_create("127.0.0.1", (int)j.port);
        CS104_Connection_setConnectionHandler(link, on_event, NULL);
        CS104_Connection_setASDUReceivedHandler(link, on_asdu, NULL);
        require(CS104_Connection_startThreadless(link), "cannot connect");
        CS104_Connection_sendStartDT(link);
        await_step(link);
        CS104_Connection_sendInterrogationCommand(link, CS101_COT_ACTIVATION, 1,
                                                  IEC60870_QOI_STATION);
        await_step(link);
    }
    require(values == (size_t)j.links * j.points, "an interrogation is incomplete");
    report("octets", (resident() - before) / j.links);
    return 0;
}
#endif
