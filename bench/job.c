#include "job.h"

#include <errno.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>

#define COUNT_OF(array) (sizeof(array) / sizeof *(array))

void give_up(const char *what)
{
    fprintf(stderr, "%s: %s\n", program_invocation_short_name, what);
    exit(1);
}

static const char *value_of(const char *argument, const char *name)
{
    const size_t size = strlen(name);
    return strncmp(argument, name, size) == 0 && argument[size] == '=' ? argument + size + 1 : NULL;
}

static void take_argument(job *j, const char *argument)
{
    const struct {
        const char *name;
        uint32_t *number;
        const char **text;
    } members[] = {{"type", &j->type, NULL},       {"objects", &j->objects, NULL},
                   {"points", &j->points, NULL},   {"port", &j->port, NULL},
                   {"ms", &j->ms, NULL},           {"least", &j->least, NULL},
                   {"eighth", &j->eighth, NULL},   {"links", &j->links, NULL},
                   {"far_pid", &j->far_pid, NULL}, {"mode", NULL, &j->mode},
                   {"tls", NULL, &j->tls},         {"state", NULL, &j->state},
                   {"plant", NULL, &j->plant}};
    for (size_t i = 0; i < COUNT_OF(members); i++) {
        const char *value = value_of(argument, members[i].name);
        if (value && members[i].number)
            *members[i].number = (uint32_t)strtoul(value, NULL, 10);
        else if (value)
            *members[i].text = value;
        if (value)
            return;
    }
    give_up("an argument is unknown; see job.h");
}

job job_read(int argc, char **argv)
{
    static const char *const works[] = {"decode",  "encode",        "events",
                                        "latency", "interrogation", "command"};
    job j = {.type = FERN_M_ME_TF_1, .objects = 1, .points = 1000, .links = 1, .mode = ""};
    while (j.work < COUNT_OF(works) && (argc < 2 || strcmp(argv[1], works[j.work]) != 0))
        j.work++;
    require(j.work < COUNT_OF(works), "the work is unknown; see job.h");
    for (int i = 2; i < argc; i++)
        take_argument(&j, argv[i]);
    require(j.objects >= 1 && j.objects <= FERN_OBJECTS_MAX && j.points >= 2 && j.points % 2 == 0 &&
                j.links >= 1,
            "an argument is out of range");
    prctl(PR_SET_PDEATHSIG, SIGKILL); /* An outstation never ends by itself. */
    return j;
}

void *allocate(size_t count, size_t size)
{
    static void *kept[16];
    static size_t used;
    require(used < COUNT_OF(kept) && count > 0, "a wrong allocation");
    kept[used] = calloc(count, size);
    require(kept[used], "out of memory");
    return kept[used++];
}

void report(const char *name, double value)
{
    printf("%s %.17g\n", name, value);
    fflush(stdout);
}

static uint64_t read_clock(clockid_t clock)
{
    struct timespec now;
    require(clock_gettime(clock, &now) == 0, "a clock cannot be read");
    return (uint64_t)now.tv_sec * 1000000000 + (uint64_t)now.tv_nsec;
}

double nanoseconds(clockid_t clock)
{
    return (double)read_clock(clock);
}

uint32_t stamp(void)
{
    return read_clock(CLOCK_MONOTONIC) & STAMP_MASK;
}

clockid_t far_clock(const job *j)
{
    clockid_t clock;
    require(clock_getcpuclockid((pid_t)j->far_pid, &clock) == 0, "the outstation has gone");
    return clock;
}

/* smaps_rollup walks the page tables, where the counters in status are only estimates. */
double resident(void)
{
    FILE *file = fopen("/proc/self/smaps_rollup", "r");
    require(file, "/proc/self/smaps_rollup cannot be read");
    static const char name[] = "Anonymous:";
    char line[256];
    double kib = 0;
    while (fgets(line, sizeof line, file))
        if (strncmp(line, name, sizeof name - 1) == 0)
            kib = strtod(line + sizeof name - 1, NULL);
    fclose(file);
    return kib * 1024;
}

void make_object(fern_object *object, unsigned type, uint32_t ioa)
{
    static uint32_t seed = 1;
    static fern_time time = SOME_TIME;
    seed = seed * 1664525 + 1013904223;
    time += seed >> 22;
    *object = (fern_object){
        .ioa = ioa, .quality = seed >> 8 & FERN_IV, .time = type == FERN_M_ME_TF_1 ? time : 0};
    if (type == FERN_M_SP_NA_1)
        object->value.u = seed >> 31;
    else
        object->value.f = (float)(seed >> 12) / 8;
}

static uint32_t points_a_station(const job *j)
{
    return j->work == EVENTS ? j->points / 2 : j->points;
}

uint16_t point_ca(const job *j, uint32_t index)
{
    return (uint16_t)(1 + index / points_a_station(j));
}

uint32_t point_ioa(const job *j, uint32_t index)
{
    return 1 + index % points_a_station(j);
}

/* Events are scattered over the whole table, so that a large one does not stay in the cache. */
static uint32_t point_of_event(const job *j, size_t number)
{
    const uint32_t each = points_a_station(j);
    return (uint32_t)(number / j->objects % 2 * each + (number * 2654435761U >> 7) % each);
}

series make_series(const job *j)
{
    const bool events = j->work == EVENTS;
    const size_t frame_pairs = 256 + j->points / (2 * j->objects);
    const size_t count = events ? frame_pairs * 2 * j->objects : j->points;
    sample *samples = allocate(count, sizeof *samples);
    for (size_t i = 0; i < count; i++) {
        sample *s = &samples[i];
        s->point = events ? point_of_event(j, i) : (uint32_t)i;
        s->ca = point_ca(j, s->point);
        make_object(&s->object, events ? FERN_M_ME_TF_1 : FERN_M_ME_NC_1, point_ioa(j, s->point));
        if (j->plant) /* Its socket takes a value or a quality, not both. */
            s->object.quality = FERN_GOOD;
    }
    return (series){samples, count};
}
