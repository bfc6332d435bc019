/* Reading scripts. docs/conformance.md describes the language. */
#include "run.h"

#include <stdlib.h>

#define AS_ROW(name, pattern) {#name, pattern},
static const struct {
    const char *name;
    bool pattern;
} verbs[] = {VERBS(AS_ROW)};

typedef struct parser {
    conform_suite *suite;
    faults *found;
    const char *file;
    unsigned line, scope;
    conform_case *current;
    size_t blocks[BLOCKS_MAX], depth;
} parser;

bool next_word(const char **text, char word[WORD_MAX])
{
    *text += strspn(*text, " ");
    const size_t size = strcspn(*text, " ");
    const size_t kept = size < WORD_MAX ? size : WORD_MAX - 1;
    memcpy(word, *text, kept);
    word[kept] = '\0';
    *text += size;
    *text += strspn(*text, " ");
    return size > 0;
}

/* Room for one more. Arrays double whenever their count is a power of two. */
static void *grown(void *array, size_t count, size_t size)
{
    if (count & (count - 1))
        return array;
    void *larger = allocate(count ? 2 * count : 1, size);
    if (count)
        memcpy(larger, array, count * size);
    free(array);
    return larger;
}

static char *trimmed(char *text)
{
    text += strspn(text, " ");
    for (size_t size = strlen(text); size && text[size - 1] == ' '; size--)
        text[size - 1] = '\0';
    return text;
}

/* Cuts the text at `mark`, and returns what follows it. */
static char *cut(char *text, const char *mark)
{
    char *at = strstr(text, mark);
    if (!at)
        return NULL;
    *at = '\0';
    return trimmed(at + strlen(mark));
}

static void close_case(parser *p)
{
    if (p->depth)
        faults_add(p->found, p->line, "a block of %s has no end", p->current->name);
    if (p->current && p->current->first == p->current->end)
        faults_add(p->found, p->line, "%s has no steps", p->current->name);
    if (p->current && p->current->rule && !*p->current->rule)
        faults_add(p->found, p->line, "%s has no rule", p->current->name);
    p->depth = 0;
    p->current = NULL;
}

static void take_scope(parser *p, const char *words)
{
    static const struct {
        const char *word;
        unsigned bits;
    } scopes[] = {{"outstation", CONFORM_OUTSTATION},
                  {"master", CONFORM_MASTER},
                  {"104", CONFORM_104},
                  {"101", CONFORM_UNBALANCED | CONFORM_BALANCED},
                  {"unbalanced", CONFORM_UNBALANCED},
                  {"balanced", CONFORM_BALANCED}};
    close_case(p);
    p->scope = 0;
    for (char word[WORD_MAX]; next_word(&words, word);) {
        size_t i = 0;
        while (i < COUNT(scopes) && strcmp(word, scopes[i].word) != 0)
            i++;
        if (i < COUNT(scopes))
            p->scope |= scopes[i].bits;
        else
            faults_add(p->found, p->line, "'%s' is no role and no link", word);
    }
}

static void open_case(parser *p, const char *name, bool routine)
{
    conform_suite *suite = p->suite;
    close_case(p);
    if (!(p->scope & (CONFORM_OUTSTATION | CONFORM_MASTER)) || p->scope < CONFORM_104)
        faults_add(p->found, p->line, "a 'for' with a role and a link must come first");
    for (size_t i = 0; i < suite->case_count && !routine; i++)
        if (suite->cases[i].rule && strcmp(suite->cases[i].name, name) == 0)
            faults_add(p->found, p->line, "there is a case %s already", name);
    suite->cases = grown(suite->cases, suite->case_count, sizeof *suite->cases);
    p->current = &suite->cases[suite->case_count++];
    *p->current = (conform_case){.name = name,
                                 .file = p->file,
                                 .rule = routine ? NULL : "",
                                 .needs = "",
                                 .scope = p->scope,
                                 .first = suite->step_count,
                                 .end = suite->step_count};
}

/* An `if` leads to its `else` or `end`, an `else` to its `end`, and an `end` back to either. */
static void pair_blocks(parser *p, size_t index)
{
    conform_step *steps = p->suite->steps;
    const unsigned verb = steps[index].verb;
    if (verb == VERB_else || verb == VERB_end) {
        if (!p->depth || (verb == VERB_else && steps[p->blocks[p->depth - 1]].verb != VERB_if)) {
            faults_add(p->found, p->line, "this %s belongs to nothing", verbs[verb].name);
            return;
        }
        steps[index].partner = p->blocks[--p->depth];
        steps[steps[index].partner].partner = index;
    }
    if (verb < VERB_if || verb == VERB_end)
        return;
    if (p->depth == BLOCKS_MAX)
        faults_add(p->found, p->line, "the blocks are nested too deeply");
    else
        p->blocks[p->depth++] = index;
}

static void take_step(parser *p, const char *name, char *words, const char *note)
{
    conform_suite *suite = p->suite;
    conform_step step = {.line = p->line, .note = note ? note : ""};
    while (step.verb < VERB_COUNT && strcmp(name, verbs[step.verb].name) != 0)
        step.verb++;
    if (step.verb == VERB_COUNT) {
        faults_add(p->found, p->line, "there is no step '%s'", name);
        return;
    }
    if (step.verb != VERB_ask && step.verb != VERB_confirm && step.verb != VERB_skip) {
        step.within = cut(words, "within ");
        step.by = cut(words, "by ");
        step.at = cut(words, "at mark+");
    }
    step.words = trimmed(words);
    if (verbs[step.verb].pattern && !pattern_valid(step.words))
        faults_add(p->found, p->line, "'%s' is no pattern of octets", step.words);
    if (step.verb == VERB_check && !check_exists(step.words))
        faults_add(p->found, p->line, "there is no check '%s'", step.words);
    suite->steps = grown(suite->steps, suite->step_count, sizeof step);
    suite->steps[suite->step_count] = step;
    pair_blocks(p, suite->step_count++);
    p->current->end = suite->step_count;
}

static void take_line(parser *p, char *text)
{
    const char *note = cut(text, "#");
    char *name = trimmed(text);
    char *words = cut(name, " ");
    if (!words)
        words = name + strlen(name);
    if (!*name)
        return;
    if (strcmp(name, "for") == 0)
        take_scope(p, words);
    else if (strcmp(name, "case") == 0 || strcmp(name, "routine") == 0)
        open_case(p, words, *name == 'r');
    else if (!p->current)
        faults_add(p->found, p->line, "'%s' stands outside any case", name);
    else if (strcmp(name, "rule") == 0 && p->current->rule)
        p->current->rule = words;
    else if (strcmp(name, "needs") == 0)
        p->current->needs = words;
    else
        take_step(p, name, words, note);
}

void conform_parse(conform_suite *suite, const char *file, const char *text, faults *found)
{
    const size_t size = strlen(text) + 1;
    char *rest = memcpy(allocate(size, 1), text, size);
    suite->texts = grown(suite->texts, suite->text_count, sizeof *suite->texts);
    suite->texts[suite->text_count++] = rest;

    parser p = {.suite = suite, .found = found, .file = file};
    while (*rest) {
        char *one = rest;
        rest += strcspn(rest, "\n");
        if (*rest)
            *rest++ = '\0';
        one[strcspn(one, "\r")] = '\0';
        p.line++;
        take_line(&p, one);
    }
    close_case(&p);
}

bool conform_load(conform_suite *suite)
{
    const struct {
        const char *name;
        const unsigned char *text;
    } scripts[] = {
#include "scripts.inc"
    };
    bool good = true;
    for (size_t i = 0; i < COUNT(scripts); i++) {
        faults found = {.file = scripts[i].name};
        conform_parse(suite, scripts[i].name, (const char *)scripts[i].text, &found);
        good = faults_report(&found, stderr) && good;
    }
    return good;
}

void conform_free(conform_suite *suite)
{
    for (size_t i = 0; i < suite->text_count; i++)
        free(suite->texts[i]);
    free(suite->texts);
    free(suite->cases);
    free(suite->steps);
    *suite = (conform_suite){0};
}

const conform_case *find_routine(const conform_suite *suite, const char *name, unsigned scope)
{
    for (size_t i = 0; i < suite->case_count; i++) {
        const conform_case *routine = &suite->cases[i];
        if (!routine->rule && (routine->scope & scope) == scope && strcmp(routine->name, name) == 0)
            return routine;
    }
    return NULL;
}
