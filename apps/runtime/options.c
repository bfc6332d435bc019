#include "options.h"

#include "listfile.h"
#include "words.h"

#include <stdarg.h>
#include <string.h>

static const struct {
    const char *name, *argument, *help;
} known[OPTION_COUNT] = {
    [OPTION_CONFIG] = {"--config", "FILE", "the site file; without it the example, on loopback"},
    [OPTION_LIST] = {"--list", "FILE", "the point list: CSV with name, ca, ioa, type and unit"},
    [OPTION_EXAMPLE] = {"--example", NULL, "print the example site, commented, to start from"},
    [OPTION_CHECK] = {"--check", NULL, "check the site, say what it comes to, and exit"},
    [OPTION_POINTS] = {"--points", NULL, "print the point list as CSV, and exit"},
    [OPTION_LISTEN] = {"--listen", "HOST:PORT", "where the operator connects; port 0 is any free"},
    [OPTION_CONNECT] = {"--connect", "HOST:PORT", "dial the operator instead of listening"},
    [OPTION_SERIAL] = {"--serial", "DEVICE",
                       "the serial port for 101; pty:PATH makes a virtual one"},
    [OPTION_STATE] = {"--state", "FILE", "where set-points are kept"},
    [OPTION_PLANT] = {"--plant", "SOCKET", "the Unix socket for the plant controller"},
    [OPTION_SIMULATE] = {"--simulate", NULL, "run a simulated plant that follows the targets"},
    [OPTION_USER] = {"--user", "NAME", "the account to run as, without capabilities"},
    [OPTION_TRACE] = {"--trace", "FILE", "record the frames as pcap"},
    [OPTION_HELP] = {"--help", NULL, "print this text"},
    [OPTION_VERSION] = {"--version", NULL, "print the version, and that of the guideline"},
};

bool options_refuse(const options *call, const char *format, ...)
{
    char cause[1024];
    va_list arguments;
    va_start(arguments, format);
    (void)vsnprintf(cause, sizeof cause, format, arguments);
    va_end(arguments);
    (void)fprintf(stderr, "fernwirk-%s: ", call->profile->name);
    safe_print(stderr, cause);
    (void)fputc('\n', stderr);
    return false;
}

static bool refuse_unknown(const options *call, const char *word)
{
    if (word[0] != '-')
        return options_refuse(call, "unexpected \"%s\"; a site file goes after --config", word);
    suggestion search = {.typed = word};
    for (option o = 0; o < OPTION_COUNT; o++)
        suggestion_offer(&search, known[o].name);
    if (search.best[0])
        return options_refuse(call, "unknown option %s; did you mean %s?", word, search.best);
    return options_refuse(call, "unknown option %s; try --help", word);
}

static option find(const char *word)
{
    const size_t size = strcspn(word, "=");
    option o = 0;
    while (o < OPTION_COUNT && (strncmp(known[o].name, word, size) != 0 || known[o].name[size]))
        o++;
    return strcmp(word, "-h") == 0 ? OPTION_HELP : o;
}

bool options_parse(options *call, int argc, char **argv)
{
    for (int i = 1; i < argc; i++) {
        const option o = find(argv[i]);
        if (o == OPTION_COUNT)
            return refuse_unknown(call, argv[i]);
        if (o == OPTION_LIST && !listfile_wanted(call->profile))
            return options_refuse(call, "--list is for fernwirk-outstation");
        if (call->given[o])
            return options_refuse(call, "%s is given twice", known[o].name);
        const char *equals = strchr(argv[i], '=');
        if (equals && !known[o].argument)
            return options_refuse(call, "%s takes no argument", known[o].name);
        call->given[o] = equals ? equals + 1 : "";
        if (!equals && known[o].argument && i + 1 < argc && strncmp(argv[i + 1], "--", 2) != 0)
            call->given[o] = argv[++i];
        if (known[o].argument && !call->given[o][0])
            return options_refuse(call, "%s needs %s", known[o].name, known[o].argument);
    }
    return true;
}

void options_print_help(const options *call)
{
    const char *name = call->profile->name;
    const bool list = listfile_wanted(call->profile);
    printf("Usage: fernwirk-%s [OPTION...]\n\nAn outstation for %s.\n\n", name,
           call->profile->title);
    for (option o = 0; o < OPTION_COUNT; o++)
        if (o != OPTION_LIST || list)
            printf("  %s %-*s %s\n", known[o].name, 19 - (int)strlen(known[o].name),
                   known[o].argument ? known[o].argument : "", known[o].help);
    printf("\nOptions take precedence over the site file. The log goes to standard error.\n"
           "Exit status: 0 success, 1 the operation failed, 2 a wrong call or file.\n\n"
           "Try it:      fernwirk-%s%s --simulate\n"
           "Set it up:   fernwirk-%s --example > site.ini\n"
           "             fernwirk-%s --config site.ini --check\n",
           name, list ? " --list points.csv" : "", name, name);
}
