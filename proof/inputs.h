/* Inputs that stand for all values at once, for Frama-C's Eva. */
#ifndef INPUTS_H
#define INPUTS_H

#include <fernwirk/timetag.h>

#ifdef __FRAMAC__
#include <__fc_builtin.h>
#else
int Frama_C_interval(int low, int high);
long long Frama_C_long_long_interval(long long low, long long high);
void Frama_C_make_unknown(char *bytes, size_t size);
#endif

/* Eva prints each call that it can reach, and proof/run counts them. */
void Frama_C_show_each_reached(int what);

#define ANY(low, high) Frama_C_interval((int)(low), (int)(high))

/* The proof of time tags shows that this holds, and that of ASDUs relies on it. */
/*@ requires \valid_read(zone);
    assigns \result \from octets, *zone;
    ensures \result <= 100000000000000; */
fern_time fern_hour_from_octets(uint32_t octets, const fern_zone *zone);

/*
 * Any `size` octets, at the end of a block that is not initialised. To read behind them is an
 * alarm, and so is to use what lies before them.
 */
static inline uint8_t *any_octets(uint8_t *block, size_t room, size_t size)
{
    Frama_C_make_unknown((char *)block + (room - size), size);
    return block + (room - size);
}

/* Every valid zone, and some more. */
static inline fern_zone any_zone(int first_year_from, int first_year_to)
{
    return (fern_zone){(int16_t)ANY(-14 * 60, 14 * 60),
                       (uint16_t)ANY(first_year_from, first_year_to), (uint8_t)ANY(0, 7), 0};
}

#endif
