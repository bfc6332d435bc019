/*
 * The command line. Not getopt: an operand may be a negative number, as in "set grid.p -500", and
 * a shortened option that works today would break when another is added.
 */
#include "tool.h"

#include "words.h"

#include <ctype.h>
#include <errno.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define LISTS 4
#define SECONDS_MAX 2000000

static const tool_option shared_options[] = {
    {"profile", "NAME", "take link parameters, names and units from an operator's profile"},
    {"list", "FILE", "take names and units from a point list, in place of a profile"},
    {"config", "FILE", "the site file; without it, the profile's example site"},
    {"json", NULL, "print JSON Lines"},
    {"help", NULL, "print this help"},
    {"version", NULL, "print the version"},
    {NULL, NULL, NULL}};

static const tool_option *option_list(const tool_command *command, size_t index)
{
    return index < LISTS - 1 ? command->options[index] : shared_options;
}

static bool takes(const tool_command *command, const tool_option *option)
{
    for (size_t i = 0; i < sizeof command->lacks / sizeof *command->lacks; i++)
        if (command->lacks[i] && strcmp(command->lacks[i], option->name) == 0)
            return false;
    return true;
}

static const tool_option *find_option(const tool_command *command, const char *name, size_t size)
{
    for (size_t i = 0; i < LISTS; i++)
        for (const tool_option *option = option_list(command, i); option && option->name; option++)
            if (strlen(option->name) == size && memcmp(option->name, name, size) == 0)
                return takes(command, option) ? option : NULL;
    return NULL;
}

static bool is_option(const char *word)
{
    return word[0] == '-' && (word[1] == '-' || isalpha((unsigned char)word[1]));
}

/* Takes the option at words[*at], and its argument. */
static int take_option(tool_call *call, int count, char **words, int *at)
{
    const char *word = strcmp(words[*at], "-h") == 0 ? "--help" : words[*at];
    const size_t size = strcspn(word, "=");
    const tool_option *option =
        word[1] == '-' ? find_option(call->command, word + 2, size - 2) : NULL;
    if (!option)
        return tool_error(TOOL_WRONG, "%s has no option %.*s; see 'fernwirk %s --help'",
                          call->command->name, (int)size, word, call->command->name);
    if (tool_option_text(call, option->name) || call->given_count == TOOL_OPTIONS_MAX)
        return tool_error(TOOL_WRONG, "--%s is given twice", option->name);

    const char *value = "";
    if (word[size] == '=' && !option->argument)
        return tool_error(TOOL_WRONG, "--%s takes no argument", option->name);
    if (word[size] == '=')
        value = word + size + 1;
    else if (option->argument && *at + 1 < count && strncmp(words[*at + 1], "--", 2) != 0)
        value = words[++*at];
    if (option->argument && !*value)
        return tool_error(TOOL_WRONG, "--%s needs an argument: --%s %s", option->name, option->name,
                          option->argument);
    call->given[call->given_count].name = option->name;
    call->given[call->given_count++].value = value;
    return TOOL_OK;
}

static void take_shared_options(tool_call *call)
{
    const char *no_colour = getenv("NO_COLOR");
    const char *term = getenv("TERM");
    call->json = tool_option_text(call, "json") != NULL;
    call->list = tool_option_text(call, "list");
    call->profile = call->list ? "outstation" : tool_option_text(call, "profile");
    call->config = tool_option_text(call, "config");
    call->terminal = isatty(STDOUT_FILENO) && !(term && strcmp(term, "dumb") == 0);
    call->colour = call->terminal && !call->json && !(no_colour && *no_colour);
}

static int check_call(const tool_call *call)
{
    const tool_command *command = call->command;
    if (tool_option_text(call, "help") || tool_option_text(call, "version"))
        return TOOL_OK;
    if (call->operand_count < command->least)
        return tool_error(TOOL_WRONG, "%s needs %s; see 'fernwirk %s --help'", command->name,
                          command->operands, command->name);
    if (call->operand_count > command->most)
        return tool_error(TOOL_WRONG, "%s takes %s, so '%s' is one too many", command->name,
                          command->operands, call->operands[command->most]);
    if (call->list && tool_option_text(call, "profile"))
        return tool_error(TOOL_WRONG, "give --profile or --list, not both");
    if (call->config && !call->profile)
        return tool_error(TOOL_WRONG, "--config needs --profile NAME or --list FILE");
    return TOOL_OK;
}

int tool_parse(tool_call *call, const tool_command *command, int count, char **words)
{
    *call = (tool_call){.command = command, .operands = words};
    bool options_ended = false;
    for (int at = 0; at < count; at++) {
        if (options_ended || !is_option(words[at]))
            words[call->operand_count++] = words[at];
        else if (strcmp(words[at], "--") == 0)
            options_ended = true;
        else if (take_option(call, count, words, &at) != TOOL_OK)
            return TOOL_WRONG;
    }
    take_shared_options(call);
    return check_call(call);
}

void tool_print_help(const tool_command *command)
{
    printf("Usage: fernwirk %s %s [OPTION]...\n\n%s.\n\nOptions:\n", command->name,
           command->operands, command->summary);
    for (size_t i = 0; i < LISTS; i++) {
        for (const tool_option *option = option_list(command, i); option && option->name;
             option++) {
            if (!takes(command, option))
                continue;
            const int width =
                printf("  --%s %s", option->name, option->argument ? option->argument : "");
            printf("%*s%s\n", width < 24 ? 24 - width : 1, "", option->help);
        }
    }
    if (command->details)
        printf("\n%s", command->details);
}

const char *tool_option_text(const tool_call *call, const char *name)
{
    for (size_t i = 0; i < call->given_count; i++)
        if (strcmp(call->given[i].name, name) == 0)
            return call->given[i].value;
    return NULL;
}

bool tool_parse_number(const char *text, long long least, long long most, long long *number)
{
    const bool hex = text[0] == '0' && tolower((unsigned char)text[1]) == 'x';
    char *end = NULL;
    errno = 0;
    const long long parsed = strtoll(text, &end, hex ? 16 : 10);
    if (errno || end == text || *end || parsed < least || parsed > most)
        return false;
    *number = parsed;
    return true;
}

int tool_option_number(const tool_call *call, const char *name, long long least, long long most,
                       long long *number)
{
    const char *text = tool_option_text(call, name);
    if (!text || tool_parse_number(text, least, most, number))
        return TOOL_OK;
    return tool_error(TOOL_WRONG, "--%s takes a whole number from %lld to %lld, not '%s'", name,
                      least, most, text);
}

int tool_option_small(const tool_call *call, const char *name, int least, int most, uint8_t *small)
{
    long long number = *small;
    const int status = tool_option_number(call, name, least, most, &number);
    *small = (uint8_t)number;
    return status;
}

int tool_option_seconds(const tool_call *call, const char *name, uint32_t *ms)
{
    const char *text = tool_option_text(call, name);
    if (!text)
        return TOOL_OK;
    char *end = NULL;
    const double seconds = strtod(text, &end);
    if (*end || !(seconds >= 0.01 && seconds <= SECONDS_MAX))
        return tool_error(TOOL_WRONG, "--%s takes seconds from 0.01 to %d, such as 2.5, not '%s'",
                          name, SECONDS_MAX, text);
    *ms = (uint32_t)(seconds * 1000 + 0.5);
    return TOOL_OK;
}

int tool_option_choice(const tool_call *call, const char *name, const char *const *words,
                       uint8_t *choice)
{
    const char *text = tool_option_text(call, name);
    char list[64] = "";
    if (!text)
        return TOOL_OK;
    for (uint8_t i = 0; words[i]; i++) {
        if (word_compare(text, words[i]) == 0) {
            *choice = i;
            return TOOL_OK;
        }
        const size_t used = strlen(list);
        (void)snprintf(list + used, sizeof list - used, "%s%s", i ? " or " : "", words[i]);
    }
    return tool_error(TOOL_WRONG, "--%s takes %s, not '%s'", name, list, text);
}

int tool_error(int status, const char *format, ...)
{
    char line[1024];
    va_list arguments;
    va_start(arguments, format);
    (void)vsnprintf(line, sizeof line, format, arguments);
    va_end(arguments);
    for (char *at = line; *at; at++)
        if (iscntrl((unsigned char)*at))
            *at = '?';
    (void)fflush(stdout);
    (void)fprintf(stderr, "fernwirk: %s\n", line);
    return status;
}
