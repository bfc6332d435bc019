#include "plant_requests.h"

#include "numbers.h"
#include "safe.h"
#include "words.h"

#include <math.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

enum {
    WORDS_MAX = 4,
    SUGGESTIONS_MAX = 4096 /* Bounds the time that a typing error takes from the link. */
};

typedef struct request {
    const plant_side *side;
    fern_ms now;
    char *words[WORDS_MAX + 1];
    size_t count;
} request;

PRINTF_LIKE(1, 2) static plant_reply refuse(const char *format, ...)
{
    char cause[PLANT_REPLY_SIZE];
    va_list arguments;
    va_start(arguments, format);
    (void)vsnprintf(cause, sizeof cause, format, arguments);
    va_end(arguments);
    plant_reply reply = {"error: ", .refused = true};
    const size_t start = strlen(reply.text);
    safe_copy(reply.text + start, sizeof reply.text - start, cause);
    return reply;
}

static plant_reply refuse_name(const fern_plan *plan, const char *name)
{
    suggestion search = {.typed = name};
    for (size_t i = 0; i < plan->signal_count && i < SUGGESTIONS_MAX; i++)
        suggestion_offer(&search, plan->signals[i].name);
    if (search.best[0])
        return refuse("unknown name \"%.100s\"; did you mean %s?", name, search.best);
    return refuse("unknown name \"%.100s\"; --points and \"watch\" list the names", name);
}

bool plant_is_output(const fern_signal *signal)
{
    return signal->direction == FERN_FROM_OPERATOR || signal->direction == FERN_COMPUTED;
}

plant_reply plant_value(const fern_signal *signal, const fern_reading *reading)
{
    plant_reply reply = {0};
    (void)snprintf(reply.text, sizeof reply.text, "%s %s%s", signal->name,
                   number_text(reading->value).text, reading->valid ? "" : " invalid");
    return reply;
}

/* Programs write this, so a point is always the decimal mark. */
static bool read_value(const char *word, double *value)
{
    char *end = NULL;
    *value = strtod(word, &end);
    return !word[strspn(word, "0123456789+-.eE")] && !*end && isfinite(*value);
}

/* Seconds in place of milliseconds would give January 1970, so the range starts in 2000. */
static bool read_time(const char *word, fern_time *time)
{
    if (word[0] != '@' || word[1 + strspn(word + 1, "0123456789")])
        return false;
    *time = strtoll(word + 1, NULL, 10);
    return *time >= INT64_C(946684800000) && *time < INT64_C(4102444800000);
}

static plant_reply set_input(const request *r, uint32_t index)
{
    const char *word = r->words[2];
    double value = (double)NAN;
    if (word_compare(word, "invalid") != 0 && !read_value(word, &value))
        return refuse("\"%.60s\" is not a number; write one such as -12.5, or \"invalid\"", word);
    fern_time time = 0;
    const bool timed = r->count > 3;
    if (timed && !read_time(r->words[3], &time))
        return refuse("\"%.60s\" is not a time; write @ and the milliseconds since 1970, for a "
                      "year from 2000 to 2099",
                      r->words[3]);
    if (fern_site_set(r->side->site, r->now, index, value, timed ? &time : NULL) != FERN_OK)
        return refuse("%s cannot be %.60s", r->words[1], word);
    return (plant_reply){"ok", .alive = true};
}

static plant_reply do_set(const request *r)
{
    const char *name = r->words[1];
    const uint32_t index = fern_plan_find(r->side->plan, name);
    if (index == FERN_NO_SIGNAL)
        return refuse_name(r->side->plan, name);
    const unsigned direction = r->side->plan->signals[index].direction;
    if (direction != FERN_FROM_PLANT)
        return refuse("%s is not an input: it %s; read it with get", name,
                      direction == FERN_FROM_OPERATOR ? "comes from the operator"
                                                      : "is computed by the outstation");
    if (r->side->simulated)
        return refuse("the plant is simulated; start without --simulate to set %s", name);
    return set_input(r, index);
}

static plant_reply do_get(const request *r)
{
    const uint32_t index = fern_plan_find(r->side->plan, r->words[1]);
    fern_reading reading;
    if (fern_site_get(r->side->site, index, &reading) != FERN_OK)
        return refuse_name(r->side->plan, r->words[1]);
    return plant_value(&r->side->plan->signals[index], &reading);
}

static plant_reply do_watch(const request *r)
{
    (void)r;
    return (plant_reply){.watch = true};
}

static plant_reply do_ping(const request *r)
{
    fern_site_heard(r->side->site, r->now);
    return (plant_reply){"ok", .alive = true};
}

static const struct verb {
    const char *name, *form;
    size_t least, most; /* Words, the verb included. */
    plant_reply (*run)(const request *r);
} verbs[] = {{"set", "set NAME VALUE [@UNIX_MS], or set NAME invalid", 3, 4, do_set},
             {"get", "get NAME", 2, 2, do_get},
             {"watch", "watch alone", 1, 1, do_watch},
             {"ping", "ping alone", 1, 1, do_ping}};

plant_reply plant_request(const plant_side *side, fern_ms now, char *line)
{
    static const char blanks[] = " \t\r";
    request r = {.side = side, .now = now};
    char *rest = NULL;
    while (r.count <= WORDS_MAX &&
           (r.words[r.count] = strtok_r(r.count ? NULL : line, blanks, &rest)))
        r.count++;
    if (r.count == 0)
        return (plant_reply){0};
    for (const struct verb *v = verbs; v < verbs + sizeof verbs / sizeof *verbs; v++)
        if (word_compare(r.words[0], v->name) == 0)
            return r.count >= v->least && r.count <= v->most ? v->run(&r)
                                                             : refuse("write %s", v->form);
    return refuse("unknown request \"%.60s\"; there are set, get, watch and ping", r.words[0]);
}
