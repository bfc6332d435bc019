/* The fernwirk command: the table of its commands, and the process that they run in. */
#include "tool.h"

#include <errno.h>
#include <signal.h>
#include <stdio.h>
#include <string.h>

/* In the order of the help. */
static const tool_command *const commands[] = {
    &tool_poll,   &tool_watch, &tool_send,    &tool_read,       &tool_counters, &tool_file,
    &tool_decode, &tool_plant, &tool_conform, &tool_commission, NULL,
};

void tool_catch(int number, void (*handler)(int))
{
    struct sigaction before;
    if (number != SIGHUP || (sigaction(number, NULL, &before) == 0 && before.sa_handler != SIG_IGN))
        (void)sigaction(number, &(struct sigaction){.sa_handler = handler}, NULL);
}

static int print_overview(FILE *out, int status)
{
    (void)fputs("Usage: fernwirk COMMAND [OPERAND]... [OPTION]...\n\n"
                "Polls, commands and decodes IEC 60870-5 devices.\n\nCommands:\n",
                out);
    for (const tool_command *const *command = commands; *command; command++)
        (void)fprintf(out, "  %-10s %s\n", (*command)->name, (*command)->summary);
    (void)fputs("\n'fernwirk COMMAND --help' shows a command's options, with examples.\n"
                "Exit status: 0 success, 1 the operation failed, 2 a wrong call or file.\n",
                out);
    return status;
}

static int print_version(void)
{
    puts("fernwirk " TOOL_VERSION);
    return TOOL_OK;
}

static int run_command(const tool_command *command, int count, char **words)
{
    tool_call call;
    if (tool_parse(&call, command, count, words) != TOOL_OK)
        return TOOL_WRONG;
    if (tool_option_text(&call, "version"))
        return print_version();
    if (!tool_option_text(&call, "help"))
        return command->run(&call);
    tool_print_help(command);
    return TOOL_OK;
}

static int run(int count, char **words)
{
    if (count <= 0)
        return print_overview(stderr, TOOL_WRONG);
    if (strcmp(words[0], "--version") == 0)
        return print_version();
    const bool help = strcmp(words[0], "--help") == 0 || strcmp(words[0], "-h") == 0 ||
                      strcmp(words[0], "help") == 0;
    if (help && count == 1)
        return print_overview(stdout, TOOL_OK);

    const char *name = words[help];
    for (const tool_command *const *command = commands; *command; command++) {
        if (strcmp(name, (*command)->name) != 0)
            continue;
        if (!help)
            return run_command(*command, count - 1, words + 1);
        tool_print_help(*command);
        return TOOL_OK;
    }
    if (name[0] == '-')
        return tool_error(TOOL_WRONG, "the command comes before %s; see 'fernwirk --help'", name);
    return tool_error(TOOL_WRONG, "there is no command '%s'; see 'fernwirk --help'", name);
}

int main(int argc, char **argv)
{
    const int status = run(argc - 1, argv + 1);
    if (fflush(stdout) != 0 || ferror(stdout))
        return tool_error(TOOL_FAILED, "cannot write the output: %s", strerror(errno));
    return status;
}
