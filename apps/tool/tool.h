/* What the commands of the fernwirk tool share: their table, their options and their errors. */
#ifndef TOOL_H
#define TOOL_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define TOOL_OPTIONS_MAX 48

enum tool_exit {
    TOOL_OK = 0,
    TOOL_FAILED = 1, /* The operation failed. */
    TOOL_WRONG = 2   /* A wrong call or file. */
};

typedef struct tool_option {
    const char *name;     /* Without the dashes; NULL ends a list. */
    const char *argument; /* As the help shows it, such as "FILE"; NULL for a flag. */
    const char *help;
} tool_option;

typedef struct tool_call tool_call;

typedef struct tool_command {
    const char *name;
    const char *operands; /* As the help shows them, such as "TARGET". */
    size_t least, most;   /* How many operands it takes. */
    const char *summary;
    const char *details;           /* Follows the options in its help, as with examples. */
    const tool_option *options[3]; /* Up to three lists, besides the options of every command. */
    const char *lacks[3];          /* Those of all these options that it does not take. */
    int (*run)(const tool_call *call);
} tool_command;

struct tool_call {
    const tool_command *command;
    char **operands;
    size_t operand_count;
    bool json;
    bool terminal;       /* Standard output is one that can move its cursor. */
    bool colour;         /* It is a terminal, and neither NO_COLOR nor --json is set. */
    const char *profile; /* Or NULL. */
    const char *list;    /* Or NULL. With it, the profile is "outstation". */
    const char *config;  /* Or NULL; only with a profile. */
    struct {
        const char *name, *value;
    } given[TOOL_OPTIONS_MAX];
    size_t given_count;
};

/* Each command is defined in its own file, declared here, and has a row in main.c. */
extern const tool_command tool_poll, tool_watch, tool_send, tool_read, tool_counters, tool_plant;
extern const tool_command tool_file;
extern const tool_command tool_decode;
extern const tool_command tool_conform, tool_commission;

/* Sort the words after the command's name into operands and options, which come in any order. */
int tool_parse(tool_call *call, const tool_command *command, int count, char **words);

void tool_print_help(const tool_command *command);

/* An option's argument; "" for a flag; NULL if it was not given. */
const char *tool_option_text(const tool_call *call, const char *name);

/* Each of these leaves its result as it is if the option was not given. @return A ::tool_exit. */

/* A whole number, decimal or 0x. */
int tool_option_number(const tool_call *call, const char *name, long long least, long long most,
                       long long *number);
int tool_option_small(const tool_call *call, const char *name, int least, int most, uint8_t *small);

/* Seconds, with decimals. */
int tool_option_seconds(const tool_call *call, const char *name, uint32_t *ms);

/* The place among `words`, which NULL ends. */
int tool_option_choice(const tool_call *call, const char *name, const char *const *words,
                       uint8_t *choice);

/* Whether all of `text` is a whole number within the bounds, decimal or 0x. */
bool tool_parse_number(const char *text, long long least, long long most, long long *number);

/* Handle a signal; but not SIGHUP if that is ignored, as under nohup. */
void tool_catch(int number, void (*handler)(int));

/* Print one line to standard error, with control characters defused, and return `status`. */
int tool_error(int status, const char *format, ...) __attribute__((format(printf, 2, 3)));

#endif
