/*
 * The log: lines of time, level and cause on standard error. It never blocks and never allocates.
 * Lines that exceed a topic's rate, or that the reader does not take, are counted and owned up to.
 */
#ifndef RUNTIME_LOG_H
#define RUNTIME_LOG_H

#include "safe.h"

#include <fernwirk/base.h>

typedef enum log_level {
    LOG_INFO,    /**< The ordinary course of things. */
    LOG_WARNING, /**< Something was refused or lost, and the outstation has coped. */
    LOG_FAULT    /**< Somebody must act. */
} log_level;

/** Each topic has a rate of its own, so that a flood of connections cannot hide a command. */
typedef enum log_topic {
    LOG_PROGRAM,
    LOG_LINK,
    LOG_QUEUE,
    LOG_COMMAND,
    LOG_STATE,
    LOG_CLOCK,
    LOG_PLANT,
    LOG_FILE,
    LOG_MODBUS,
    LOG_TOPICS
} log_topic;

/** Call once, before any file is opened. */
void log_open(void);

/** Write a line. The arguments may hold any user's text. */
void log_line(log_level level, log_topic topic, const char *format, ...) PRINTF_LIKE(3, 4);

/** Report lines that were left out. @return Milliseconds until it is needed again. */
fern_ms log_tick(void);

#endif
