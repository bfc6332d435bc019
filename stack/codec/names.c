/* Words for people, in a file of their own so that firmware need not link them. */
#include "type_table.h"

#include <fernwirk/link.h>

#define STATUS_TABLE(X)                                               \
    X(FERN_OK, "success")                                             \
    X(FERN_E_ARGUMENT, "wrong argument or configuration")             \
    X(FERN_E_VERSION, "made for another release")                     \
    X(FERN_E_STATE, "not possible in this state")                     \
    X(FERN_E_BUSY, "busy")                                            \
    X(FERN_E_FULL, "no room")                                         \
    X(FERN_E_RANGE, "value or address out of range")                  \
    X(FERN_E_TYPE, "unknown or unsuitable type")                      \
    X(FERN_E_COUNT, "wrong number of objects or SQ bit for the type") \
    X(FERN_E_LENGTH, "length does not match the content")             \
    X(FERN_E_TIME, "impossible or outdated time")                     \
    X(FERN_E_FRAME, "not a valid frame")                              \
    X(FERN_E_PARTIAL, "incomplete frame")                             \
    X(FERN_E_CLOSED, "link closed")                                   \
    X(FERN_E_ORDER, "address repeated or out of order")               \
    X(FERN_E_MISSING, "not found")                                    \
    X(FERN_E_LOST, "stored value lost")                               \
    X(FERN_E_STORAGE, "storage failed")                               \
    X(FERN_E_REFUSED, "refused")                                      \
    X(FERN_E_SYSTEM, "system call failed")

#define CLOSE_TABLE(X)                                                        \
    X(FERN_CLOSE_NONE, "not closed")                                          \
    X(FERN_CLOSE_LOCAL, "closed by us")                                       \
    X(FERN_CLOSE_PEER, "closed by the peer")                                  \
    X(FERN_CLOSE_TRANSPORT, "connection failed")                              \
    X(FERN_CLOSE_T0, "no connection within t0")                               \
    X(FERN_CLOSE_T1_DATA, "I-frame not acknowledged within t1")               \
    X(FERN_CLOSE_T1_STARTDT, "STARTDT not confirmed within t1")               \
    X(FERN_CLOSE_T1_STOPDT, "STOPDT not confirmed within t1")                 \
    X(FERN_CLOSE_T1_TESTFR, "TESTFR not confirmed within t1")                 \
    X(FERN_CLOSE_FRAMING, "broken frame")                                     \
    X(FERN_CLOSE_SEQUENCE, "wrong send sequence number N(S)")                 \
    X(FERN_CLOSE_ACKNOWLEDGE, "wrong receive sequence number N(R)")           \
    X(FERN_CLOSE_NOT_STARTED, "I- or S-frame while data transfer is stopped") \
    X(FERN_CLOSE_OVERRUN, "more requests than there is room to answer")       \
    X(FERN_CLOSE_NO_REPLY, "no reply to a request and its repeats")           \
    X(FERN_CLOSE_SILENCE, "the master has stopped polling")                   \
    X(FERN_CLOSE_RESET, "link reset by the peer")                             \
    X(FERN_CLOSE_REPLACED, "replaced by another connection")

#define CAUSE_TABLE(X)                                \
    X(FERN_COT_CYCLIC, "cyclic")                      \
    X(FERN_COT_BACKGROUND, "background scan")         \
    X(FERN_COT_SPONTANEOUS, "spontaneous")            \
    X(FERN_COT_INITIALISED, "initialised")            \
    X(FERN_COT_REQUEST, "request")                    \
    X(FERN_COT_ACT, "activation")                     \
    X(FERN_COT_ACTCON, "confirmation")                \
    X(FERN_COT_DEACT, "deactivation")                 \
    X(FERN_COT_DEACTCON, "deactivation confirmation") \
    X(FERN_COT_ACTTERM, "termination")                \
    X(FERN_COT_REMOTE, "result of a remote command")  \
    X(FERN_COT_LOCAL, "result of a local command")    \
    X(FERN_COT_FILE, "file transfer")                 \
    X(FERN_COT_INTERROGATED, "station interrogation") \
    X(FERN_COT_COUNTERS, "counter interrogation")     \
    X(FERN_COT_UNKNOWN_TYPE, "unknown type")          \
    X(FERN_COT_UNKNOWN_CAUSE, "unknown cause")        \
    X(FERN_COT_UNKNOWN_CA, "unknown common address")  \
    X(FERN_COT_UNKNOWN_IOA, "unknown object address")

#define CASE_NAME(constant, text) \
    case constant:                \
        return #constant;
#define CASE_TEXT(constant, text) \
    case constant:                \
        return text;

const char *fern_status_name(fern_status status)
{
    switch (status) {
        STATUS_TABLE(CASE_NAME)
    }
    return "FERN_E_UNKNOWN";
}

const char *fern_status_text(fern_status status)
{
    switch (status) {
        STATUS_TABLE(CASE_TEXT)
    }
    return "unknown error";
}

const char *fern_close_text(fern_close_reason reason)
{
    switch (reason) {
        CLOSE_TABLE(CASE_TEXT)
    }
    return "unknown reason";
}

const char *fern_cause_text(unsigned cause)
{
#define GROUP(number) "group " #number " interrogation"
    static const char groups[16][24] = {
        GROUP(1), GROUP(2),  GROUP(3),  GROUP(4),  GROUP(5),  GROUP(6),  GROUP(7),  GROUP(8),
        GROUP(9), GROUP(10), GROUP(11), GROUP(12), GROUP(13), GROUP(14), GROUP(15), GROUP(16)};
    static const char counter_groups[4][32] = {"counter " GROUP(1), "counter " GROUP(2),
                                               "counter " GROUP(3), "counter " GROUP(4)};
    if (cause > FERN_COT_INTERROGATED && cause < FERN_COT_COUNTERS)
        return groups[cause - FERN_COT_INTERROGATED - 1];
    if (cause > FERN_COT_COUNTERS && cause <= FERN_COT_COUNTERS + 4)
        return counter_groups[cause - FERN_COT_COUNTERS - 1];
    switch (cause) {
        CAUSE_TABLE(CASE_TEXT)
    default:
        return cause > FERN_COT_UNKNOWN_IOA && cause < 64 ? "private" : "reserved";
    }
}

#define WORDS(name, elements, value, size, tag, form, standards, untimed, causes, more, text) \
    [FERN_##name] = {#name, text},
static const struct {
    char name[10], text[34];
} words[FERN_TYPE_PRIVATE] = {TYPE_TABLE(WORDS)};

const char *fern_type_name(unsigned type)
{
    return fern_type_known(type) ? words[type].name : "";
}

const char *fern_type_text(unsigned type)
{
    if (fern_type_known(type))
        return words[type].text;
    return type >= FERN_TYPE_PRIVATE && type <= UINT8_MAX ? "private" : "reserved";
}

const char *fern_version(void)
{
    return FERN_VERSION;
}
