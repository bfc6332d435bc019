#include "line_keys.h"

#include "common_keys.h"
#include "listfile.h"

#include <errno.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

static const fern_key keys[] = {
    {"link", "standard", FERN_KEY_CHOICE, .choices = "104|101"},
    {"link", "serial", .kind = KEY_TEXT},
    {"link", "mode", FERN_KEY_CHOICE, .choices = "unbalanced|balanced"},
    {"link", "link_address", FERN_KEY_INTEGER, .max = 65535},
    {"link", "link_address_size", FERN_KEY_INTEGER, .max = 2},
    {"link", "cot_size", FERN_KEY_INTEGER, .min = 1, .max = 2},
    {"link", "ca_size", FERN_KEY_INTEGER, .min = 1, .max = 2},
    {"link", "ioa_size", FERN_KEY_INTEGER, .min = 1, .max = 3},
    {"link", "asdu_size", FERN_KEY_INTEGER, .min = 25, .max = 252},
    {"link", "baud", FERN_KEY_INTEGER, .min = 50, .max = 921600},
    {"link", "parity", FERN_KEY_CHOICE, .choices = "even|odd|none"},
    {"link", "stop_bits", FERN_KEY_INTEGER, .min = 1, .max = 2},
    {"link", "rs485", FERN_KEY_CHOICE, .choices = "off|rts_high|rts_low"},
    {"link", "rts_before_ms", FERN_KEY_INTEGER, .unit = "ms", .max = 100},
    {"link", "rts_after_ms", FERN_KEY_INTEGER, .unit = "ms", .max = 100},
    {"link", "turnaround_ms", FERN_KEY_INTEGER, .unit = "ms", .max = 10000},
    {"link", "gap_ms", FERN_KEY_INTEGER, .unit = "ms", .min = 1, .max = 10000},
    {"link", "reply_ms", FERN_KEY_INTEGER, .unit = "ms", .min = 1, .max = 255000},
    {"link", "attempts", FERN_KEY_INTEGER, .min = 1, .max = 255},
    {"link", "test_s", FERN_KEY_NUMBER, .unit = "s", .min = 0.1, .max = 3600},
    {"link", "silence_s", FERN_KEY_NUMBER, .unit = "s", .min = 0.1, .max = 3600},
    {"link", "single_character", .kind = FERN_KEY_SWITCH},
    {"link", "class_1_on_class_2", .kind = FERN_KEY_SWITCH},
    {"link", "any_dir", .kind = FERN_KEY_SWITCH},
};

settings line_keys(void)
{
    return (settings){.keys = keys, .key_count = sizeof keys / sizeof *keys};
}

void line_use_101(fern_profile_link *link)
{
    link->format.standard = FERN_101;
    link->baud = link->baud ? link->baud : 9600;
    if (link->link_address_size == 0 && !link->balanced) {
        link->link_address_size = 1;
        link->link_address = 1;
    }
}

void line_use_104(fern_format *format)
{
    const fern_zone zone = format->zone;
    if (format->standard != FERN_104)
        *format = (fern_format)FERN_FORMAT_104;
    format->zone = zone;
}

fern_ms line_gap_on_tcp(uint32_t baud)
{
    return 200 + 44000 / baud; /* And four characters behind a terminal server. */
}

bool line_address_fits(const fern_profile_link *link)
{
    const unsigned long addresses = 1UL << (8 * link->link_address_size);
    return link->link_address < addresses - !link->balanced;
}

line_words line_describe(const fern_profile_link *link, const fern_serial *serial)
{
    char address[24] = "no link address";
    char characters[32] = "";
    if (link->link_address_size)
        (void)snprintf(address, sizeof address, "link address %u", link->link_address);
    if (serial)
        (void)snprintf(characters, sizeof characters, ", %lu bit/s 8%c%d",
                       (unsigned long)link->baud, "EON"[serial->parity], 1 + serial->two_stop_bits);
    line_words words;
    (void)snprintf(words.text, sizeof words.text, "%s, %s%s",
                   link->balanced ? "balanced" : "unbalanced", address, characters);
    return words;
}

const char *line_open_error(int error)
{
    switch (error) {
    case EBUSY:
        return "another program is using it";
    case ENOTTY:
        return "it is not a serial port";
    case ENOTSUP:
        return "its driver refuses the speed, the parity or RS-485";
    case EACCES:
        return "permission denied; serial ports usually belong to the group dialout";
    case EEXIST:
        return "another file is in the way";
    default:
        return strerror(error);
    }
}

static bool is_word(const settings *given, const char *key, const char *word)
{
    const fern_setting *setting = settings_find(given, "link", key);
    return setting && strcmp(setting->word, word) == 0;
}

static uint32_t number(const settings *given, const char *key, uint32_t fallback)
{
    return (uint32_t)settings_number(given, "link", key, fallback);
}

/* Of the first of the keys that the file has. */
static unsigned line_of(const settings *given, const char *first, const char *second)
{
    const fern_setting *setting = settings_find(given, "link", first);
    setting = setting ? setting : settings_find(given, "link", second);
    return setting ? setting->line : 1;
}

static void apply_addressing(const settings *given, fern_profile_link *link, faults *found)
{
    fern_format *format = &link->format;
    format->cot_size = (uint8_t)number(given, "cot_size", format->cot_size);
    format->ca_size = (uint8_t)number(given, "ca_size", format->ca_size);
    format->ioa_size = (uint8_t)number(given, "ioa_size", format->ioa_size);
    format->max_size = (uint8_t)number(given, "asdu_size", format->max_size);
    if (settings_find(given, "link", "mode"))
        link->balanced = is_word(given, "mode", "balanced");
    link->link_address_size = (uint8_t)number(given, "link_address_size", link->link_address_size);
    link->link_address =
        (uint16_t)number(given, "link_address", link->link_address_size ? link->link_address : 0);
    if (link->link_address_size == 0 && !link->balanced)
        faults_add(found, line_of(given, "link_address_size", "mode"),
                   "link_address_size = 0 needs mode = balanced");
    else if (!line_address_fits(link))
        faults_add(found, line_of(given, "link_address", "link_address_size"),
                   "link_address %u does not fit link_address_size = %u%s", link->link_address,
                   link->link_address_size,
                   link->balanced ? "" : ", where the highest address is that of all stations");
}

static void apply_port(const settings *given, site_line *line, fern_profile_link *link,
                       faults *found)
{
    link->baud = number(given, "baud", link->baud);
    if (!fern_serial_has_speed(link->baud))
        faults_add(found, line_of(given, "baud", "standard"),
                   "baud = %lu is not a speed of a serial port, such as 1200, 9600 or 19200",
                   (unsigned long)link->baud);
    fern_serial *serial = &line->serial;
    if (is_word(given, "parity", "odd"))
        serial->parity = FERN_PARITY_ODD;
    if (is_word(given, "parity", "none"))
        serial->parity = FERN_PARITY_NONE;
    if (is_word(given, "rs485", "rts_high"))
        serial->rs485 = FERN_RS485_RTS_HIGH;
    if (is_word(given, "rs485", "rts_low"))
        serial->rs485 = FERN_RS485_RTS_LOW;
    serial->two_stop_bits = number(given, "stop_bits", 1) == 2;
    serial->rts_before_ms = (uint8_t)number(given, "rts_before_ms", 0);
    serial->rts_after_ms = (uint8_t)number(given, "rts_after_ms", 0);
}

static fern_line_parameters parameters_of(const settings *given)
{
    return (fern_line_parameters){
        .attempts = (uint8_t)number(given, "attempts", 0),
        .single_character = number(given, "single_character", 0),
        .class_1_on_class_2 = number(given, "class_1_on_class_2", 0),
        .any_dir = number(given, "any_dir", 0),
        .reply_ms = number(given, "reply_ms", 0),
        .gap_ms = number(given, "gap_ms", 0),
        .turnaround_ms = number(given, "turnaround_ms", 0),
        .test_ms = (fern_ms)lround(1000 * settings_number(given, "link", "test_s", 0)),
        .silence_ms = (fern_ms)lround(1000 * settings_number(given, "link", "silence_s", 0))};
}

static char *device_of(const fern_setting *serial, const char *site_path)
{
    const size_t prefix =
        strncmp(serial->word, SITE_PTY, strlen(SITE_PTY)) == 0 ? strlen(SITE_PTY) : 0;
    char *path = common_keys_path(&(fern_setting){.word = serial->word + prefix}, site_path);
    const size_t size = prefix + strlen(path) + 1;
    char *device = allocate(size, 1);
    (void)snprintf(device, size, "%s%s", prefix ? SITE_PTY : "", path);
    free(path);
    return device;
}

static void apply_way(const settings *given, const settings *common, site_line *line, faults *found)
{
    const fern_setting *serial = settings_find(given, "link", "serial");
    if (serial &&
        (settings_find(common, "link", "listen") || settings_find(common, "link", "connect")))
        faults_add(found, serial->line, "a line takes only one of serial, listen and connect");
    line->device = serial ? device_of(serial, found->file) : NULL;
}

/* A setting that would do nothing is a misunderstanding. */
static void refuse_104_keys(const settings *common, faults *found)
{
    static const char names[][12] = {"connections", "k",    "w",    "t0_s",
                                     "t1_s",        "t2_s", "t3_s", "addresses"};
    for (const fern_setting *item = common->items; item < common->items + common->count; item++)
        for (size_t i = 0; i < sizeof names / sizeof *names; i++)
            if (strcmp(item->key, names[i]) == 0)
                faults_add(found, item->line, "%s is for 104, and this link is 101", item->key);
}

static void use_104(const settings *given, fern_profile_link *link, faults *found)
{
    line_use_104(&link->format);
    for (const fern_setting *item = given->items; item < given->items + given->count; item++)
        if (strcmp(item->key, "standard") != 0)
            faults_add(found, item->line, "%s is for 101, and this link is 104; see standard",
                       item->key);
}

void line_keys_apply(const settings *given, const settings *common, sitefile *site,
                     fern_profile *profile, faults *found)
{
    fern_profile_link *link = &profile->link;
    const bool stated = settings_find(given, "link", "standard");
    site->line.standard_open = !stated && listfile_wanted(profile);
    const bool implied = link->format.standard == FERN_101 ||
                         (site->line.standard_open && settings_find(given, "link", "serial"));
    if (stated ? is_word(given, "standard", "104") : !implied) {
        use_104(given, link, found);
        return;
    }
    line_use_101(link);
    refuse_104_keys(common, found);
    if (site->tls.line)
        faults_add(found, site->tls.line, "[tls] is for 104, and this link is 101");
    apply_addressing(given, link, found);
    apply_port(given, &site->line, link, found);
    apply_way(given, common, &site->line, found);
    site->line.parameters = parameters_of(given);
}
