/* The names that scripts use: declared ones, a case's own, and those that follow the link. */
#include "run.h"

#include <ctype.h>
#include <stdlib.h>

#define NAME_LETTERS "abcdefghijklmnopqrstuvwxyz0123456789_."

const conform_value *value_find(const conform_device *device, const char *name)
{
    for (size_t i = 0; i < device->count; i++)
        if (device->values[i].name[0] == name[0] && strcmp(device->values[i].name, name) == 0)
            return &device->values[i];
    return NULL;
}

const conform_value *value_of_point(const conform_device *device, const char *section,
                                    const char *key)
{
    char name[WORD_MAX];
    (void)snprintf(name, sizeof name, "%s.%s", section, key);
    return value_find(device, name);
}

conform_value *value_put(conform_device *device, const char *name, int64_t number, size_t size)
{
    const conform_value *known = value_find(device, name);
    if (!known && device->count < CONFORM_VALUES_MAX)
        device->count++;
    conform_value *value =
        &device->values[known ? (size_t)(known - device->values) : device->count - 1];
    *value = (conform_value){.number = number, .shown = (double)number, .size = size};
    (void)snprintf(value->name, sizeof value->name, "%s", name);
    return value;
}

int64_t little_endian(const uint8_t *bytes, size_t size)
{
    int64_t number = 0;
    for (size_t i = size < 4 ? size : 4; i-- > 0;)
        number = number << 8 | bytes[i];
    return number;
}

void value_put_octets(conform_device *device, const char *name, const uint8_t *bytes, size_t size)
{
    conform_value *value = value_put(device, name, little_endian(bytes, size), size);
    value->form = size > 4 ? FORM_OCTETS : FORM_NUMBER;
    memcpy(value->bytes, bytes, size);
}

void conform_set(conform_device *device, const char *name, int64_t number)
{
    value_put(device, name, number, 1);
}

int64_t conform_get(const conform_device *device, const char *name)
{
    const conform_value *value = value_find(device, name);
    return value ? value->number : 0;
}

/* What the last ASDU holds, and what all that was heard adds up to. */
static bool summary(const conform_run *run, const char *name, int64_t *number)
{
    const octets *asdu = &run->asdu;
    const bool sum = strcmp(name, "segment_sum") == 0;
    *number = 0;
    if (sum || strcmp(name, "segment_size") == 0) {
        for (size_t i = run->header_size + run->ioa_size + 4; i < asdu->size; i++)
            *number += sum ? asdu->at[i] : 1;
        return true;
    }
    if (strcmp(name, "tag_error") == 0) {
        int64_t moment = 0;
        if (asdu->size >= 7)
            (void)time_decode(asdu->at + asdu->size - 7, declared(run, "zone.cet"), &moment);
        *number = llabs(moment - run->io->wall(run->io->context));
        return true;
    }
    const bool points = strcmp(name, "points") == 0, digest = strcmp(name, "digest") == 0;
    const bool events = strcmp(name, "events") == 0;
    object o;
    for (walk at = {0}; (points || digest || events) && next_object(run, &at, &o);) {
        if (events)
            *number += o.cause == 3 && (o.type <= 4 || o.type == 30 || o.type == 31);
        else if (o.cause >= 20 && o.cause <= 41)
            *number += points ? 1 : (o.ioa * 31 + o.type) * (o.ioa % 251 + o.ca) % 1000003;
    }
    return points || digest || events;
}

static bool look_up(conform_run *run, const char *name, conform_value *value)
{
    const line *l = run->line;
    const int64_t wall = run->io->wall(run->io->context);
    const struct {
        const char *name;
        int64_t number;
        size_t size;
        unsigned form;
    } live[] = {
        {"ns", l->vs, 2, FORM_SEQUENCE},
        {"nr", l->received, 2, FORM_SEQUENCE},
        {"acked", l->we_acked, 2, FORM_SEQUENCE},
        {"received", l->received, 1, FORM_NUMBER},
        {"owed", l->received - l->we_acked, 1, FORM_NUMBER},
        {"outstanding", l->vs - l->peer_acked, 1, FORM_NUMBER},
        {"was_reset", l->reset, 1, FORM_NUMBER},
        {"fcb", l->fcb ? 0x20 : 0, 1, FORM_NUMBER},
        {"old_fcb", l->fcb ? 0 : 0x20, 1, FORM_NUMBER},
        {"counted", l->counted, 1, FORM_NUMBER},
        {"first_fcb", l->first_fcb, 1, FORM_NUMBER},
        {"len", run->length, 1, FORM_NUMBER},
        {"cs", run->checksum, 1, FORM_NUMBER},
        {"elapsed", run_now(run) - run->mark, 2, FORM_NUMBER},
        {"now", wall, 7, FORM_TIME},
        {"now_other_season", wall, 7, FORM_OTHER_SEASON},
        {"tag", wall, declared(run, "timed_commands") ? 7 : 0, FORM_TIME},
    };
    const conform_value *known = value_find(&run->locals, name);
    if (known || (known = value_find(run->device, name)) != NULL) {
        *value = *known;
        return true;
    }
    *value = (conform_value){.size = 1};
    for (size_t i = 0; i < COUNT(live); i++) {
        if (strcmp(name, live[i].name) == 0) {
            value->number = live[i].number;
            value->size = live[i].size;
            value->form = live[i].form;
            return true;
        }
    }
    return summary(run, name, &value->number);
}

static int64_t literal(const char *word)
{
    char *unit = NULL;
    const int64_t number = strtoll(word, &unit, word[0] == '0' && word[1] == 'x' ? 16 : 10);
    const int64_t scale = *unit == 's' ? 1000 : *unit == 'h' ? 3600000 : 1;
    return (number & INT32_MAX) * scale;
}

/* Unsigned, so that nothing that a device sends can overflow. */
static int64_t combined(int64_t left, char operation, int64_t right)
{
    const uint64_t a = (uint64_t)left, b = (uint64_t)right;
    if (operation == '/')
        return right > 0 ? left / right : 0;
    return (int64_t)(operation == '+' ? a + b : operation == '-' ? a - b : a * b);
}

bool evaluate(conform_run *run, const char *text, conform_value *value)
{
    int64_t total = 0;
    bool named = false;
    *value = (conform_value){.size = 1};
    for (char operation = '+'; operation; operation = *text++) {
        char word[WORD_MAX] = "";
        const size_t size = strspn(text, NAME_LETTERS "ABCDEF");
        if (!size || size >= sizeof word || !strchr("+-*/", operation))
            return fail(run, "the script has a faulty expression");
        memcpy(word, text, size);
        text += size;
        conform_value term;
        if (isdigit((unsigned char)word[0])) {
            term.number = literal(word);
        } else if (!look_up(run, word, &term)) {
            return skip(run, "'%s' is not known of this device", word);
        } else if (!named) {
            *value = term;
            named = true;
        }
        total = combined(total, operation, term.number);
    }
    value->number = total;
    return true;
}

bool evaluate_number(conform_run *run, const char *text, int64_t *number)
{
    conform_value value;
    const bool good = evaluate(run, text, &value);
    *number = value.number;
    return good;
}

bool condition_holds(conform_run *run, const char *text)
{
    char left[WORD_MAX], relation[WORD_MAX];
    (void)next_word(&text, left);
    if (strcmp(left, "heard") == 0)
        return pattern_matches(run, text, &run->asdu);
    if (strcmp(left, "saw") == 0)
        return pattern_matches(run, text, &run->frame);
    if (!next_word(&text, relation))
        return conform_get(&run->locals, left) || declared(run, left);
    int64_t a = 0, b = 0;
    if (!evaluate_number(run, left, &a) || !evaluate_number(run, text, &b))
        return false;
    return strchr(relation, a < b ? '<' : a > b ? '>' : '=') != NULL;
}
