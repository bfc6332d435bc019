/* What each step of a script does. Every wait has a deadline, and every loop a bound. */
#include "run.h"

#define CALLS_MAX 6
#define TURNS_MAX 40000
#define ANSWER_MS 600000

typedef struct window {
    int64_t from, to;
} window;

/* When the step's event is due. */
static bool window_of(conform_run *run, window *due)
{
    const conform_step *step = run->step;
    const char *text = step->at ? step->at : step->by ? step->by : step->within;
    const int64_t tolerance = declared(run, "tolerance");
    int64_t span = declared(run, "reply");
    if (text && !evaluate_number(run, text, &span))
        return false;
    due->from = step->at ? run->mark + span - tolerance : INT64_MIN;
    due->to = step->at || step->by ? run->mark + span + tolerance : run->step_began + span;
    return true;
}

static bool in_time(conform_run *run, const window *due)
{
    return run_now(run) >= due->from ||
           fail(run, "it came too early, after %.1f s", (double)(run_now(run) - run->mark) / 1000);
}

/*
 * What must not come is awaited for twice the time that answers take. One slow answer, as behind a
 * backlog of events, is forgotten within a few more.
 */
static void note_answer(conform_run *run, int64_t *lag)
{
    const conform_step *step = run->step;
    if (run->asked_at < 0 || step->within || step->at || step->by)
        return;
    const int64_t took = run_now(run) - run->asked_at;
    *lag = took > *lag ? took : (*lag + took) / 2;
    int64_t settle = 2 * (run->frame_lag > run->asdu_lag ? run->frame_lag : run->asdu_lag);
    if (settle > declared(run, "reply"))
        settle = declared(run, "reply");
    conform_set(run->device, "settle", settle > run->least_settle ? settle : run->least_settle);
}

/* Takes one more frame. False, with the case failed, if there is none to be had in time. */
static bool more(conform_run *run, const window *due, bool polling)
{
    const arrival got = run_now(run) > due->to + declared(run, "frame_time")
                            ? GOT_NOTHING
                            : (polling ? wire_serve : wire_receive)(run, due->to);
    if (got == GOT_CLOSED) {
        run->turned_away = run->frames_received == 0;
        return fail(run, "the device closed the connection");
    }
    const int64_t since = run->step->at || run->step->by ? run->mark : run->step_began;
    if (got == GOT_NOTHING)
        return fail(run, "it did not come within %.1f s%s", (double)(due->to - since) / 1000,
                    run->line->input_size ? ", and a frame stays incomplete" : "");
    return got == GOT_FRAME;
}

/* The same where nothing is due. False at the deadline too, and then the case goes on. */
static bool more_until(conform_run *run, int64_t deadline, bool polling)
{
    if (run_now(run) >= deadline)
        return false;
    const arrival got = (polling ? wire_serve : wire_receive)(run, deadline);
    if (got == GOT_CLOSED)
        return fail(run, "the device closed the connection after %.1f s",
                    (double)(run_now(run) - run->step_began) / 1000);
    return got == GOT_FRAME;
}

static void expect(conform_run *run, bool strict)
{
    window due;
    if (!window_of(run, &due))
        return;
    while (more(run, &due, false)) {
        if (pattern_matches(run, run->step->words, &run->frame)) {
            note_answer(run, &run->frame_lag);
            (void)in_time(run, &due);
            return;
        }
        if (strict && !run->frame_is_routine)
            fail(run, "another frame came");
    }
}

static void closed(conform_run *run)
{
    window due;
    if (!window_of(run, &due))
        return;
    arrival got = GOT_FRAME;
    while (got == GOT_FRAME && run_now(run) <= due.to)
        got = wire_receive(run, due.to);
    if (got == GOT_CLOSED)
        (void)in_time(run, &due);
    else
        fail(run, "the connection stays open");
}

/* A master's own requests get the plainest answer, so that it is free for the next. */
static void humour(conform_run *run, octets request)
{
    const unsigned type = request.at[0], cause = request.at[2] & 0x3FU;
    if (!(run->scope & CONFORM_MASTER) || !is_background(run, &request) || cause == 3)
        return;
    request.at[2] = cause == 5 ? 0x6F : 7;
    if (wire_say(run, &request) && type <= 101) {
        request.at[2] = 10;
        (void)wire_say(run, &request);
    }
}

/* Passes over the ASDU that was just taken, if the case has no quarrel with it. */
static bool pass_over(conform_run *run, const heard_asdu *heard, bool *allowed)
{
    *allowed = false;
    for (size_t i = 0; i < run->watch_count && !*allowed; i++)
        *allowed = run->watches[i]->verb == VERB_allow &&
                   pattern_matches(run, run->watches[i]->words, &heard->asdu);
    if (!*allowed && !is_background(run, &heard->asdu) &&
        !(heard->left_over && run->scope & CONFORM_OUTSTATION))
        return fail(run, "another ASDU came: type %u with cause %u%s", heard->asdu.at[0],
                    heard->asdu.at[2] & 0x3FU, heard->asdu.at[2] & 0x40 ? ", negative" : "");
    humour(run, heard->asdu);
    return !run->ended;
}

/* The time starts afresh with each ASDU that belongs to the answer, up to `longest`. */
static void hear(conform_run *run)
{
    window due;
    if (!window_of(run, &due))
        return;
    const int64_t last = run->step_began + declared(run, "longest");
    while (run->heard_next < run->heard_count || more(run, &due, true)) {
        if (run->heard_next == run->heard_count)
            continue;
        const heard_asdu *heard = &run->heard[run->heard_next++];
        if (pattern_matches(run, run->step->words, &heard->asdu)) {
            run->asdu = heard->asdu;
            note_answer(run, &run->asdu_lag);
            (void)in_time(run, &due);
            return;
        }
        bool allowed = false;
        if (!pass_over(run, heard, &allowed))
            return;
        const int64_t afresh = run_now(run) + declared(run, "reply");
        if ((allowed || run->probing) && afresh > due.to && afresh <= last)
            due.to = afresh;
    }
}

static void pass_time(conform_run *run, unsigned verb)
{
    int64_t span = 0;
    if (!evaluate_number(run, run->step->words, &span))
        return;
    const int64_t deadline = run->step_began + span;
    if (verb == VERB_wait && !run->line->open) {
        run->io->pause(run->io->context, span);
        return;
    }
    do {
        bool allowed = false;
        while (verb == VERB_quiet && !run->ended && run->heard_next < run->heard_count)
            (void)pass_over(run, &run->heard[run->heard_next++], &allowed);
    } while (more_until(run, deadline, verb != VERB_silence) &&
             (verb != VERB_silence || run->frame_is_routine || fail(run, "the device answered")));
}

/* Takes what the device has left from before, until only its usual traffic comes. */
static void drain(conform_run *run)
{
    const int64_t last = run->step_began + declared(run, "longest");
    int64_t deadline = run->step_began + declared(run, "settle");
    run->line->idle = false;
    do {
        while (run->heard_next < run->heard_count) {
            const octets asdu = run->heard[run->heard_next++].asdu;
            humour(run, asdu);
            if ((run->scope & CONFORM_MASTER || !is_background(run, &asdu)) && deadline < last)
                deadline = run_now(run) + declared(run, "settle");
        }
    } while (!run->line->idle && more_until(run, deadline, true));
}

static void await(conform_run *run)
{
    window due;
    if (!window_of(run, &due))
        return;
    while (!condition_holds(run, run->step->words))
        if (!more(run, &due, true))
            return;
    (void)in_time(run, &due);
}

static void transmit(conform_run *run, unsigned verb)
{
    octets built;
    if (!pattern_build(run, run->step->words, &built))
        return;
    if (verb != VERB_say) {
        (void)wire_send(run, &built, verb == VERB_dribble);
        return;
    }
    run->said = built;
    (void)wire_say(run, &built);
}

/* The link is kept up meanwhile, unless the device is to lose it. */
static void ask(conform_run *run, bool question)
{
    const conform_io *io = run->io;
    const char *text = run->step->words;
    char name[WORD_MAX];
    (void)next_word(&text, name);
    if (!declared(run, "attended")) {
        skip(run, "needs --attended");
        return;
    }
    io->ask(io->context, name, text, question);
    enum conform_answer answer = io->answer(io->context);
    while (answer == CONFORM_NOT_YET && !run->ended && run_now(run) < run->step_began + ANSWER_MS) {
        if (wire_serve(run, run_now(run) + 50) == GOT_CLOSED)
            io->pause(io->context, 50);
        answer = io->answer(io->context);
    }
    if (answer == CONFORM_NO && question)
        fail(run, "the answer was no: %s", text);
    else if (answer != CONFORM_YES)
        skip(run, "this was not done: %s", text);
}

static void let(conform_run *run, const char *words)
{
    char name[WORD_MAX], equals[WORD_MAX];
    conform_value value;
    if (next_word(&words, name) && next_word(&words, equals) && evaluate(run, words, &value))
        value_put(&run->locals, name, value.number, value.size);
}

static void hold(conform_run *run, const char *what, bool held)
{
    const unsigned bit = strcmp(what, "acks") == 0    ? HOLD_ACKS
                         : strcmp(what, "tests") == 0 ? HOLD_TESTS
                                                      : HOLD_REPLIES;
    run->line->holds = held ? run->line->holds | bit : run->line->holds & ~bit;
    if (!held && bit == HOLD_ACKS && run->scope & CONFORM_104)
        (void)acknowledge_104(run);
}

static void perform(conform_run *run)
{
    const conform_step *step = run->step;
    switch (step->verb) {
    case VERB_connect:
    case VERB_knock:
        (void)wire_open(run, step->verb == VERB_knock);
        break;
    case VERB_disconnect:
        wire_close(run, run->line);
        break;
    case VERB_use:
        run->line = &run->lines[strcmp(step->words, "second") == 0];
        break;
    case VERB_send:
    case VERB_dribble:
    case VERB_say:
        transmit(run, step->verb);
        break;
    case VERB_expect:
    case VERB_seek:
        expect(run, step->verb == VERB_expect);
        break;
    case VERB_closed:
        closed(run);
        break;
    case VERB_hear:
        hear(run);
        break;
    case VERB_silence:
    case VERB_quiet:
    case VERB_wait:
        pass_time(run, step->verb);
        break;
    case VERB_drain:
        drain(run);
        break;
    case VERB_allow:
    case VERB_never:
    case VERB_forbid:
        if (run->watch_count < WATCHES_MAX || fail(run, "the script watches too much at once"))
            run->watches[run->watch_count++] = step;
        break;
    case VERB_lift:
        run->watch_count -= run->watch_count > 0;
        break;
    case VERB_hold:
    case VERB_release:
        hold(run, step->words, step->verb == VERB_hold);
        break;
    case VERB_await:
        await(run);
        break;
    case VERB_require:
        if (!condition_holds(run, step->words))
            fail(run, "it is not so");
        break;
    case VERB_mark:
        run->mark = run_now(run);
        break;
    case VERB_let:
        let(run, step->words);
        break;
    case VERB_keep:
        value_put_octets(&run->locals, step->words, run->frame.at, run->frame.size);
        break;
    case VERB_check:
        (void)check_heard(run, step->words);
        break;
    case VERB_forget:
        run->heard_count = run->heard_next = 0;
        break;
    case VERB_ask:
    case VERB_confirm:
        ask(run, step->verb == VERB_confirm);
        break;
    default:
        skip(run, "%s", step->words);
    }
}

typedef struct call {
    const conform_case *routine;
    size_t next, loops;
    int64_t turns[BLOCKS_MAX];
    bool returning; /* To the head of a loop, from its end. */
} call;

static bool loop_goes_on(conform_run *run, call *c)
{
    if (!c->returning)
        c->turns[c->loops++] = 0;
    c->returning = false;
    const int64_t turn = c->turns[c->loops - 1]++;
    int64_t count = 0;
    const bool again = run->step->verb == VERB_while
                           ? condition_holds(run, run->step->words)
                           : evaluate_number(run, run->step->words, &count) && turn < count;
    c->loops -= !again;
    const bool endless = run->step->verb == VERB_while && run_now(run) - run->began > ANSWER_MS;
    return again && ((turn < TURNS_MAX && !endless) || fail(run, "this never comes to an end"));
}

static void steer(conform_run *run, call *c)
{
    const conform_step *step = run->step;
    if (step->verb == VERB_end) {
        c->returning = run->suite->steps[step->partner].verb >= VERB_while;
        if (c->returning)
            c->next = step->partner;
    } else if (step->verb == VERB_else ||
               !(step->verb == VERB_if ? condition_holds(run, step->words)
                                       : loop_goes_on(run, c))) {
        c->next = step->partner + 1;
    }
}

void run_steps(conform_run *run, const conform_case *test)
{
    call calls[CALLS_MAX] = {{.routine = test, .next = test->first}};
    for (size_t depth = 1; depth > 0 && !run->ended;) {
        call *c = &calls[depth - 1];
        if (c->next == c->routine->end) {
            depth--;
            continue;
        }
        const conform_step *step = run->step = &run->suite->steps[c->next++];
        run->step_began = run_now(run);
        run->result->file = c->routine->file;
        run->result->line = step->line;
        if (step->verb < VERB_do) {
            perform(run);
            const bool asks = step->verb == VERB_send || step->verb == VERB_say;
            run->asked_at = asks ? run->step_began : -1;
        } else if (step->verb > VERB_do) {
            steer(run, c);
        } else {
            const conform_case *routine = find_routine(run->suite, step->words, run->scope);
            if (routine && depth < CALLS_MAX)
                calls[depth++] = (call){.routine = routine, .next = routine->first};
            else
                fail(run, "the script cannot call '%s'", step->words);
        }
    }
}
