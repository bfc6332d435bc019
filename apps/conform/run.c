/* A run: first contact, one case after another, and putting set-points back. */
#include "run.h"

#include <stdarg.h>
#include <stdlib.h>

#define RESTORE_TRIES 3

void append(char *text, size_t room, const char *format, ...)
{
    const size_t used = strlen(text);
    va_list arguments;
    va_start(arguments, format);
    (void)vsnprintf(text + used, room - used, format, arguments);
    va_end(arguments);
}

int64_t run_now(const conform_run *run)
{
    return run->io->now(run->io->context);
}

int64_t declared(const conform_run *run, const char *name)
{
    return conform_get(run->device, name);
}

static void describe_condition(conform_run *run, const char *words, char *out, size_t room)
{
    char left[WORD_MAX], relation[WORD_MAX];
    int64_t is = 0, bound = 0;
    append(out, room, "%s ", words);
    if (next_word(&words, left) && next_word(&words, relation) && evaluate_number(run, left, &is) &&
        evaluate_number(run, words, &bound))
        append(out, room, "(they are %lld and %lld) ", (long long)is, (long long)bound);
}

static void describe_step(conform_run *run, const conform_step *step, char *out, size_t room)
{
    const unsigned verb = step->verb;
    if (verb == VERB_hear || verb == VERB_expect || verb == VERB_seek) {
        append(out, room, "%s ", verb == VERB_hear ? "the ASDU" : "the frame");
        pattern_describe(run, step->words, out, room);
    } else if (verb == VERB_require && strncmp(step->words, "heard ", 6) == 0) {
        append(out, room, "the ASDU ");
        pattern_describe(run, step->words + 6, out, room);
    } else if (verb == VERB_await || verb == VERB_require) {
        describe_condition(run, step->words, out, room);
    } else if (verb == VERB_closed) {
        append(out, room, "the connection to be closed ");
    } else if (verb == VERB_silence || verb == VERB_quiet) {
        append(out, room, "no answer ");
    }
    int64_t span = 0;
    if (step->at && evaluate_number(run, step->at, &span))
        append(out, room, "after %.1f s ", (double)span / 1000);
    if (*out && *step->note)
        append(out, room, "(%s) ", step->note);
    if (*out)
        out[strlen(out) - 1] = '\0';
}

/* The first verdict stands. */
static bool conclude(conform_run *run, conform_verdict verdict)
{
    if (run->ended)
        return false;
    run->ended = true;
    run->result->verdict = verdict;
    if (verdict == CONFORM_FAIL && run->step)
        describe_step(run, run->step, run->result->expected, sizeof run->result->expected);
    return true;
}

bool fail(conform_run *run, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    if (conclude(run, CONFORM_FAIL))
        (void)vsnprintf(run->result->reason, sizeof run->result->reason, format, arguments);
    va_end(arguments);
    return false;
}

bool skip(conform_run *run, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    if (conclude(run, CONFORM_SKIPPED))
        (void)vsnprintf(run->result->reason, sizeof run->result->reason, format, arguments);
    va_end(arguments);
    return false;
}

static void unwind_trace(const conform_run *run, conform_result *result)
{
    conform_frame ring[CONFORM_TRACE];
    memcpy(ring, result->frames, sizeof ring);
    result->frame_count = run->traced < CONFORM_TRACE ? run->traced : CONFORM_TRACE;
    for (size_t i = 0; i < result->frame_count; i++)
        result->frames[i] = ring[(run->traced - result->frame_count + i) % CONFORM_TRACE];
}

static void attempt(conform_run *run, const conform_case *test, conform_result *result)
{
    *result = (conform_result){.verdict = CONFORM_PASS};
    run->result = result;
    run->step = NULL;
    run->ended = run->turned_away = false;
    run->locals.count = run->traced = run->frames_received = run->watch_count = 0;
    run->heard_count = run->heard_next = run->frame.size = run->said.size = run->asdu.size = 0;
    run->began = run->mark = run_now(run);
    run->asked_at = -1;
    run->line = run->lines;
    if (test)
        run_steps(run, test);
    else
        fail(run, "the scripts lack a routine that the runner needs");
    for (size_t i = 0; i < CONFORM_LINES; i++)
        wire_close(run, &run->lines[i]);
    unwind_trace(run, result);
    result->took = run_now(run) - run->began;
}

/* A device that takes one connection at a time may need a while to get over the last one. */
static void persist(conform_run *run, const conform_case *test, conform_result *result)
{
    const conform_io *io = run->io;
    const int64_t deadline = run_now(run) + declared(run, "reconnect");
    attempt(run, test, result);
    while (run->turned_away && !run->frames_received && run_now(run) < deadline &&
           (run->restoring || !io->interrupted(io->context))) {
        io->pause(io->context, RETRY_PAUSE_MS);
        attempt(run, test, result);
    }
}

static void play_routine(conform_run *run, const char *name, conform_result *result)
{
    persist(run, find_routine(run->suite, name, run->scope), result);
}

conform_run *conform_begin(const conform_suite *suite, conform_device *device, const conform_io *io)
{
    conform_run *run = allocate(1, sizeof *run);
    run->suite = suite;
    run->device = device;
    run->io = io;
    run->scope = conform_scope(device);
    run->ca_at = 2 + (size_t)declared(run, "cot_size");
    run->ca_size = (size_t)declared(run, "ca_size");
    run->header_size = run->ca_at + run->ca_size;
    run->ioa_size = (size_t)declared(run, "ioa_size");
    run->address_size = (size_t)declared(run, "link_address_size");
    run->least_settle = declared(run, "settle");
    return run;
}

void conform_end(conform_run *run)
{
    free(run->heard);
    free(run);
}

const char *conform_given_up(const conform_run *run)
{
    return run->given_up;
}

bool conform_applies(const conform_case *test, const conform_device *device)
{
    const unsigned scope = conform_scope(device);
    return test->rule && (test->scope & scope) == scope;
}

/* One need: a name, or several with | between them of which one will do. */
static bool need_met(const conform_device *device, const char *need)
{
    while (*need) {
        char name[WORD_MAX] = "";
        const size_t size = strcspn(need, "|");
        memcpy(name, need, size);
        if (conform_get(device, name))
            return true;
        need += size + (need[size] == '|');
    }
    return false;
}

/* Whether the declaration and the switches allow a case. If not, `result` says why. */
static bool is_allowed(const conform_case *test, const conform_device *device,
                       conform_result *result)
{
    const char *needs = test->needs;
    for (char need[WORD_MAX]; next_word(&needs, need);) {
        if (need_met(device, need))
            continue;
        *result = (conform_result){.verdict = CONFORM_SKIPPED};
        if (strcmp(need, "timers") == 0)
            append(result->reason, sizeof result->reason, "waits for a timer");
        else if (strcmp(need, "operate") == 0 || strcmp(need, "attended") == 0)
            append(result->reason, sizeof result->reason, "needs --%s", need);
        else
            append(result->reason, sizeof result->reason, "not declared: %s", need);
        return false;
    }
    return true;
}

/* The station that answers first, or else one that has spoken by itself, or else 1. */
static void learn_address(conform_run *run)
{
    int64_t ca = 0;
    for (size_t i = 0; i < run->heard_count; i++) {
        const uint8_t *asdu = run->heard[i].asdu.at;
        const int64_t heard = little_endian(asdu + run->ca_at, run->ca_size);
        if (!heard || heard == declared(run, "all"))
            continue;
        ca = ca && asdu[0] != 100 ? ca : heard;
        if (asdu[0] == 100)
            break;
    }
    value_put(run->device, "ca", ca ? ca : 1, run->ca_size);
}

static void learn_point(conform_run *run)
{
    object o;
    for (walk at = {0}; next_object(run, &at, &o);) {
        if (o.cause == 20 && o.type <= 40 && o.ca == declared(run, "ca")) {
            value_put(run->device, "point", o.ioa, run->ioa_size);
            return;
        }
    }
}

void conform_contact(conform_run *run, conform_result *result)
{
    run->probing = true;
    const bool unknown = !declared(run, "ca");
    if (unknown && run->scope & CONFORM_OUTSTATION)
        play_routine(run, "find-address", result);
    const bool mute = unknown && run->scope & CONFORM_OUTSTATION && !run->frames_received;
    if (unknown)
        learn_address(run);
    if (!mute && !run->given_up)
        play_routine(run, "contact", result);
    run->probing = false;
    learn_point(run);
    if (result->verdict != CONFORM_PASS && !run->given_up)
        run->given_up = "there is no contact with the device";
}

/* Takes the value to put back from the set-point's feedback, as it stands now. */
static bool read_feedback(conform_run *run, const named_point *point, conform_result *result)
{
    const conform_value *feedback = value_of_point(run->device, point->section, "feedback");
    const conform_value *value = value_of_point(run->device, point->section, "value");
    const unsigned type = point->type == 51 ? 7 : 9 + 2 * (point->type - 48U);
    play_routine(run, "survey", result);
    object o;
    for (walk at = {0}; result->verdict == CONFORM_PASS && next_object(run, &at, &o);) {
        if (o.cause != 20 || o.ca != declared(run, "ca") || o.ioa != feedback->number ||
            o.type != type || o.elements[value->size] & 0xC1)
            continue;
        char name[WORD_MAX];
        (void)snprintf(name, sizeof name, "%s.restore", point->section);
        value_put_octets(run->device, name, o.elements, value->size);
        return true;
    }
    *result = (conform_result){.verdict = CONFORM_SKIPPED};
    append(result->reason, sizeof result->reason,
           "IOA %lld gives no good value of type %u, so the set-point could not be put back",
           (long long)feedback->number, type);
    return false;
}

static bool knows_way_back(conform_run *run, const conform_case *test, conform_result *result)
{
    for (size_t i = 0; i < NAMED_POINTS; i++) {
        const named_point *point = &named_points[i];
        if (point->restored && value_of_point(run->device, point->section, "feedback") &&
            strstr(test->needs, point->section) && !read_feedback(run, point, result))
            return false;
    }
    return true;
}

static void restore(conform_run *run, const named_point *point, conform_result *result)
{
    char name[WORD_MAX];
    (void)snprintf(name, sizeof name, "restore-%s", point->section);
    conform_result back = {.verdict = CONFORM_FAIL};
    run->restoring = true;
    for (int tries = 0; tries < RESTORE_TRIES && back.verdict != CONFORM_PASS; tries++)
        play_routine(run, name, &back);
    run->restoring = false;
    if (back.verdict == CONFORM_PASS)
        return;
    *result = back;
    result->verdict = CONFORM_FAIL;
    result->reason[0] = '\0';
    append(result->reason, sizeof result->reason,
           "THE %s AT IOA %lld MAY STILL HOLD THE TEST VALUE. Putting it back failed: %s",
           point->type < 110 ? "SET-POINT" : "PARAMETER",
           (long long)value_of_point(run->device, point->section, "ioa")->number, back.reason);
    run->given_up = "a value could not be put back";
}

/* After two failures running: is it the cases, or has the device gone? */
static void check_contact(conform_run *run, conform_verdict verdict)
{
    conform_result contact;
    if (verdict == CONFORM_FAIL && !(run->scope & CONFORM_104) && !run->given_up)
        play_routine(run, "recover", &contact);
    if (verdict != CONFORM_SKIPPED)
        run->failures_running = verdict == CONFORM_FAIL ? run->failures_running + 1 : 0;
    if (run->failures_running < 2 || run->given_up)
        return;
    play_routine(run, "contact", &contact);
    run->failures_running = 0;
    if (contact.verdict == CONFORM_FAIL)
        run->given_up = "the device no longer answers";
}

void conform_play(conform_run *run, const conform_case *test, conform_result *result)
{
    if (!is_allowed(test, run->device, result) || !knows_way_back(run, test, result))
        return;
    run->touched = 0;
    persist(run, test, result);
    for (unsigned i = 0, touched = run->touched; i < NAMED_POINTS; i++)
        if (touched >> i & 1 && named_points[i].restored)
            restore(run, &named_points[i], result);
    check_contact(run, result->verdict);
}
