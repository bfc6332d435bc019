/* A signal's line in the site file, its values both ways, and requests to the Modbus server. */
#include "fuzz.h"

#include "modbus_registers.h"

#include <math.h>

static const char *const words[] = {"holding", "input", "coil",  "discrete",  "u16", "s16",
                                    "u32",     "s32",   "f32",   "bit",       "na",  "nan",
                                    "scale",   "value", "0",     "low_first", "1",   "-1",
                                    "0,001",   "-10",   "65535", "0x8000",    "1e40"};

/* A value comes back as it went if it fits, and else as one of the same sign. */
static void try_values(const modbus_point *point, input *in)
{
    const double value = (double)(fern_value){.u = take32(in)}.f;
    uint32_t raw = 0;
    uint16_t registers[2];
    if (!isfinite(value) || point->format == FORMAT_BIT)
        return;
    const bool fits = modbus_encode(point, value, &raw);
    modbus_split(point, raw, registers);
    const double back = modbus_decode(point, modbus_join(point, registers));
    const double step = fabs(point->scale);
    CHECK(!isnan(back));
    CHECK(fits ? fabs(back - value) <= step / 2 + fabs(value) * 1e-6
               : back * value >= 0 || fabs(back) <= step);
}

static void try_line(input *in)
{
    char text[200] = "";
    for (size_t count = take8(in) % 10U, size = 0; count > 0; count--) {
        const unsigned choice = take8(in);
        const char octets[] = {(char)take8(in), (char)choice, '\0'};
        size += (size_t)snprintf(text + size, sizeof text - size, "%s ",
                                 choice < 230 ? words[choice % COUNT(words)] : octets);
    }
    static FILE *nowhere;
    nowhere = nowhere ? nowhere : fopen("/dev/null", "w");
    faults found = {.file = "site"};
    modbus_point point = {0};
    const bool good = modbus_point_read(&point, text, take8(in) & 1, &found);
    CHECK(nowhere && faults_report(&found, nowhere) == good);
    if (good)
        try_values(&point, in);
}

static void try_requests(const fern_plan *plan, input *in)
{
    const uint32_t power = fern_plan_find(plan, "pv1.p");
    modbus_point points[] = {
        {"a", power, .table = TABLE_COIL, .format = FORMAT_BIT, .scale = 1},
        {"b", power, .table = TABLE_HOLDING, .format = FORMAT_F32, .scale = 1},
        {"c", power, .table = TABLE_HOLDING, .address = 2, .use = USE_TARGET, .scale = 1},
        {"d", power, .table = TABLE_INPUT, .address = 0xFFFF, .use = USE_ONE_OFF, .scale = 1}};
    const modbus_unit unit = {.points = points, .point_count = COUNT(points), .timeout_ms = 5000};
    served_point states[COUNT(points)] = {0};
    fern_site site;
    fern_site_config config = {.plan = plan};
    config.memory_size = fern_site_size(&config);
    config.memory = malloc(config.memory_size);
    CHECK(fern_site_init(&site, 0, &config) == FERN_OK);
    modbus_registers registers = {&site, &unit, states};
    for (fern_ms now = 0; in->left > 0; now += take_span(in)) {
        uint8_t request[PDU_MAX];
        uint8_t answer[PDU_MAX];
        const size_t size = 1 + take8(in) % (size_t)PDU_MAX;
        take_octets(in, request, size);
        uint8_t *copy = exact_copy(request, size);
        const size_t answered = modbus_registers_answer(&registers, now, copy, size, answer);
        free(copy);
        CHECK(answered >= 2 && answered <= PDU_MAX && (answer[0] | 0x80) == (request[0] | 0x80));
        CHECK(modbus_registers_tick(&registers, now) > 0);
    }
    free(config.memory);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static sitefile file;
    CHECK(file.memory || sitefile_load_named(&file, "ewe", NULL));
    input in = {data, size};
    try_line(&in);
    try_requests(&file.plan, &in);
    return 0;
}
