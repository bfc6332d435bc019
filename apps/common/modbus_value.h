/* One signal in Modbus registers: its line in the site file, and its value both ways. */
#ifndef APPS_MODBUS_VALUE_H
#define APPS_MODBUS_VALUE_H

#include "faults.h"

#include <fernwirk/plan.h>

/** In the order of the function codes that read them, 1 to 4. */
typedef enum modbus_table {
    TABLE_COIL,
    TABLE_DISCRETE,
    TABLE_HOLDING,
    TABLE_INPUT
} modbus_table;

typedef enum modbus_format {
    FORMAT_U16,
    FORMAT_S16,
    FORMAT_U32,
    FORMAT_S32,
    FORMAT_F32,
    FORMAT_BIT
} modbus_format;

typedef enum modbus_use {
    USE_INPUT,   /**< From the plant. */
    USE_TARGET,  /**< A state that the plant is to have; also a constant, or a value on view. */
    USE_ONE_OFF, /**< A command that is not stored. */
} modbus_use;

typedef struct modbus_point {
    const char *name;
    uint32_t signal; /**< ::FERN_NO_SIGNAL for a constant. */
    unsigned line;
    modbus_table table;
    modbus_format format;
    modbus_use use;
    uint16_t address; /**< As on the wire: from 0. */
    uint8_t bit;      /**< Of ::FORMAT_BIT in a register. */
    bool low_first;
    bool two_states; /**< A bit stands for a double point's 1 and 2. */
    bool occurs;     /**< An input of which each setting may be an event, even of the same value. */
    bool urgent;     /**< A one-off that may be repeated while it waits: an emergency stop. */
    bool has_marker, has_constant;
    uint32_t marker, constant; /**< Raw. */
    double scale;              /**< The plant's value for 1 in the register. */
} modbus_point;

static inline unsigned modbus_width(const modbus_point *point)
{
    return point->format >= FORMAT_U32 && point->format <= FORMAT_F32 ? 2 : 1;
}

static inline bool modbus_is_bits(modbus_table table)
{
    return table == TABLE_COIL || table == TABLE_DISCRETE;
}

/** Whether the text starts with the name of a table. */
bool modbus_names_table(const char *text);

/**
 * Read `TABLE NUMBER [FORMAT] [OPTION VALUE]...` into a point that has its line and word order.
 * The text is changed. @return False, with a fault.
 */
bool modbus_point_read(modbus_point *point, char *text, bool from_one, faults *found);

/** By table and address, for qsort() and bsearch(). */
int modbus_point_compare(const void *left, const void *right);

/** A raw value is the point's one or two registers as a number. */
uint32_t modbus_join(const modbus_point *point, const uint16_t *words);
void modbus_split(const modbus_point *point, uint32_t raw, uint16_t *words);

/** The plant's value; NaN for "not available". */
double modbus_decode(const modbus_point *point, uint32_t raw);

/** Round to nearest. @return False if it does not fit; `*raw` is then the nearest that does. */
bool modbus_encode(const modbus_point *point, double value, uint32_t *raw);

#endif
