#include "textfile.h"

#include <errno.h>
#include <iconv.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

static bool starts_with(const char *bytes, size_t size, const char *mark, size_t mark_size)
{
    return size >= mark_size && memcmp(bytes, mark, mark_size) == 0;
}

/* `bytes` has a terminator behind its `size` octets. */
static bool is_utf8(const char *bytes, size_t size)
{
    size_t step = 1;
    for (size_t at = 0; at < size && step; at += step) {
        uint32_t character = 0;
        step = utf8_read(bytes + at, &character);
    }
    return step != 0;
}

/* In CP1252 this would be a capital A with a tilde or circumflex before a sign: no real text. */
static bool has_utf8_letter(const char *bytes, size_t size)
{
    for (size_t at = 0; at + 1 < size; at++)
        if ((bytes[at] == '\xC2' || bytes[at] == '\xC3') && (bytes[at + 1] & 0xC0) == 0x80)
            return true;
    return false;
}

/* The encoding as iconv names it. `*mark` is the size of the BOM. */
static const char *detect(const char *bytes, size_t size, size_t *mark)
{
    static const struct {
        const char *name, *bytes;
        size_t size;
    } marks[] = {{"UTF-32LE", "\xFF\xFE\0\0", 4},
                 {"UTF-32BE", "\0\0\xFE\xFF", 4},
                 {"UTF-16LE", "\xFF\xFE", 2},
                 {"UTF-16BE", "\xFE\xFF", 2},
                 {"UTF-8", "\xEF\xBB\xBF", 3}};
    for (size_t i = 0; i < sizeof marks / sizeof *marks; i++) {
        *mark = marks[i].size;
        if (starts_with(bytes, size, marks[i].bytes, marks[i].size))
            return marks[i].name;
    }
    *mark = 0;
    /* Without a mark, UTF-16 shows in the zero half of a first character from Latin-1. */
    if (size >= 2 && size % 2 == 0 && !bytes[0] != !bytes[1])
        return bytes[0] ? "UTF-16LE" : "UTF-16BE";
    return is_utf8(bytes, size) || has_utf8_letter(bytes, size) ? "UTF-8" : "CP1252";
}

/* To UTF-8, as far as it goes. Returns 0 or an errno. */
static int convert(const char *encoding, char *in, size_t size, char **out)
{
    iconv_t converter = iconv_open("UTF-8", encoding);
    if ((intptr_t)converter == -1)
        return ENOTSUP;
    size_t room = 3 * size;
    const int error = iconv(converter, &in, &size, out, &room) == (size_t)-1 ? errno : 0;
    iconv_close(converter);
    return error;
}

/* Ends each line with LF alone, and stops at a NUL. Returns the number of the last line. */
static unsigned unify_lines(char *text)
{
    unsigned line = 1;
    char *out = text;
    for (const char *in = text; *in; in++) {
        /* CR CR LF is what a second conversion to Windows' endings leaves. */
        if (in[0] == '\r' && (in[1] == '\n' || (in[1] == '\r' && in[2] == '\n')))
            continue;
        *out = *in;
        if (*out == '\r')
            *out = '\n';
        line += *out++ == '\n';
    }
    if (out > text && out[-1] == '\x1A') /* The end-of-file mark of DOS. */
        out--;
    *out = '\0';
    return line;
}

static bool decode(textfile *file, char *bytes, size_t size, faults *found)
{
    if (starts_with(bytes, size, "PK\3\4", 4) || starts_with(bytes, size, "\xD0\xCF\x11\xE0", 4) ||
        starts_with(bytes, size, "{\\rtf", 5)) {
        faults_add(
            found, 0,
            "this is an office document; save it as plain text, or a list as CSV: in Excel "
            "or LibreOffice, choose File, Save As, and the type \"CSV UTF-8\" or \"Text CSV\"");
        return false;
    }
    size_t mark = 0;
    const char *encoding = detect(bytes, size, &mark);
    char *end = file->rest = file->content = allocate(size + 1, 3);
    const int error = convert(encoding, bytes + mark, size - mark, &end);
    const bool binary = strlen(file->content) < (size_t)(end - file->content);
    const unsigned line = unify_lines(file->content);
    if (error == ENOTSUP)
        faults_add(found, 0, "this system cannot read %s; save the file as UTF-8", encoding);
    else if (binary)
        faults_add(found, line, "a NUL character: this is not a text file");
    else if (error)
        faults_add(found, line, "this line is not valid %s; save the file as UTF-8", encoding);
    return !error && !binary;
}

bool textfile_decode(textfile *file, const char *bytes, size_t size, faults *found)
{
    *file = (textfile){0};
    char *copy = memcpy(allocate(size + 1, 1), bytes, size);
    const bool good = decode(file, copy, size, found);
    free(copy);
    return good;
}

bool textfile_read(textfile *file, const char *path, size_t limit, faults *found)
{
    *file = (textfile){0};
    FILE *in = fopen(path, "rb");
    if (!in) {
        faults_add(found, 0, "cannot open it: %s", strerror(errno));
        return false;
    }
    /* A pipe has no size to ask for, and pages that are never touched cost nothing. */
    struct stat status;
    const bool sized = fstat(fileno(in), &status) == 0 && S_ISREG(status.st_mode) && status.st_size;
    const bool large = sized && (uintmax_t)status.st_size > limit;
    const size_t room = large ? 0 : sized ? (size_t)status.st_size : limit + 1;
    char *bytes = allocate(room + 1, 1);
    const size_t size = fread(bytes, 1, room, in);
    bool good = false;
    if (ferror(in))
        faults_add(found, 0, "cannot read it: %s", strerror(errno));
    else if (large || size > limit)
        faults_add(found, 0, "it is larger than the limit of %zu KB", limit / 1024);
    else
        good = decode(file, bytes, size, found);
    free(bytes);
    (void)fclose(in);
    return good;
}

char *textfile_line(textfile *file)
{
    char *line = file->rest;
    if (!*line)
        return NULL;
    file->rest += strcspn(line, "\n");
    if (*file->rest)
        *file->rest++ = '\0';
    file->line++;
    return line;
}

void textfile_free(textfile *file)
{
    free(file->content);
    *file = (textfile){0};
}
