#include "values.h"

#include "words.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

bool value_next_word(const char **list, char word[VALUE_WORD_SIZE])
{
    const size_t size = strcspn(*list, "|");
    (void)snprintf(word, VALUE_WORD_SIZE, "%.*s", (int)size, *list);
    *list += size + ((*list)[size] == '|');
    return size > 0;
}

void value_lower(char *text)
{
    for (; *text; text++)
        if (*text >= 'A' && *text <= 'Z')
            *text = (char)(*text - 'A' + 'a');
}

int value_place(const char *text, const char *list)
{
    char word[VALUE_WORD_SIZE];
    for (int place = 0; value_next_word(&list, word); place++)
        if (word_compare(text, word) == 0)
            return place;
    return -1;
}

static bool read_switch(const char *text, fern_setting *setting, faults *found)
{
    setting->number = value_place(text, VALUE_YES) >= 0;
    if (setting->number != 0 || value_place(text, VALUE_NO) >= 0)
        return true;
    faults_add(found, setting->line, "%s must be yes or no, not \"%.60s\"", setting->key, text);
    return false;
}

static bool read_choice(const fern_key *key, char *text, fern_setting *setting, faults *found)
{
    if (value_place(text, key->choices) >= 0) {
        value_lower(text);
        setting->word = text;
        return true;
    }
    char listed[4 * sizeof key->choices];
    size_t size = 0;
    char word[VALUE_WORD_SIZE];
    for (const char *list = key->choices; value_next_word(&list, word);) {
        const char *joint = *list ? ", " : " or ";
        size +=
            (size_t)snprintf(listed + size, sizeof listed - size, "%s%s", size ? joint : "", word);
    }
    faults_add(found, setting->line, "%s must be %.*s, not \"%.60s\"", setting->key, (int)size,
               listed, text);
    return false;
}

/* Two points always mean high.middle.low in an address, never thousands. */
static bool read_dotted(const char *text, fern_setting *setting, faults *found)
{
    uint32_t ioa = 0;
    const bool good = word_dotted(text, &ioa);
    setting->number = ioa;
    if (!good)
        faults_add(found, setting->line,
                   "%s must be a number, or high.middle.low with each from 0 to 255, not \"%.60s\"",
                   setting->key, text);
    return good;
}

static bool read_number(const fern_key *key, const char *text, fern_setting *setting, faults *found)
{
    number_fault fault;
    if (key->kind == FERN_KEY_ADDRESS && strchr(text, '.') != strrchr(text, '.')) {
        if (!read_dotted(text, setting, found))
            return false;
    } else if (!word_number(text, &setting->number, &fault)) {
        faults_add(found, setting->line, "%s: %s", setting->key, fault.cause);
        return false;
    }
    const bool whole = key->kind != FERN_KEY_NUMBER;
    const double number = setting->number;
    if (number >= key->min && number <= key->max && (!whole || number == floor(number)))
        return true;
    faults_add(found, setting->line, "%s must be %sfrom %.10g to %.10g%s%s, not %.60s",
               setting->key, whole ? "a whole number " : "", key->min, key->max,
               key->unit[0] ? " " : "", key->unit, text);
    return false;
}

bool value_read(const fern_key *key, char *text, fern_setting *setting, faults *found)
{
    if (!*text) {
        faults_add(found, setting->line, "%s has no value; give one, or remove the line",
                   setting->key);
        return false;
    }
    switch (key->kind) {
    case KEY_TEXT:
        setting->word = text;
        return true;
    case FERN_KEY_SWITCH:
        return read_switch(text, setting, found);
    case FERN_KEY_CHOICE:
        return read_choice(key, text, setting, found);
    default:
        return read_number(key, text, setting, found);
    }
}
