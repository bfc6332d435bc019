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

static bool is_one_of(const char *text, const char *list)
{
    char word[VALUE_WORD_SIZE];
    while (value_next_word(&list, word))
        if (word_compare(text, word) == 0)
            return true;
    return false;
}

static bool read_switch(const char *text, fern_setting *setting, faults *found)
{
    setting->number = is_one_of(text, VALUE_YES);
    if (setting->number != 0 || is_one_of(text, VALUE_NO))
        return true;
    faults_add(found, setting->line, "%s must be yes or no, not \"%.60s\"", setting->key, text);
    return false;
}

static bool read_choice(const fern_key *key, char *text, fern_setting *setting, faults *found)
{
    if (is_one_of(text, key->choices)) {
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
