#include "order.h"

#include "words.h"

#include <float.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

static int parse_type(const char *text, uint8_t *type)
{
    long long number = 0;
    suggestion nearest = {.typed = text};
    if (!text)
        return tool_error(TOOL_WRONG, "send needs --type TYPE, or a signal's name and --profile");
    const bool numeric = tool_parse_number(text, 0, 255, &number);
    for (unsigned known = 1; known < FERN_TYPE_PRIVATE && !numeric; known++) {
        if (!fern_type_known(known))
            continue;
        if (strcasecmp(text, fern_type_name(known)) == 0)
            number = known;
        suggestion_offer(&nearest, fern_type_name(known));
    }
    if (!number && *nearest.best)
        return tool_error(TOOL_WRONG, "there is no type '%s'; did you mean %s?", text,
                          nearest.best);
    *type = (uint8_t)number;
    if (*type == FERN_C_RD_NA_1)
        return tool_error(TOOL_WRONG, "type 102 is sent by 'fernwirk read'");
    if (!fern_type_allows(*type, FERN_COT_ACT, FERN_104) &&
        !fern_type_allows(*type, FERN_COT_ACT, FERN_101))
        return tool_error(TOOL_WRONG,
                          "'%s' is no type that a master sends; 'fernwirk send --help' lists them",
                          text);
    return TOOL_OK;
}

/* With a decimal point only: "1,000" could be one or a thousand. */
static bool parse_decimal(const char *text, double *number)
{
    char *end = NULL;
    *number = strtod(text, &end);
    return end != text && !*end && isfinite(*number) && !strpbrk(text, "xX");
}

static bool parse_state(const char *text, unsigned type, fern_value *value)
{
    const int32_t first = fern_type_value(type) == FERN_VALUE_DOUBLE;
    long long number = 0;
    for (value->i = first; value->i <= first + 1; value->i++)
        if (strcasecmp(text, describe_value(type, *value).text) == 0 ||
            tool_parse_number(text, value->i, value->i, &number))
            return true;
    return false;
}

static bool parse_normalised(const char *text, fern_value *value)
{
    char *end = NULL;
    const long steps = strtol(text, &end, 10);
    double number = 0;
    if (end != text && strcmp(end, "/32768") == 0)
        number = (double)steps / 32768;
    else if (!parse_decimal(text, &number))
        return false;
    return fabs(number) <= 1 &&
           fern_value_from_float(FERN_VALUE_NORMALISED, (float)number, value) == FERN_OK;
}

static bool parse_float(const char *text, fern_value *value)
{
    double number = 0;
    if (!parse_decimal(text, &number) || fabs(number) > (double)FLT_MAX)
        return false;
    value->f = (float)number;
    return value->f != 0 || number == 0;
}

static bool parse_whole(const char *text, long long least, long long most, fern_value *value)
{
    long long number = 0;
    const bool fits = tool_parse_number(text, least, most, &number);
    value->u = (uint32_t)number;
    return fits;
}

/* @return NULL, or what the type takes instead. */
static const char *parse_wire_value(const char *text, unsigned type, fern_value *value)
{
    switch (fern_type_value(type)) {
    case FERN_VALUE_SINGLE:
        return parse_state(text, type, value) ? NULL : "off (0) or on (1)";
    case FERN_VALUE_DOUBLE:
        if (parse_state(text, type, value))
            return NULL;
        return fern_type_untimed(type) == FERN_C_RC_NA_1 ? "lower (1) or higher (2)"
                                                         : "off (1) or on (2)";
    case FERN_VALUE_NORMALISED:
        return parse_normalised(text, value)
                   ? NULL
                   : "a share of full scale from -1 to 0.99997, or steps as in 16384/32768";
    case FERN_VALUE_SCALED:
        return parse_whole(text, INT16_MIN, INT16_MAX, value)
                   ? NULL
                   : "a whole number from -32768 to 32767";
    case FERN_VALUE_FLOAT:
        return parse_float(text, value) ? NULL
                                        : "a number that a short float holds, such as -0.95 or 60";
    default:
        if (type == FERN_C_TS_TA_1)
            return parse_whole(text, 0, UINT16_MAX, value) ? NULL : "a counter from 0 to 65535";
        return parse_whole(text, 0, UINT32_MAX, value) ? NULL : "32 bits, such as 5 or 0x80000001";
    }
}

static bool is_in_range(const fern_signal *signal, double number)
{
    return (signal->min == 0 && signal->max == 0) ||
           (fabs(number) <= (double)FLT_MAX && (float)number >= signal->min &&
            (float)number <= signal->max);
}

static int parse_plant_value(const char *text, const fern_signal *signal, fern_value *value)
{
    double number = 0;
    if (!parse_decimal(text, &number))
        return tool_error(TOOL_WRONG, "%s takes a number such as -0.95 or 60, not '%s'",
                          signal->name, text);
    if (!is_in_range(signal, number))
        return tool_error(TOOL_WRONG, "%s takes %g to %g%s%s, not %s", signal->name,
                          (double)signal->min, (double)signal->max, *signal->unit ? " " : "",
                          signal->unit, text);
    if (fern_signal_to_wire(signal, number, value) != FERN_OK)
        return tool_error(TOOL_WRONG, "%s does not fit %s, which is sent as a %s", text,
                          signal->name, fern_type_text(signal->type));
    return TOOL_OK;
}

static int take_value(const tool_call *call, const fern_signal *signal, fern_request *request)
{
    const unsigned type = request->header.type;
    const fern_value_kind kind = fern_type_value(type);
    const char *text = tool_option_text(call, "value");
    if (text && call->operand_count > 2)
        return tool_error(TOOL_WRONG, "give --value or '%s', not both", call->operands[2]);
    if (call->operand_count > 2)
        text = call->operands[2];

    const bool valueless = kind == FERN_VALUE_NONE || type == FERN_C_TS_NA_1;
    if (text && valueless)
        return tool_error(TOOL_WRONG, "type %u (%s) has no value; leave --value out", type,
                          fern_type_text(type));
    if (!text && (valueless || type == FERN_C_TS_TA_1))
        return TOOL_OK;
    if (!text)
        return tool_error(TOOL_WRONG, "type %u (%s) needs --value", type, fern_type_text(type));
    if (signal && kind >= FERN_VALUE_NORMALISED)
        return parse_plant_value(text, signal, &request->object.value);
    const char *wanted = parse_wire_value(text, type, &request->object.value);
    if (wanted)
        return tool_error(TOOL_WRONG, "type %u (%s) takes %s, not '%s'", type, fern_type_text(type),
                          wanted, text);
    if (signal && !is_in_range(signal, request->object.value.i))
        return tool_error(TOOL_WRONG, "%s takes only %g, not '%s'", signal->name,
                          (double)signal->min, text);
    return TOOL_OK;
}

static int take_signal(const target *device, fern_request *request, const fern_signal **named)
{
    if (!target_address(device, request, named))
        return TOOL_WRONG;
    const fern_signal *signal = *named;
    if (signal->direction != FERN_FROM_OPERATOR)
        return tool_error(TOOL_WRONG, "%s is reported by the device and cannot be commanded",
                          signal->name);
    const char *type = tool_option_text(device->call, "type");
    request->header.type = signal->type;
    if (type && parse_type(type, &request->header.type) != TOOL_OK)
        return TOOL_WRONG;
    if (fern_type_untimed(request->header.type) != fern_type_untimed(signal->type))
        return tool_error(TOOL_WRONG, "%s has type %u; --type can only add or drop the time tag",
                          signal->name, signal->type);
    return TOOL_OK;
}

static int take_address(const target *device, fern_request *request)
{
    if (parse_type(tool_option_text(device->call, "type"), &request->header.type) != TOOL_OK)
        return TOOL_WRONG;
    const unsigned type = request->header.type;
    if (is_command_type(type) || type >= FERN_P_ME_NA_1 || tool_option_text(device->call, "ioa"))
        return target_address(device, request, NULL) ? TOOL_OK : TOOL_WRONG;
    request->header.ca = device->ca ? device->ca : 1;
    return TOOL_OK;
}

static int take_qualifier(const tool_call *call, fern_request *request)
{
    const unsigned type = fern_type_untimed(request->header.type);
    const bool required = type == FERN_C_RP_NA_1 || type >= FERN_P_ME_NA_1;
    const bool given = tool_option_text(call, "qualifier") != NULL;
    long long most = 0;
    if (type <= FERN_C_SE_NC_1)
        most = type <= FERN_C_RC_NA_1 ? 31 : 127;
    else if (required || type == FERN_C_IC_NA_1 || type == FERN_C_CI_NA_1)
        most = 255;
    if (given ? !most : required)
        return tool_error(TOOL_WRONG, "type %u (%s) %s --qualifier; see 'fernwirk send --help'",
                          request->header.type, fern_type_text(request->header.type),
                          given ? "takes no" : "needs");
    if (tool_option_text(call, "select")) {
        if (type > FERN_C_SE_NC_1)
            return tool_error(TOOL_WRONG, "type %u (%s) cannot be selected; leave --select out",
                              request->header.type, fern_type_text(request->header.type));
        request->flags |= FERN_REQUEST_SELECT;
    }
    long long qualifier = 0;
    const int status = tool_option_number(call, "qualifier", 0, most, &qualifier);
    request->object.qualifier = (uint8_t)qualifier;
    return status;
}

int order_parse(const target *device, fern_request *request)
{
    const tool_call *call = device->call;
    const fern_signal *signal = NULL;
    const int addressed = call->operand_count > 1 ? take_signal(device, request, &signal)
                                                  : take_address(device, request);
    if (addressed != TOOL_OK || take_value(call, signal, request) != TOOL_OK)
        return TOOL_WRONG;
    request->header.test = tool_option_text(call, "test") != NULL;
    return take_qualifier(call, request);
}
