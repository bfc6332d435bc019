/* The decoders of time tags, for every input in every valid zone. */
#include "inputs.h"

enum reached {
    CP56,
    SHORT_TAGS,
    TAGS_END
};

static void cp56_in(fern_zone zone)
{
    uint8_t seven[7];
    fern_time time;
    if (!(fern_cp56_decode(any_octets(seven, 7, 7), &zone, &time) & FERN_TIME_MALFORMED))
        Frama_C_show_each_reached(CP56);
}

static void short_tags(void)
{
    uint8_t three[3];
    uint8_t two[2];
    const fern_zone zone = any_zone(0, 2400);
    const fern_time received = Frama_C_long_long_interval(INT64_MIN, INT64_MAX);
    fern_time time;
    (void)fern_cp24_decode(any_octets(three, 3, 3), &time);
    (void)fern_cp24_complete(time, received, &zone);
    if (fern_cp16_decode(any_octets(two, 2, 2), received, &time) == FERN_OK)
        Frama_C_show_each_reached(SHORT_TAGS);
}

int main(void)
{
    cp56_in(any_zone(0, 0));
    cp56_in(any_zone(1970, 2400));
    short_tags();
    Frama_C_show_each_reached(TAGS_END);
    return 0;
}
