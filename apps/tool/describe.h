/* ASDUs and their objects in words and as JSON, so that every command shows them alike. */
#ifndef DESCRIBE_H
#define DESCRIBE_H

#include "json.h"

#include <fernwirk/asdu.h>

/* A short text. As a call's result it lasts for the statement: puts(describe_ioa(7).text). */
typedef struct phrase {
    char text[256];
} phrase;

/* Append as printf does, after `gap` unless the phrase is empty. What does not fit is cut. */
void phrase_add(phrase *to, const char *gap, const char *format, ...)
    __attribute__((format(printf, 3, 4)));

/* Each of these is empty where the type has no such thing. */

/* Users' text, such as a name, with its control characters defused. */
phrase describe_text(const char *text);

/* "30.0.1" */
phrase describe_ioa(uint32_t ioa);

/* The fewest digits that read back as this float: "3.14", "1500", "NaN". */
phrase describe_float(float number);

/* "on", "higher", "-512.5", "0x00000002" */
phrase describe_value(unsigned type, fern_value value);

/* "invalid, not topical"; empty if good. */
phrase describe_quality(unsigned quality);

/* "select, short pulse", "group 3", "sequence 4, carry", "elapsed 20 ms" */
phrase describe_qualifier(unsigned type, const fern_object *object);

/* "2026-07-15 12:34:56.789 (summer time)", on the clock of the zone. */
phrase describe_time(unsigned type, const fern_object *object, const fern_zone *zone);

/* "spontaneous", with ", negative" and ", test" where they are set. */
phrase describe_cause(const fern_header *header);

/* "M_ME_TF_1 (36) float value, time; spontaneous; CA 1" */
phrase describe_header(const fern_header *header);

/* All of an object but its address, file transfer included. `unit` may be NULL. */
phrase describe_member(const fern_asdu *asdu, size_t index, const char *unit);

/* The address of an object, file transfer included. */
uint32_t describe_member_ioa(const fern_asdu *asdu, size_t index);

/* The keys type, type_name, cot, cause, negative, test, originator and ca. */
void describe_json_header(json *line, const fern_header *header);

/* The key ioa, and those of value, quality, qualifier, select and time that the type has. */
void describe_json_object(json *line, unsigned type, const fern_object *object,
                          const fern_zone *zone);

/* The same, file transfer included, with time tags as on the wire even if they name no date. */
void describe_json_member(json *line, const fern_asdu *asdu, size_t index);

/* The keys time and time_flags alone, of a type with CP56Time2a. */
void describe_json_time(json *line, unsigned type, const fern_object *object,
                        const fern_zone *zone);

#endif
