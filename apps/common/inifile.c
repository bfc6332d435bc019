/*
 * inih gets one line at a time. As distributions build it, it names only the first bad line, gives
 * its handler no line numbers, joins an indented line to the key before, and reads the tail of a
 * long line as a line of its own. It gets no headings, as it says nothing of one without keys.
 */
#include "inifile.h"

#include "words.h"

#include <ini.h>
#include <stdlib.h>
#include <string.h>

enum {
    LINE_SIZE = 4096 + 3
};

typedef struct feed {
    const char *line; /* NULL once it has been given. */
    int limit;        /* Set if a line was longer than this. */
    ini_entry *entry;
} feed;

static char *give_line(char *out, int size, void *context)
{
    feed *f = context;
    const char *line = f->line;
    if (!line)
        return NULL;
    f->line = NULL;
    if (strlen(line) + 3 > (size_t)size) {
        f->limit = size - 3;
        return NULL;
    }
    return memcpy(out, line, strlen(line) + 1);
}

static char *bare_copy(const char *text)
{
    char *copy = memcpy(allocate(strlen(text) + 1, 1), text, strlen(text) + 1);
    const char *bare = word_unquote(word_trim(copy));
    return memmove(copy, bare, strlen(bare) + 1);
}

static int take_pair(void *context, const char *section, const char *name, const char *value)
{
    const feed *f = context;
    (void)section;
    if (name && value) {
        f->entry->name = bare_copy(name);
        f->entry->value = bare_copy(value);
    }
    return 1;
}

/* A comment starts the line or follows a blank, outside a quoted value. False: an open quote. */
static bool cut_comment(char *line)
{
    char *at = line;
    bool in_value = false;
    while (*at && !(strchr(";#", *at) && (at == line || strchr(" \t]", at[-1])))) {
        const bool separator = !in_value && strchr("=:", *at);
        at++;
        if (separator) {
            in_value = true;
            at = word_skip_quoted(at + strspn(at, " \t"));
            if (!at)
                return false;
        }
    }
    *at = '\0';
    return true;
}

static void parse_line(inifile *ini, char *line, unsigned number, faults *found)
{
    line = word_trim(line);
    if (!cut_comment(line)) {
        faults_add(found, number, "the closing quote is missing");
        return;
    }
    line = word_trim(line);
    if (!*line)
        return;
    const bool heading = *line == '[';
    char *close = strchr(line, ']');
    if (heading && (!close || close[1])) {
        faults_add(found, number, "expected [section] alone on its line, but found \"%.60s\"",
                   line);
        return;
    }
    feed f = {.line = line, .entry = &ini->entries[ini->count]};
    f.entry->line = number;
    if (heading) {
        *close = '\0';
        f.entry->name = bare_copy(line + 1);
    } else {
        (void)ini_parse_stream(give_line, &f, take_pair, &f);
    }
    if (f.entry->name)
        ini->count++;
    else if (f.limit)
        faults_add(found, number, "the line is longer than %d octets", f.limit);
    else
        faults_add(found, number, "expected \"key = value\", but found \"%.60s\"", line);
}

void inifile_parse(inifile *ini, textfile *text, faults *found)
{
#ifdef INIH_HAS_VARIABLES
    /* Debian's inih has its options as variables. Elsewhere a line holds 197 octets. */
    ini_max_line = LINE_SIZE;
    ini_allow_inline_comments = false;
#endif
    size_t lines = 1;
    for (const char *at = text->rest; *at; at++)
        lines += *at == '\n';
    *ini = (inifile){.entries = allocate(lines, sizeof *ini->entries)};
    for (char *line = textfile_line(text); line; line = textfile_line(text))
        parse_line(ini, line, text->line, found);
}

void inifile_free(inifile *ini)
{
    for (size_t i = 0; i < ini->count; i++) {
        free(ini->entries[i].name);
        free(ini->entries[i].value);
    }
    free(ini->entries);
    *ini = (inifile){0};
}
