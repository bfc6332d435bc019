/* plant: requests to an outstation's plant socket. */
#include "describe.h"
#include "safe.h"
#include "tool.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/time.h>
#include <sys/un.h>
#include <unistd.h>

#define LINE_SIZE 1024

typedef struct plant {
    const tool_call *call;
    FILE *replies;
    fern_ms timeout_ms;
} plant;

static void set_timeout(int fd, fern_ms span)
{
    const struct timeval limit = {span / 1000, (suseconds_t)(span % 1000) * 1000};
    setsockopt(fd, SOL_SOCKET, SO_RCVTIMEO, &limit, sizeof limit);
    setsockopt(fd, SOL_SOCKET, SO_SNDTIMEO, &limit, sizeof limit);
}

static int open_socket(plant *talk, const char *path)
{
    struct sockaddr_un address = {.sun_family = AF_UNIX};
    if (!*path || strlen(path) >= sizeof address.sun_path)
        return tool_error(TOOL_WRONG, "a socket's path takes 1 to %zu octets; try a relative one",
                          sizeof address.sun_path - 1);
    memcpy(address.sun_path, path, strlen(path));
    const int fd = socket(AF_UNIX, SOCK_STREAM, 0);
    if (fd >= 0) {
        set_timeout(fd, talk->timeout_ms);
        if (connect(fd, (const struct sockaddr *)&address, sizeof address) == 0)
            talk->replies = fdopen(fd, "r");
    }
    if (talk->replies)
        return TOOL_OK;
    const int error = errno;
    if (fd >= 0)
        close(fd);
    return tool_error(TOOL_FAILED, "cannot connect to %s: %s; %s", path, strerror(error),
                      error == EACCES ? "run as the outstation's user, or in its group"
                                      : "check that an outstation runs with this --plant SOCKET");
}

/* The reply to status. A whole number is a JSON number. */
static void print_facts(char *reply)
{
    json line = json_begin(stdout);
    char *rest = NULL;
    for (char *key = strtok_r(reply, " ", &rest); key; key = strtok_r(NULL, " ", &rest)) {
        char *value = key + strcspn(key, "=");
        if (*value)
            *value++ = '\0';
        long long number = 0;
        if (tool_parse_number(value, 0, INT64_MAX, &number))
            json_int(&line, key, number);
        else
            json_text(&line, key, value);
    }
    json_end(&line);
}

/* "ok", or "NAME VALUE" with or without " invalid". A name may have spaces. */
static void print_json(char *reply)
{
    json line = json_begin(stdout);
    char *value = strrchr(reply, ' ');
    const bool invalid = value && strcmp(value, " invalid") == 0;
    if (invalid) {
        *value = '\0';
        value = strrchr(reply, ' ');
    }
    char *rest = value;
    const double number = value ? strtod(value, &rest) : 0;
    if (rest == value || *rest) {
        json_text(&line, "reply", reply);
    } else {
        *value = '\0';
        json_text(&line, "name", reply);
        json_float(&line, "value", number);
        json_bool(&line, "valid", !invalid);
    }
    json_end(&line);
}

static int show_reply(const plant *talk, const char *request)
{
    const char *path = talk->call->operands[0];
    char reply[LINE_SIZE];
    errno = 0;
    if (!fgets(reply, sizeof reply, talk->replies) || !strchr(reply, '\n')) {
        if (errno == EAGAIN)
            return tool_error(TOOL_FAILED, "%s did not answer '%s' within %g s", path, request,
                              talk->timeout_ms / 1000.0);
        return tool_error(TOOL_FAILED, "%s has closed the connection; see the outstation's log",
                          path);
    }
    reply[strcspn(reply, "\r\n")] = '\0';
    if (strncmp(reply, "error: ", 7) == 0)
        return tool_error(TOOL_FAILED, "%s: %s", request, describe_text(reply + 7).text);
    if (talk->call->json && strcmp(request, "status") == 0) {
        print_facts(reply);
    } else if (talk->call->json) {
        print_json(reply);
    } else {
        safe_print(stdout, reply);
        putchar('\n');
    }
    return fflush(stdout) == 0 ? TOOL_OK : TOOL_FAILED;
}

static int ask(const plant *talk, const char *request)
{
    const int fd = fileno(talk->replies);
    char line[LINE_SIZE + 1];
    const int size = snprintf(line, sizeof line, "%s\n", request);
    if (send(fd, line, (size_t)size, MSG_NOSIGNAL) != size)
        return tool_error(TOOL_FAILED, "cannot write to %s: %s", talk->call->operands[0],
                          strerror(errno));
    char verb[8] = "";
    if (sscanf(request, "%7s", verb) != 1 || strcmp(verb, "watch") != 0)
        return show_reply(talk, request);
    set_timeout(fd, 0);
    while (show_reply(talk, request) == TOOL_OK)
        continue;
    return TOOL_FAILED;
}

/* The words as one line, which they must not be able to end. */
static int join(char *const *words, size_t count, char line[LINE_SIZE])
{
    size_t used = 0;
    for (size_t i = 0; i < count; i++) {
        const int added = snprintf(line + used, LINE_SIZE - used, "%s%s", i ? " " : "", words[i]);
        if (added < 0 || (size_t)added >= LINE_SIZE - used)
            return tool_error(TOOL_WRONG, "a request takes at most %d octets", LINE_SIZE - 1);
        used += (size_t)added;
    }
    if (strpbrk(line, "\r\n") || !line[strspn(line, " \t")])
        return tool_error(TOOL_WRONG, "a request is one line of words, such as: get grid.p");
    return TOOL_OK;
}

static int run_plant(const tool_call *call)
{
    plant talk = {.call = call, .timeout_ms = 10000};
    char line[LINE_SIZE] = "";
    const size_t words = strchr(call->operands[1], ' ') ? 1 : call->operand_count - 1;
    int status = tool_option_seconds(call, "timeout", &talk.timeout_ms);
    for (size_t at = 1; at < call->operand_count && status == TOOL_OK; at += words)
        status = join(call->operands + at, words, line);
    if (status == TOOL_OK)
        status = open_socket(&talk, call->operands[0]);
    if (!talk.replies)
        return status;
    for (size_t at = 1; at < call->operand_count && status == TOOL_OK; at += words) {
        join(call->operands + at, words, line);
        status = ask(&talk, line);
    }
    (void)fclose(talk.replies);
    return status;
}

static const tool_option plant_options[] = {
    {"timeout", "SECONDS", "how long to wait for a reply; 10"}, {NULL, NULL, NULL}};

const tool_command tool_plant = {
    .name = "plant",
    .operands = "SOCKET REQUEST...",
    .least = 2,
    .most = SIZE_MAX,
    .summary = "Talk to an outstation's plant socket",
    .details = "Requests:\n"
               "  set NAME VALUE [@UNIX_MS]    set NAME invalid    get NAME    watch    ping\n"
               "  status    override NAME VALUE\n\n"
               "The words make one request. To send several, quote each; the first that fails\n"
               "ends the run.\n\n"
               "Examples:\n"
               "  fernwirk plant plant.sock set grid.p -500\n"
               "  fernwirk plant plant.sock 'set grid.q 20' 'get pv1.p_target'\n",
    .options = {plant_options},
    .lacks = {"profile", "list", "config"},
    .run = run_plant,
};
