#include "conform_frames.h"

#include "describe.h"

#include <fernwirk/ft12.h>

#define OBJECTS_SHOWN 2

static void describe_asdu(phrase *to, const conform_device *device, const uint8_t *bytes,
                          size_t size)
{
    fern_format format = FERN_FORMAT_101((uint8_t)conform_get(device, "cot_size"),
                                         (uint8_t)conform_get(device, "ca_size"),
                                         (uint8_t)conform_get(device, "ioa_size"));
    if (conform_get(device, "zone.cet"))
        format.zone = (fern_zone)FERN_ZONE_CET;
    fern_asdu asdu;
    const fern_status status = fern_asdu_parse(&asdu, &format, bytes, size);
    if (asdu.body)
        phrase_add(to, ": ", "%s", describe_header(&asdu.header).text);
    if (status != FERN_OK)
        phrase_add(to, "; ", "%s", fern_status_text(status));
    for (size_t i = 0; i < asdu.count && i < OBJECTS_SHOWN && asdu.header.type < 128; i++)
        phrase_add(to, "\n", "IOA %u  %s", (unsigned)describe_member_ioa(&asdu, i),
                   describe_member(&asdu, i, NULL).text);
    if (asdu.count > OBJECTS_SHOWN)
        phrase_add(to, "\n", "and %zu more", asdu.count - OBJECTS_SHOWN);
}

static void describe_104(phrase *to, const conform_device *device, const uint8_t *at, size_t size)
{
    if (size < 6 || at[0] != 0x68 || at[1] + 2U > size) {
        phrase_add(to, " ", "no frame");
        return;
    }
    const unsigned nr = (unsigned)(at[4] | at[5] << 8) >> 1;
    if ((at[2] & 3) == 3) {
        phrase_add(to, " ", "%s %s",
                   at[2] & 0xC0   ? "TESTFR"
                   : at[2] & 0x30 ? "STOPDT"
                                  : "STARTDT",
                   at[2] & 0xA8 ? "con" : "act");
    } else if (at[2] & 1) {
        phrase_add(to, " ", "S, N(R) %u", nr);
    } else {
        phrase_add(to, " ", "I, N(S) %u, N(R) %u", (unsigned)(at[2] | at[3] << 8) >> 1, nr);
        describe_asdu(to, device, at + 6, at[1] >= 4 ? at[1] - 4U : 0);
    }
}

static void describe_101(phrase *to, const conform_device *device, const uint8_t *at, size_t size)
{
    const size_t head = 5 + (size_t)conform_get(device, "link_address_size");
    const bool variable = size >= head + 2 && at[0] == 0x68;
    if (!variable && (size < 4 || at[0] != 0x10)) {
        phrase_add(to, " ", "%s", size == 1 && at[0] == 0xE5 ? "ACK, or no data" : "no frame");
        return;
    }
    const unsigned control = at[variable ? 4 : 1];
    phrase_add(to, " ", "%s", fern_ft12_text((uint8_t)control));
    if (!(control & 0x40))
        phrase_add(to, "", "%s%s", control & 0x20 ? ", ACD" : "", control & 0x10 ? ", DFC" : "");
    else if (control & 0x10)
        phrase_add(to, ", ", "FCB %u", control >> 5 & 1);
    if (variable)
        describe_asdu(to, device, at + head, size - head - 2);
}

void conform_show_frames(report_check *check, const conform_result *result,
                         const conform_device *device)
{
    for (size_t i = 0; i < result->frame_count; i++) {
        const conform_frame *frame = &result->frames[i];
        phrase words = {0};
        if (frame->line)
            phrase_add(&words, "", "(second connection)");
        (conform_scope(device) & CONFORM_104 ? describe_104 : describe_101)(
            &words, device, frame->bytes, frame->size);
        report_frame(check, (double)frame->at / 1000, frame->sent, frame->bytes, frame->size,
                     words.text);
    }
}
