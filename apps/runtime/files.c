#include "files.h"

#include "log.h"
#include "operator_link.h"

#include <errno.h>
#include <string.h>

static void on_news(void *context, const fern_folder_news *news)
{
    (void)context;
    char origin[FERN_ADDRESS_TEXT];
    log_line(news->result == FERN_FILE_DONE ? LOG_INFO : LOG_WARNING, LOG_FILE,
             "%u-%u (%u octets) %s %s: %s%s%s", (unsigned)news->file->ioa, news->file->name,
             (unsigned)news->file->length, news->upload ? "from" : "to",
             operator_link_origin(news->session, origin), fern_file_result_text(news->result),
             news->error ? ": " : "", news->error ? strerror(news->error) : "");
}

int files_open(fern_folder *folder, fern_outstation *station, const sitefile *site)
{
    if (!site->files_path)
        return EXIT_OK;
    const fern_folder_config config = {.station = station,
                                       .path = site->files_path,
                                       .upload_quota = site->files_quota,
                                       .timeout_ms = site->files_timeout_ms,
                                       .on_news = on_news};
    if (fern_folder_init(folder, &config) != FERN_OK) {
        log_line(LOG_FAULT, LOG_FILE, "cannot open the folder %s: %s", config.path,
                 strerror(errno));
        return EXIT_FAILED;
    }
    log_line(LOG_INFO, LOG_FILE, "serving %s, with uploads %s", config.path,
             config.upload_quota ? "on" : "off");
    return EXIT_OK;
}
