#include "image.h"

#include "faults.h"
#include "names.h"

#include <search.h>
#include <stdlib.h>
#include <string.h>

enum column {
    CA,
    IOA,
    NAME,
    VALUE,
    UNIT,
    QUALITY,
    TYPE,
    CAUSE,
    TIME,
    COLUMNS
};

typedef struct row {
    phrase cells[COLUMNS];
} row;

static uint64_t key_of(const image_point *point)
{
    return (uint64_t)point->header.ca << 32 | (uint64_t)point->object.ioa << 8 |
           fern_type_untimed(point->header.type);
}

static int compare_points(const void *a, const void *b)
{
    return (key_of(a) > key_of(b)) - (key_of(a) < key_of(b));
}

static int compare_entries(const void *a, const void *b)
{
    return compare_points(*(image_point *const *)a, *(image_point *const *)b);
}

static image_point *find(const image *all, const image_point *like)
{
    image_point *const *found = tfind(like, &all->index, compare_points);
    return found ? *found : NULL;
}

static void grow(image *all)
{
    all->room = all->room * 2 + 64;
    image_point **points = allocate(all->room, sizeof(image_point *));
    for (size_t i = 0; i < all->count; i++)
        points[i] = all->points[i];
    free(all->points);
    all->points = points;
}

void image_put(image *all, const fern_header *header, const fern_object *object)
{
    const image_point fresh = {*header, *object};
    image_point *point = find(all, &fresh);
    if (point) {
        *point = fresh;
        return;
    }
    if (all->count == all->room)
        grow(all);
    point = all->points[all->count++] = allocate(1, sizeof *point);
    *point = fresh;
    if (!tsearch(point, &all->index, compare_points))
        exit(tool_error(TOOL_FAILED, "out of memory"));
}

bool image_has(const image *all, const fern_header *header, uint32_t ioa)
{
    return find(all, &(image_point){*header, {.ioa = ioa}}) != NULL;
}

void image_release(image *all)
{
    for (size_t i = 0; i < all->count; i++) {
        tdelete(all->points[i], &all->index, compare_points);
        free(all->points[i]);
    }
    free(all->points);
    *all = (image){0};
}

static void fill_row(row *line, const target *device, const fern_header *header,
                     const fern_object *object)
{
    const unsigned type = header->type;
    const fern_signal *signal = names_find(device->plan, header, object->ioa);
    phrase *cells = line->cells;
    memset(line, 0, sizeof *line);
    phrase_add(&cells[CA], "", "%u", header->ca);
    cells[IOA] = describe_ioa(object->ioa);
    cells[NAME] = describe_text(signal ? signal->name : "");
    cells[VALUE] = names_value(signal, type, object->value);
    cells[UNIT] = describe_text(names_unit(signal, type));
    cells[QUALITY] = describe_quality(object->quality);
    if (!object->quality && fern_type_has_quality(type))
        cells[QUALITY] = describe_text("good");
    phrase_add(&cells[QUALITY], ", ", "%s", describe_qualifier(type, object).text);
    phrase_add(&cells[TYPE], "", "%s (%u)", fern_type_text(type), type);
    cells[CAUSE] = describe_cause(header);
    cells[TIME] = describe_time(type, object, &device->format.zone);
}

/* In characters, not octets: a unit may have a degree sign. */
static int width_of(const phrase *cell)
{
    int width = 0;
    for (const char *at = cell->text; *at; at++)
        width += ((unsigned char)*at & 0xC0) != 0x80;
    return width;
}

/* A column is left out where both its width and its cell are empty. */
static void print_row(const target *device, const row *line, const int widths[COLUMNS],
                      const char *style)
{
    const bool styled = device->call->colour && style;
    if (styled)
        printf("\033[%sm", style);
    int owed = 0;
    for (int i = 0; i < COLUMNS; i++) {
        const int width = width_of(&line->cells[i]);
        const int padding = width < widths[i] ? widths[i] - width : 0;
        const bool right = i == VALUE;
        if (!width && !widths[i])
            continue;
        owed += right ? padding : 0;
        if (width) {
            printf("%*s%s", owed, "", line->cells[i].text);
            owed = 0;
        }
        owed +=
            (right ? 0 : padding) + (right && (widths[UNIT] || *line->cells[UNIT].text) ? 1 : 2);
    }
    puts(styled ? "\033[m" : "");
}

static const char *style_of(const fern_header *header, const fern_object *object)
{
    if (header->negative || (object->quality & FERN_IV))
        return "31";
    return object->quality ? "33" : NULL;
}

static void print_json(const target *device, const char *key, const char *lead,
                       const fern_header *header, const fern_object *object)
{
    json line = json_begin(stdout);
    if (key)
        json_text(&line, key, lead);
    describe_json_header(&line, header);
    describe_json_object(&line, header->type, object, &device->format.zone);
    names_json(&line, names_find(device->plan, header, object->ioa), header->type, object->value);
    json_end(&line);
}

void print_object(const target *device, const char *key, const char *lead,
                  const fern_header *header, const fern_object *object)
{
    if (device->call->json) {
        print_json(device, key, lead, header, object);
        return;
    }
    const bool named = device->plan != NULL;
    const int widths[COLUMNS] = {[IOA] = 9,     [NAME] = named ? 22 : 0,
                                 [VALUE] = 10,  [UNIT] = named ? 4 : 0,
                                 [QUALITY] = 7, [TYPE] = 26,
                                 [CAUSE] = 11};
    row line;
    fill_row(&line, device, header, object);
    printf("%-8s  CA ", lead);
    print_row(device, &line, widths, style_of(header, object));
}

static void print_table(const image *all, const target *device, size_t count)
{
    static const char *const titles[COLUMNS] = {"CA",      "IOA",  "NAME",  "VALUE", "UNIT",
                                                "QUALITY", "TYPE", "CAUSE", "TIME"};
    int widths[COLUMNS] = {0};
    row line;
    for (size_t at = 0; at < count; at++) {
        fill_row(&line, device, &all->points[at]->header, &all->points[at]->object);
        for (int i = 0; i < COLUMNS; i++)
            if (width_of(&line.cells[i]) > widths[i])
                widths[i] = width_of(&line.cells[i]);
    }
    for (int i = 0; i < COLUMNS; i++) {
        line.cells[i] = describe_text(widths[i] ? titles[i] : "");
        if (width_of(&line.cells[i]) > widths[i])
            widths[i] = width_of(&line.cells[i]);
    }
    print_row(device, &line, widths, "1");
    for (size_t at = 0; at < count; at++) {
        const image_point *point = all->points[at];
        fill_row(&line, device, &point->header, &point->object);
        print_row(device, &line, widths, style_of(&point->header, &point->object));
    }
}

void image_print(image *all, const target *device, size_t most)
{
    if (!all->count)
        return;
    qsort(all->points, all->count, sizeof(image_point *), compare_entries);
    const size_t count = all->count < most ? all->count : most;
    if (!device->call->json) {
        print_table(all, device, count);
        return;
    }
    for (size_t at = 0; at < count; at++)
        print_json(device, NULL, NULL, &all->points[at]->header, &all->points[at]->object);
}
