#include "describe.h"

#include "safe.h"

#include <fernwirk/asdu_file.h>

#include <math.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

#define CP56_SIZE 7

/* A time tag's octets; none if `size` is 0. */
typedef struct tag {
    unsigned size;
    uint8_t at[CP56_SIZE];
} tag;

void phrase_add(phrase *to, const char *gap, const char *format, ...)
{
    char part[sizeof to->text];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(part, sizeof part, format, arguments);
    va_end(arguments);
    const size_t used = strlen(to->text);
    if (*part &&
        snprintf(to->text + used, sizeof to->text - used, "%s%s", used ? gap : "", part) < 0)
        to->text[used] = '\0';
}

static void add_if(phrase *to, unsigned condition, const char *text)
{
    if (condition)
        phrase_add(to, ", ", "%s", text);
}

/* Adds entry `code` of a list such as "|one|two", or else the label and the number. */
static void add_code(phrase *to, const char *label, unsigned code, const char *list)
{
    for (unsigned i = 0; i < code && *list; list++)
        i += *list == '|';
    const int length = (int)strcspn(list, "|");
    if (length)
        phrase_add(to, ", ", "%.*s", length, list);
    else
        phrase_add(to, ", ", "%s %u", label, code);
}

phrase describe_text(const char *text)
{
    phrase safe = {0};
    safe_copy(safe.text, sizeof safe.text, text);
    return safe;
}

phrase describe_ioa(uint32_t ioa)
{
    phrase said = {0};
    phrase_add(&said, "", "%u.%u.%u", ioa >> 16, ioa >> 8 & 0xFF, ioa & 0xFF);
    return said;
}

phrase describe_float(float number)
{
    phrase said = {0};
    if (!isfinite(number)) {
        phrase_add(&said, "", "%s", isnan(number) ? "NaN" : number < 0 ? "-infinity" : "infinity");
        return said;
    }
    for (int digits = 1; digits <= 9; digits++) {
        snprintf(said.text, sizeof said.text, "%.*g", digits, (double)number);
        if (strtof(said.text, NULL) == number)
            break;
    }
    if (strstr(said.text, "e+") && number > -1e12F && number < 1e12F)
        snprintf(said.text, sizeof said.text, "%.0f", strtod(said.text, NULL));
    return said;
}

static const char *states_of(unsigned type)
{
    switch (fern_type_untimed(type)) {
    case FERN_C_DC_NA_1:
        return "|off|on";
    case FERN_C_RC_NA_1:
        return "|lower|higher";
    case FERN_M_DP_NA_1:
        return "intermediate|off|on|indeterminate";
    default:
        return fern_type_value(type) == FERN_VALUE_SINGLE ? "off|on"
                                                          : "indeterminate|off|on|indeterminate";
    }
}

phrase describe_value(unsigned type, fern_value value)
{
    phrase said = {0};
    switch (fern_type_value(type)) {
    case FERN_VALUE_NONE:
        break;
    case FERN_VALUE_SINGLE:
    case FERN_VALUE_DOUBLE:
        add_code(&said, "illegal state", value.u, states_of(type));
        break;
    case FERN_VALUE_BITS:
        phrase_add(&said, "", "0x%08X", value.u);
        break;
    case FERN_VALUE_NORMALISED:
        phrase_add(&said, "", "%.5g (%d/32768)", value.i / 32768.0, value.i);
        break;
    case FERN_VALUE_FLOAT:
        return describe_float(value.f);
    default:
        phrase_add(&said, "", "%d", value.i);
    }
    return said;
}

static phrase list_quality(unsigned quality, bool brief)
{
    static const struct {
        unsigned bit;
        const char *name, *text;
    } bits[] = {{FERN_IV, "IV", "invalid"},     {FERN_NT, "NT", "not topical"},
                {FERN_SB, "SB", "substituted"}, {FERN_BL, "BL", "blocked"},
                {FERN_OV, "OV", "overflow"},    {FERN_EI, "", "elapsed time invalid"}};
    phrase said = {0};
    for (size_t i = 0; i < sizeof bits / sizeof *bits; i++)
        if (quality & bits[i].bit)
            phrase_add(&said, brief ? " " : ", ", "%s", brief ? bits[i].name : bits[i].text);
    return said;
}

phrase describe_quality(unsigned quality)
{
    return list_quality(quality, false);
}

static bool has_select(unsigned type)
{
    const unsigned plain = fern_type_untimed(type);
    return plain >= FERN_C_SC_NA_1 && plain <= FERN_C_SE_NC_1;
}

static bool has_elapsed(unsigned type)
{
    return (type >= FERN_M_EP_TA_1 && type <= FERN_M_EP_TC_1) ||
           (type >= FERN_M_EP_TD_1 && type <= FERN_M_EP_TF_1) || type == FERN_C_CD_NA_1;
}

/* Returns whether the type has a qualifier. */
static bool add_qualifier(phrase *to, unsigned type, unsigned qualifier)
{
    switch (fern_type_untimed(type)) {
    case FERN_M_ST_NA_1:
        add_if(to, qualifier & FERN_STEP_MOVING, "moving");
        return true;
    case FERN_M_IT_NA_1:
        phrase_add(to, ", ", "sequence %u", qualifier & FERN_BCR_SEQUENCE);
        add_if(to, qualifier & FERN_BCR_CARRY, "carry");
        add_if(to, qualifier & FERN_BCR_ADJUSTED, "adjusted");
        return true;
    case FERN_C_SC_NA_1:
    case FERN_C_DC_NA_1:
    case FERN_C_RC_NA_1:
        if (qualifier)
            add_code(to, "QU", qualifier, "|short pulse|long pulse|persistent");
        return true;
    case FERN_C_SE_NA_1:
    case FERN_C_SE_NB_1:
    case FERN_C_SE_NC_1:
        if (qualifier)
            phrase_add(to, ", ", "QL %u", qualifier);
        return true;
    case FERN_M_EI_NA_1:
        add_code(to, "COI", qualifier & 0x7F, "power on|local reset|remote reset");
        add_if(to, qualifier & 0x80, "parameters changed");
        return true;
    case FERN_C_IC_NA_1:
        if (qualifier > 20 && qualifier <= 36)
            phrase_add(to, ", ", "group %u", qualifier - 20);
        else if (qualifier == 20)
            phrase_add(to, ", ", "station");
        else
            phrase_add(to, ", ", "QOI %u", qualifier);
        return true;
    case FERN_C_CI_NA_1:
        add_code(to, "RQT", qualifier & 0x3F, "|group 1|group 2|group 3|group 4|all counters");
        add_code(to, "FRZ", qualifier >> 6, "read|freeze|freeze and reset|reset");
        return true;
    case FERN_C_RP_NA_1:
        add_code(to, "QRP", qualifier, "|general reset|drop pending events");
        return true;
    case FERN_P_ME_NA_1:
    case FERN_P_ME_NB_1:
    case FERN_P_ME_NC_1:
        add_code(to, "KPA", qualifier & 0x3F, "|threshold|smoothing|low limit|high limit");
        add_if(to, qualifier & 0x40, "changed locally");
        add_if(to, qualifier & 0x80, "not in operation");
        return true;
    case FERN_P_AC_NA_1:
        add_code(to, "QPA", qualifier, "|loaded parameters|this parameter|cyclic sending");
        return true;
    default:
        return false;
    }
}

phrase describe_qualifier(unsigned type, const fern_object *object)
{
    phrase said = {0};
    add_if(&said, has_select(type), object->select ? "select" : "execute");
    add_qualifier(&said, type, object->qualifier);
    if (has_elapsed(type))
        phrase_add(&said, ", ", "%s %u ms", type == FERN_C_CD_NA_1 ? "delay" : "elapsed",
                   object->elapsed_ms);
    return said;
}

static tag tag_of_object(unsigned type, const fern_object *object, const fern_zone *zone)
{
    tag made = {.size = fern_type_time_size(type)};
    if (object->time_flags & FERN_TIME_MALFORMED)
        made.at[2] = FERN_TIME_INVALID;
    else if (made.size == CP56_SIZE)
        fern_cp56_encode(made.at, object->time, object->time_flags, zone);
    else if (made.size)
        fern_cp24_encode(made.at, object->time, object->time_flags, zone);
    return made;
}

/* The time tag that ends `back` octets before the end of an object. */
static tag tag_on_wire(const fern_asdu *asdu, size_t index, unsigned size, size_t back)
{
    const size_t shared = asdu->header.sequence ? asdu->format->ioa_size : 0;
    const size_t end = shared + (asdu->body_size - shared) / asdu->count * (index + 1);
    tag found = {.size = size};
    memcpy(found.at, asdu->body + end - back - size, size);
    return found;
}

static unsigned flags_of(const tag *time)
{
    static const fern_zone plain = FERN_ZONE_UTC;
    fern_time unused;
    const unsigned flags = time->size == CP56_SIZE ? fern_cp56_decode(time->at, &plain, &unused)
                                                   : fern_cp24_decode(time->at, &unused);
    return (flags & FERN_TIME_MALFORMED) | (time->at[3] & 0x80 ? FERN_TIME_SUMMER : 0U) |
           (time->at[2] & (unsigned)(FERN_TIME_INVALID | FERN_TIME_SUBSTITUTED));
}

/* The fields as they stand, whether or not they make a date. */
static phrase digits_of(const tag *time, char between)
{
    const uint8_t *at = time->at;
    const unsigned ms = at[0] | (unsigned)at[1] << 8;
    phrase said = {0};
    if (time->size == CP56_SIZE)
        phrase_add(&said, "", "%d-%02d-%02d%c%02d", 2000 + (at[6] & 0x7F) % 100, at[5] & 0x0F,
                   at[4] & 0x1F, between, at[3] & 0x1F);
    phrase_add(&said, ":", "%02d:%02u.%03u", at[2] & 0x3F, ms / 1000, ms % 1000);
    return said;
}

static phrase describe_tag(const tag *time)
{
    phrase said = {0}, notes = {0};
    if (!time->size)
        return said;
    const unsigned flags = flags_of(time);
    add_if(&notes, flags & FERN_TIME_MALFORMED, "no such time");
    add_if(&notes, flags & FERN_TIME_INVALID, "clock invalid");
    add_if(&notes, flags & FERN_TIME_SUBSTITUTED, "time substituted");
    add_if(&notes, flags & FERN_TIME_SUMMER, "summer time");
    phrase_add(&said, "", "%s%s", time->size == CP56_SIZE ? "" : "--:", digits_of(time, ' ').text);
    if (*notes.text)
        phrase_add(&said, " ", "(%s)", notes.text);
    return said;
}

phrase describe_time(unsigned type, const fern_object *object, const fern_zone *zone)
{
    if (object->time_flags & FERN_TIME_MALFORMED)
        return describe_text("(no such time)");
    const tag time = tag_of_object(type, object, zone);
    return describe_tag(&time);
}

phrase describe_cause(const fern_header *header)
{
    phrase said = describe_text(fern_cause_text(header->cause));
    const unsigned cause = header->cause;
    if (strcmp(said.text, "private") == 0 || strcmp(said.text, "reserved") == 0)
        phrase_add(&said, " ", "cause %u", cause);
    add_if(&said, header->negative, "negative");
    add_if(&said, header->test, "test");
    return said;
}

phrase describe_header(const fern_header *header)
{
    phrase said =
        describe_text(fern_type_known(header->type) ? fern_type_name(header->type) : "type");
    phrase_add(&said, " ", "(%u) %s; %s; CA %u", header->type, fern_type_text(header->type),
               describe_cause(header).text, header->ca);
    if (header->originator)
        phrase_add(&said, "; ", "originator %u", header->originator);
    return said;
}

static bool has_section(unsigned type)
{
    return type >= FERN_F_SR_NA_1 && type <= FERN_F_SG_NA_1;
}

static bool has_length(unsigned type)
{
    return type <= FERN_F_SR_NA_1 || type == FERN_F_SG_NA_1 || type == FERN_F_DR_TA_1;
}

static void add_file_qualifier(phrase *to, unsigned type, const fern_file_object *file)
{
    const unsigned qualifier = file->qualifier;
    if (type == FERN_F_FR_NA_1 || type == FERN_F_SR_NA_1) {
        phrase_add(to, ", ", "%s", qualifier & 0x80 ? "not ready" : "ready");
    } else if (type == FERN_F_SC_NA_1 || type == FERN_F_AF_NA_1) {
        add_code(to, "qualifier", qualifier & 0x0F,
                 type == FERN_F_AF_NA_1 ? "|file good|file bad|section good|section bad"
                                        : "default|select file|call file|deactivate file|"
                                          "delete file|select section|call section|"
                                          "deactivate section");
        if (qualifier >> 4)
            add_code(to, "error", qualifier >> 4,
                     "|no memory|checksum failed|unexpected service|unexpected file|"
                     "unexpected section");
    } else if (type == FERN_F_LS_NA_1) {
        add_code(to, "LSQ", qualifier, "|file ended|file aborted|section ended|section aborted");
        phrase_add(to, ", ", "checksum 0x%02X", file->checksum);
    } else if (type == FERN_F_DR_TA_1) {
        phrase_add(to, ", ", "status %u", qualifier & 0x1F);
        add_if(to, qualifier & 0x20, "last entry");
        add_if(to, qualifier & 0x40, "subdirectory");
        add_if(to, qualifier & 0x80, "transfer active");
    }
}

static phrase describe_file(const fern_asdu *asdu, size_t index, const fern_file_object *file)
{
    const unsigned type = asdu->header.type;
    phrase said = {0};
    phrase_add(&said, "", "file %u", file->name);
    if (has_section(type))
        phrase_add(&said, ", ", "section %u", file->section);
    if (has_length(type))
        phrase_add(&said, ", ", "%u octets", file->length);
    add_file_qualifier(&said, type, file);
    if (type == FERN_F_SC_NB_1) {
        const tag from = tag_on_wire(asdu, index, CP56_SIZE, CP56_SIZE);
        phrase_add(&said, "  ", "from %s until", describe_tag(&from).text);
    }
    if (type >= FERN_F_DR_TA_1) {
        const tag last = tag_on_wire(asdu, index, CP56_SIZE, 0);
        phrase_add(&said, " ", "%s", describe_tag(&last).text);
    }
    return said;
}

phrase describe_member(const fern_asdu *asdu, size_t index, const char *unit)
{
    const unsigned type = asdu->header.type;
    fern_file_object file;
    fern_object object;
    if (fern_asdu_file_object(asdu, index, &file) == FERN_OK)
        return describe_file(asdu, index, &file);
    if (fern_asdu_object(asdu, index, &object) != FERN_OK)
        return describe_text("");
    const tag time = tag_on_wire(asdu, index, fern_type_time_size(type), 0);
    phrase said = describe_value(type, object.value);
    phrase_add(&said, " ", "%s", describe_text(unit ? unit : "").text);
    phrase_add(&said, "  ", "%s", describe_qualifier(type, &object).text);
    phrase_add(&said, "  ", "%s", describe_quality(object.quality).text);
    phrase_add(&said, "  ", "%s", describe_tag(&time).text);
    return said;
}

uint32_t describe_member_ioa(const fern_asdu *asdu, size_t index)
{
    fern_file_object file;
    fern_object object;
    if (fern_asdu_object(asdu, index, &object) == FERN_OK)
        return object.ioa;
    return fern_asdu_file_object(asdu, index, &file) == FERN_OK ? file.ioa : 0;
}

void describe_json_header(json *line, const fern_header *header)
{
    json_int(line, "type", header->type);
    json_text(line, "type_name", fern_type_name(header->type));
    json_int(line, "cot", header->cause);
    json_text(line, "cause", fern_cause_text(header->cause));
    json_bool(line, "negative", header->negative);
    json_bool(line, "test", header->test);
    json_int(line, "originator", header->originator);
    json_int(line, "ca", header->ca);
}

static void json_tag(json *line, const char *key, const tag *time)
{
    const unsigned flags = flags_of(time);
    phrase names = {0}, flags_key = {0};
    phrase_add(&names, "", "%s %s %s %s", flags & FERN_TIME_INVALID ? "IV" : "",
               flags & FERN_TIME_SUBSTITUTED ? "SB" : "", flags & FERN_TIME_SUMMER ? "SU" : "",
               flags & FERN_TIME_MALFORMED ? "malformed" : "");
    phrase_add(&flags_key, "", "%s_flags", key);
    json_text(line, key, digits_of(time, 'T').text);
    json_words(line, flags_key.text, names.text);
}

static void json_object(json *line, unsigned type, const fern_object *object, const tag *time)
{
    const fern_value_kind kind = fern_type_value(type);
    phrase unused = {0};
    json_int(line, "ioa", object->ioa);
    if (kind == FERN_VALUE_FLOAT)
        json_float(line, "value", (double)object->value.f);
    else if (kind == FERN_VALUE_BITS)
        json_int(line, "value", object->value.u);
    else if (kind != FERN_VALUE_NONE)
        json_int(line, "value", object->value.i);
    if (fern_type_has_quality(type))
        json_words(line, "quality", list_quality(object->quality, true).text);
    if (add_qualifier(&unused, type, object->qualifier))
        json_int(line, "qualifier", object->qualifier);
    if (has_select(type))
        json_bool(line, "select", object->select);
    if (has_elapsed(type))
        json_int(line, "elapsed_ms", object->elapsed_ms);
    if (object->quality & FERN_EI)
        json_bool(line, "elapsed_invalid", true);
    if (time->size)
        json_tag(line, time->size == CP56_SIZE ? "time" : "short_time", time);
}

void describe_json_object(json *line, unsigned type, const fern_object *object,
                          const fern_zone *zone)
{
    const tag time = tag_of_object(type, object, zone);
    json_object(line, type, object, &time);
}

void describe_json_time(json *line, unsigned type, const fern_object *object, const fern_zone *zone)
{
    const tag time = tag_of_object(type, object, zone);
    json_tag(line, "time", &time);
}

static void json_file(json *line, const fern_asdu *asdu, size_t index, const fern_file_object *file)
{
    const unsigned type = asdu->header.type;
    json_int(line, "ioa", file->ioa);
    json_int(line, "file", file->name);
    if (has_section(type))
        json_int(line, "section", file->section);
    if (has_length(type))
        json_int(line, "length", file->length);
    if (type == FERN_F_SG_NA_1)
        json_hex(line, "data", file->data, file->length);
    else if (type != FERN_F_SC_NB_1)
        json_int(line, "qualifier", file->qualifier);
    if (type == FERN_F_LS_NA_1)
        json_int(line, "checksum", file->checksum);
    if (type >= FERN_F_DR_TA_1) {
        const tag time =
            tag_on_wire(asdu, index, CP56_SIZE, type == FERN_F_SC_NB_1 ? CP56_SIZE : 0);
        json_tag(line, "time", &time);
    }
    if (type == FERN_F_SC_NB_1) {
        const tag until = tag_on_wire(asdu, index, CP56_SIZE, 0);
        json_tag(line, "until", &until);
    }
}

void describe_json_member(json *line, const fern_asdu *asdu, size_t index)
{
    fern_file_object file;
    fern_object object;
    if (fern_asdu_file_object(asdu, index, &file) == FERN_OK) {
        json_file(line, asdu, index, &file);
    } else if (fern_asdu_object(asdu, index, &object) == FERN_OK) {
        const tag time = tag_on_wire(asdu, index, fern_type_time_size(asdu->header.type), 0);
        json_object(line, asdu->header.type, &object, &time);
    }
}
