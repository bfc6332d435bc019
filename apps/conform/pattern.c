/* Patterns of octets: to send them, to compare them, and to show what was expected. */
#include "run.h"

#define HEX "0123456789ABCDEF"

static unsigned hex_pair(const char *text)
{
    return (unsigned)(strchr(HEX, text[0]) - HEX) << 4 | (unsigned)(strchr(HEX, text[1]) - HEX);
}

static bool is_bits(const char *word)
{
    return strlen(word) == 8 && strspn(word, "01x") == 8;
}

/* 07, or a choice such as 07/47. */
static bool is_hex(const char *word)
{
    for (; strspn(word, HEX) == 2; word += 3)
        if (word[2] != '/')
            return word[2] == '\0';
    return false;
}

static bool is_placeholder(const char *word)
{
    const size_t size = strlen(word);
    return size > 2 && word[0] == '{' && word[size - 1] == '}';
}

static bool is(const char *word, const char *keyword)
{
    return strcmp(word, keyword) == 0;
}

bool pattern_valid(const char *text)
{
    bool valid = *text != '\0';
    for (char word[WORD_MAX]; valid && next_word(&text, word);)
        valid = is_hex(word) || is_bits(word) || is_placeholder(word) || is(word, "??") ||
                is(word, "...") || is(word, "|") || is(word, "mirror");
    return valid;
}

static bool octet_matches(const char *word, uint8_t octet)
{
    if (is_bits(word)) {
        for (unsigned bit = 0; bit < 8; bit++)
            if (word[bit] != 'x' && word[bit] - '0' != (octet >> (7 - bit) & 1))
                return false;
        return true;
    }
    if (!is_hex(word))
        return is(word, "??");
    for (; hex_pair(word) != octet; word += 3)
        if (!word[2])
            return false;
    return true;
}

/* Takes {NAME:SIZE} apart, in place. `*size` stays if it has none; `*` is SIZE_MAX. */
static bool split_placeholder(conform_run *run, char *word, size_t *size)
{
    word[strlen(word) - 1] = '\0';
    char *colon = strchr(word, ':');
    if (!colon)
        return true;
    *colon = '\0';
    int64_t number = 0;
    if (colon[1] != '*' && !evaluate_number(run, colon + 1, &number))
        return false;
    *size = colon[1] == '*' ? SIZE_MAX : (size_t)number & 0xFF;
    return true;
}

static bool placeholder_octets(conform_run *run, char *word, octets *out)
{
    size_t size = SIZE_MAX;
    conform_value value;
    if (!split_placeholder(run, word, &size) || !evaluate(run, word + 1, &value))
        return false;
    *out = (octets){.size = size == SIZE_MAX ? value.size : size};
    uint64_t number = (uint64_t)value.number;
    if (value.form == FORM_SEQUENCE)
        number <<= 1;
    if (value.form == FORM_OCTETS)
        memcpy(out->at, value.bytes, sizeof out->at);
    else if (value.form == FORM_TIME || value.form == FORM_OTHER_SEASON)
        time_encode(out->at, value.number & INT64_MAX >> 16, declared(run, "zone.cet"),
                    value.form == FORM_OTHER_SEASON);
    else
        for (size_t i = 0; i < out->size; i++, number >>= 8)
            out->at[i] = (uint8_t)number;
    return true;
}

static bool build_once(conform_run *run, const char *text, octets *out)
{
    out->size = 0;
    for (char word[WORD_MAX]; next_word(&text, word);) {
        octets part = {.size = 1};
        run->checksum = 0;
        for (size_t i = out->size && out->at[0] == 0x68 ? 4 : 1; i < out->size; i++)
            run->checksum += out->at[i];
        if (is(word, "mirror") && next_word(&text, word) && is_hex(word)) {
            part = run->asdu;
            part.at[2] = (uint8_t)hex_pair(word);
        } else if (is_hex(word)) {
            part.at[0] = (uint8_t)hex_pair(word);
        } else if (!is_placeholder(word) || !placeholder_octets(run, word, &part)) {
            return fail(run, "the script sends octets that it leaves open");
        }
        if (part.size > sizeof out->at - out->size)
            return fail(run, "the script sends more than fits a frame");
        memcpy(out->at + out->size, part.at, part.size);
        out->size += part.size;
    }
    return true;
}

/* The first pass finds the size, for {len}. */
bool pattern_build(conform_run *run, const char *text, octets *out)
{
    if (!build_once(run, text, out))
        return false;
    run->length = (int64_t)out->size - (run->scope & CONFORM_104 ? 2 : 6);
    return build_once(run, text, out);
}

static bool is_mirror(const octets *request, const char *cause, const octets *given)
{
    return given->size == request->size && given->size >= 3 &&
           memcmp(given->at, request->at, 2) == 0 && octet_matches(cause, given->at[2]) &&
           memcmp(given->at + 3, request->at + 3, given->size - 3) == 0;
}

/* Compares one word, and moves `*at` past its octets. */
static bool word_matches(conform_run *run, char *word, const octets *given, size_t *at)
{
    const size_t left = given->size - *at;
    const uint8_t *bytes = given->at + *at;
    if (is(word, "...")) {
        *at = given->size;
        return true;
    }
    if (!is_placeholder(word))
        return left > 0 && octet_matches(word, given->at[(*at)++]);
    octets part = {.size = 1};
    if (word[1] == '>' || word[1] == '?') {
        if (!split_placeholder(run, word, &part.size))
            return false;
        part.size = part.size == SIZE_MAX ? left : part.size;
        if (part.size > left)
            return false;
        if (word[1] == '>')
            value_put_octets(&run->locals, word + 2, bytes, part.size);
    } else if (!placeholder_octets(run, word, &part) || part.size > left ||
               memcmp(bytes, part.at, part.size) != 0) {
        return false;
    }
    *at += part.size;
    return true;
}

bool pattern_matches(conform_run *run, const char *text, const octets *given)
{
    size_t at = 0;
    bool good = true;
    for (char word[WORD_MAX]; next_word(&text, word);) {
        if (is(word, "|")) {
            if (good && at == given->size)
                return true;
            good = true;
            at = 0;
        } else if (is(word, "mirror")) {
            good = next_word(&text, word) && is_mirror(&run->said, word, given);
            at = given->size;
        } else {
            good = good && word_matches(run, word, given, &at);
        }
    }
    return good && at == given->size;
}

void pattern_describe(conform_run *run, const char *text, char *out, size_t room)
{
    for (char word[WORD_MAX]; next_word(&text, word);) {
        octets part = {.size = 1};
        if (is(word, "mirror") && next_word(&text, word)) {
            for (size_t i = 0; i < run->said.size; i++)
                if (i == 2)
                    append(out, room, "%s ", word);
                else
                    append(out, room, "%02X ", run->said.at[i]);
        } else if (!is_placeholder(word)) {
            append(out, room, "%s ", is(word, "|") ? "or" : word);
        } else if (word[1] == '>' || word[1] == '?') {
            (void)split_placeholder(run, word, &part.size);
            for (size_t i = 0; i < (part.size == SIZE_MAX ? 1 : part.size); i++)
                append(out, room, "%s ", part.size == SIZE_MAX ? "..." : "??");
        } else if (placeholder_octets(run, word, &part)) {
            for (size_t i = 0; i < part.size; i++)
                append(out, room, "%02X ", part.at[i]);
        }
    }
}
