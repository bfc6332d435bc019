#include "file_rig.h"

#include <string.h>

struct file_disk disk;
fern_files files;

static uint8_t pattern(uint32_t offset)
{
    return (uint8_t)(offset ^ offset >> 8 ^ offset >> 16);
}

static bool read_disk(void *context, uint32_t offset, uint8_t *data, size_t size)
{
    (void)context;
    assert_true(offset + size <= disk.length);
    for (uint32_t i = 0; i < size; i++)
        data[i] = disk.content ? (uint8_t)disk.content[offset + i] : pattern(offset + i);
    return !disk.broken;
}

static bool write_disk(void *context, uint32_t offset, const uint8_t *data, size_t size)
{
    (void)context;
    assert_true(offset + size <= disk.length);
    if (disk.content)
        memcpy(disk.written + offset, data, size);
    for (uint32_t i = 0; !disk.content && i < size; i++)
        disk.checked += data[i] == pattern(offset + i);
    return !disk.broken;
}

static bool commit_disk(void *context)
{
    (void)context;
    return disk.committed = !disk.broken;
}

const fern_file_io disk_io = {NULL, read_disk, write_disk, commit_disk};

static bool next_file(void *context, fern_file *file, bool first)
{
    (void)context;
    if (disk.broken || (!first && file->ioa == 2000))
        return false;
    file->ioa = first ? 1000 : file->ioa == 1000 ? 1001 : 2000;
    file->name = 2;
    file->length = 5;
    file->time = NOON;
    return true;
}

static fern_status create_file(void *context, const fern_file *file)
{
    (void)context;
    if (file->ioa != 1000)
        return FERN_E_MISSING;
    return file->name == 2 ? FERN_OK : FERN_E_FULL;
}

static fern_status open_file(void *context, fern_file *file, const fern_file_range *range)
{
    file->length = disk.length;
    if (range)
        disk.range = *range;
    return create_file(context, file);
}

static void close_file(void *context, const fern_session *session, const fern_file *file,
                       fern_file_result result)
{
    (void)context, (void)session, (void)file;
    disk.closed++;
    disk.result = result;
}

fern_files_config files_of_disk(const char *content)
{
    disk =
        (struct file_disk){.content = content, .length = content ? (uint32_t)strlen(content) : 0};
    return (fern_files_config){.io = &disk_io,
                               .section_size = 3,
                               .next = next_file,
                               .open = open_file,
                               .create = create_file,
                               .close = close_file};
}

peer *serving_with(fern_files_config config)
{
    static const fern_point points[] = {{.ca = 1, .ioa = 1, .type = FERN_M_SP_NA_1}};
    peer *p = rig_started((fern_outstation_config){POINTS(points)});
    config.station = &p->rig->station;
    assert_int_equal(fern_files_init(&files, &config), FERN_OK);
    return p;
}

peer *serving(const char *content, bool uploads)
{
    fern_files_config config = files_of_disk(content);
    if (!uploads)
        config.create = NULL;
    return serving_with(config);
}

void assert_closed(fern_file_result result)
{
    assert_int_equal(disk.closed, 1);
    assert_int_equal(disk.result, result);
}
