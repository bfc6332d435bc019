#include "plant_requests.h"

#include "numbers.h"
#include "plant_status.h"
#include "safe.h"
#include "signal_lines.h"

#include <math.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

typedef struct request {
    const plant_side *side;
    fern_ms now;
    const char *value, *time; /* Or NULL. */
    char *name;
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
    const suggestion search = signal_suggest(plan, name);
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
    const char *word = r->value;
    double value = (double)NAN;
    if (word_compare(word, "invalid") != 0 && !read_value(word, &value))
        return refuse("\"%.60s\" is not a number; write one such as -12.5, or \"invalid\"", word);
    fern_time time = 0;
    const bool timed = r->time != NULL;
    if (timed && !read_time(r->time, &time))
        return refuse("\"%.60s\" is not a time; write @ and the milliseconds since 1970, for a "
                      "year from 2000 to 2099",
                      r->time);
    const char *name = r->side->plan->signals[index].name;
    const fern_status status =
        fern_site_set(r->side->site, r->now, index, value, timed ? &time : NULL);
    if (status == FERN_E_STATE)
        return refuse("%s is not an input here: it is a constant of the site file", name);
    if (status != FERN_OK)
        return refuse("%s cannot be %.60s", name, word);
    return (plant_reply){"ok", .alive = true};
}

/* Quotes are allowed around a name, unless they are part of it. */
static uint32_t find_name(const request *r)
{
    const uint32_t index = fern_plan_find(r->side->plan, r->name);
    if (index != FERN_NO_SIGNAL)
        return index;
    const char *bare = word_unquote(r->name);
    memmove(r->name, bare, strlen(bare) + 1);
    return fern_plan_find(r->side->plan, r->name);
}

static plant_reply do_set(const request *r)
{
    const char *name = r->name;
    const uint32_t index = find_name(r);
    if (index == FERN_NO_SIGNAL)
        return refuse_name(r->side->plan, name);
    const unsigned direction = r->side->plan->signals[index].direction;
    if (direction != FERN_FROM_PLANT)
        return refuse("%s is not an input: it %s; read it with get", name,
                      direction == FERN_FROM_OPERATOR ? "comes from the operator"
                                                      : "is computed by the outstation");
    if (r->side->mapped && r->side->mapped[index])
        return refuse("%s is not an input here: it comes from Modbus; see line %u of the site file",
                      name, r->side->mapped[index]);
    /* Indications are left to the user, to try local mode or a trip. */
    const fern_value_kind kind = fern_type_value(r->side->plan->signals[index].type);
    if (r->side->simulated && kind != FERN_VALUE_SINGLE && kind != FERN_VALUE_DOUBLE)
        return refuse("the plant is simulated; start without --simulate to set %s", name);
    return set_input(r, index);
}

static plant_reply do_get(const request *r)
{
    const uint32_t index = find_name(r);
    fern_reading reading;
    if (fern_site_get(r->side->site, index, &reading) != FERN_OK)
        return refuse_name(r->side->plan, r->name);
    return plant_value(&r->side->plan->signals[index], &reading);
}

static plant_reply do_override(const request *r)
{
    const uint32_t index = find_name(r);
    if (index == FERN_NO_SIGNAL)
        return refuse_name(r->side->plan, r->name);
    const fern_signal *signal = &r->side->plan->signals[index];
    double value = 0;
    if (!r->side->overrider)
        return refuse("only root and the outstation's own user may override a set-point");
    if (signal->direction != FERN_FROM_OPERATOR || !(signal->flags & FERN_COMMAND_STORED))
        return refuse("%s is not a set-point that is stored", signal->name);
    if (r->time || !read_value(r->value, &value))
        return refuse("write override NAME VALUE, with a number such as 60 or -12.5");
    switch (fern_site_override(r->side->site, r->now, index, value)) {
    case FERN_OK:
        return (plant_reply){.text = "ok"};
    case FERN_E_RANGE:
        return refuse("%s cannot be %.60s; --points lists its range", signal->name, r->value);
    case FERN_E_STORAGE:
        return refuse("it cannot be stored, so the old value stands; see the log");
    default:
        return refuse("the site does not permit this now");
    }
}

static plant_reply do_status(const request *r)
{
    return plant_status(r->side, r->now);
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
    bool named, valued;
    plant_reply (*run)(const request *r);
} verbs[] = {{"set", "set NAME VALUE [@UNIX_MS], or set NAME invalid", true, true, do_set},
             {"get", "get NAME", true, false, do_get},
             {"override", "override NAME VALUE", true, true, do_override},
             {"status", "status alone", false, false, do_status},
             {"watch", "watch alone", false, false, do_watch},
             {"ping", "ping alone", false, false, do_ping}};

/* NULL if that would leave nothing. */
static const char *cut_last_word(char *text)
{
    char *space = strrchr(text, ' ');
    if (space)
        *space++ = '\0';
    return space;
}

/* A name may have spaces, so what follows it is taken from the end of the line. */
static plant_reply carry_out(const struct verb *v, request *r)
{
    if (v->valued)
        r->value = cut_last_word(r->name);
    if (r->value && r->value[0] == '@') {
        r->time = r->value;
        r->value = cut_last_word(r->name);
    }
    if (v->named != (r->name[0] != '\0') || v->valued != (r->value != NULL))
        return refuse("write %s", v->form);
    return v->run(r);
}

plant_reply plant_request(const plant_side *side, fern_ms now, char *line)
{
    line = word_tidy(line);
    if (!*line)
        return (plant_reply){0};
    request r = {.side = side, .now = now, .name = line + strcspn(line, " ")};
    if (*r.name)
        *r.name++ = '\0';
    for (const struct verb *v = verbs; v < verbs + sizeof verbs / sizeof *verbs; v++)
        if (word_compare(line, v->name) == 0)
            return carry_out(v, &r);
    return refuse("unknown request \"%.60s\"; there are set, get, watch, ping, status and override",
                  line);
}
