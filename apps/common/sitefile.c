#include "sitefile.h"

#include "common_keys.h"
#include "constant_inputs.h"
#include "line_keys.h"
#include "listfile.h"
#include "modbus_points.h"

#include <stdlib.h>
#include <string.h>

enum {
    SITE_FILE_LIMIT = 4 << 20
};

static const struct {
    const char *profile;
    const unsigned char *text;
} examples[] = {
#include "examples.inc"
    {NULL, NULL}};

const char *sitefile_example(const char *profile)
{
    for (size_t i = 0; examples[i].profile; i++)
        if (strcmp(examples[i].profile, profile) == 0)
            return (const char *)examples[i].text;
    return "";
}

typedef struct verdict {
    const inifile *ini;
    faults *errors;
    faults warnings;
} verdict;

/* 0 if there is no such section. */
static unsigned heading_line(const inifile *ini, const char *section)
{
    for (const ini_entry *entry = ini->entries; entry < ini->entries + ini->count; entry++)
        if (!entry->value && strcmp(entry->name, section) == 0)
            return entry->line;
    return 0;
}

/* A section without a setting has only its heading to point at. */
static unsigned line_of(const inifile *ini, const fern_refusal *refusal)
{
    if (refusal->setting)
        return refusal->setting->line;
    const unsigned line = heading_line(ini, refusal->section);
    return line ? line : 1;
}

static void note_refusal(void *context, const fern_refusal *refusal)
{
    verdict *v = context;
    const bool section = refusal->section[0];
    faults_add(refusal->warning ? &v->warnings : v->errors, line_of(v->ini, refusal),
               "%s%s%s%s%s%s%s%s%s", refusal->warning ? "warning: " : "", section ? "[" : "",
               refusal->section, section ? "] " : "", refusal->key, refusal->key[0] ? " " : "",
               refusal->cause, refusal->other[0] ? " " : "", refusal->other);
}

static void build_plan(sitefile *site, const fern_profile *profile, const settings *given,
                       verdict *v)
{
    fern_plan_config config = {.profile = profile,
                               .settings = given->items,
                               .setting_count = given->count,
                               .context = v,
                               .on_refusal = note_refusal};
    config.memory_size = fern_plan_size(&config);
    config.memory = site->memory = allocate(config.memory_size, 1);
    const fern_status status = fern_plan_init(&site->plan, &config);
    if (status != FERN_OK && v->errors->count == 0)
        faults_add(v->errors, 1, "the site cannot be built: %s", fern_status_text(status));
    faults_report(&v->warnings, stderr);
}

/* False if the point list has faults, which have then been printed. */
static bool read_site(sitefile *site, fern_profile profile, textfile *text, const char *list,
                      faults *found)
{
    bool good = true;
    inifile ini;
    inifile_parse(&ini, text, found);
    signal_lines mapped = signal_lines_take(&ini, modbus_map_wanted);
    signal_lines constants = signal_lines_take(&ini, constant_inputs_wanted);
    settings lists[] = {common_keys(),
                        {.keys = profile.keys, .key_count = profile.key_count},
                        line_keys(),
                        modbus_keys(),
                        constant_inputs_keys()};
    settings_read(lists, sizeof lists / sizeof *lists, &ini, found);
    site->tls.line = heading_line(&ini, "tls");
    common_keys_apply(&lists[0], site, &profile.link, found);
    line_keys_apply(&lists[2], &lists[0], site, &profile, found);
    const size_t faults_before = found->count;
    /* With a setting missing, the profile would find faults that are not there. */
    if (!lists[1].faulty && listfile_wanted(&profile))
        good = listfile_load(site, &profile, &lists[1], found->file, list);
    else if (!lists[1].faulty)
        build_plan(site, &profile, &lists[1], &(verdict){&ini, found, {.file = found->file}});
    const bool planned = good && !lists[1].faulty && found->count == faults_before;
    modbus_map_read(site, &ini, &lists[3], found);
    if (planned)
        constant_inputs_read(site, &constants, found);
    if (planned && site->modbus)
        modbus_points_read(site, &mapped, found);
    signal_lines_free(&constants);
    signal_lines_free(&mapped);
    for (size_t i = 0; i < sizeof lists / sizeof *lists; i++)
        free(lists[i].items);
    inifile_free(&ini);
    return good;
}

bool sitefile_load(sitefile *site, const fern_profile *profile, const char *path)
{
    return sitefile_load_list(site, profile, path, NULL);
}

bool sitefile_load_list(sitefile *site, const fern_profile *profile, const char *path,
                        const char *list)
{
    *site = (sitefile){0};
    faults found = {.file = path ? path : "the example site"};
    const char *example = sitefile_example(profile->name);
    textfile text;
    bool good = false;
    if (path ? textfile_read(&text, path, SITE_FILE_LIMIT, &found)
             : textfile_decode(&text, example, strlen(example), &found))
        good = read_site(site, *profile, &text, list, &found);
    textfile_free(&text);
    return faults_report(&found, stderr) && good;
}

void sitefile_free(sitefile *site)
{
    free(site->state_path);
    free(site->line.device);
    free(site->plant_path);
    free(site->files_path);
    free(site->failure_log_path);
    free(site->plant_group);
    free(site->trace_path);
    for (size_t i = 0; i < SITE_TLS_FILES; i++)
        free(site->tls.files[i].path);
    free(site->list.path);
    free(site->list.strings);
    free(site->constants);
    modbus_map_free(site->modbus);
    free(site->memory);
    *site = (sitefile){0};
}
