/* fernwirk decode: finds out what the input is, and sums up. */
#include "capture_file.h"
#include "decode_hex.h"
#include "names.h"
#include "tool.h"

#include <fernwirk/posix.h>

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

typedef struct input {
    FILE *file;
    const char *name;
    char *text; /* The operands, if they are the input. */
} input;

static int open_operands(const tool_call *call, input *in)
{
    size_t size = 0;
    FILE *joined = open_memstream(&in->text, &size);
    for (size_t i = 0; joined && i < call->operand_count; i++)
        fprintf(joined, "%s ", call->operands[i]);
    in->name = "the hex";
    in->file = joined && fclose(joined) == 0 ? fmemopen(in->text, size, "r") : NULL;
    return in->file ? TOOL_OK : tool_error(TOOL_FAILED, "%s", strerror(errno));
}

/* Hex has no dot or slash but in a comment or a dump, and those have spaces or several lines. */
static bool looks_like_path(const char *word)
{
    const size_t digits = strspn(word, "0123456789abcdefABCDEFxX \t\r\n\\{[(\"'");
    return !strchr(word, '\n') && !strstr(word, "  ") && !strstr(word, " //") &&
           (strpbrk(word, "./") || (digits < 2 && word[digits] > '9'));
}

static int open_input(const tool_call *call, input *in)
{
    const char *word = call->operands[0];
    const bool piped = strcmp(word, "-") == 0;
    struct stat about;
    if (!piped && !looks_like_path(word) && (call->operand_count > 1 || stat(word, &about) != 0))
        return open_operands(call, in);
    if (call->operand_count > 1)
        return tool_error(TOOL_WRONG, "'%s' is not hex, and decode takes only one file", word);
    in->name = piped ? "standard input" : word;
    in->file = piped ? stdin : fopen(word, "rb");
    if (!in->file)
        return tool_error(TOOL_WRONG, "%s: %s", word, strerror(errno));
    /* A pipe may be live, and then each frame is wanted at once. */
    if (fstat(fileno(in->file), &about) == 0 && !S_ISREG(about.st_mode))
        setvbuf(stdout, NULL, _IOLBF, 0);
    return TOOL_OK;
}

/* A pipe cannot seek. C promises one octet of push-back only, but C libraries give more. */
static bool peek(FILE *file, uint8_t magic[CAPTURE_MAGIC_SIZE])
{
    for (size_t size = fread(magic, 1, CAPTURE_MAGIC_SIZE, file); size; size--)
        if (ungetc(magic[size - 1], file) == EOF)
            return false;
    return !ferror(file);
}

/* Closes the file. */
static bool read_input(const input *in, decode_printer *printer, capture_tcp *tcp, phrase *error)
{
    uint8_t magic[CAPTURE_MAGIC_SIZE] = {0};
    bool whole = false;
    if (!peek(in->file, magic))
        phrase_add(error, "", "%s", strerror(errno));
    else if (capture_file_known(magic))
        return capture_file_read(in->file, tcp, printer->out, error);
    else if (magic[0] == 0x1F && magic[1] == 0x8B)
        phrase_add(error, "", "this is packed with gzip; use zcat FILE | fernwirk decode -");
    else if (!(whole = decode_hex(in->file, printer, tcp, error)) && !in->text && !printer->decoded)
        phrase_add(error, "; ", "decode reads pcap, pcapng and hex");
    fclose(in->file);
    return whole;
}

static int sum_up(const input *in, const decode_printer *printer, long long port)
{
    if (printer->faults == 1)
        return tool_error(TOOL_FAILED, "%s: %s", in->name, printer->first_fault.text);
    if (printer->faults)
        return tool_error(TOOL_FAILED, "%s: %s; %llu are malformed in all", in->name,
                          printer->first_fault.text, printer->faults);
    if (printer->decoded)
        return TOOL_OK;
    return tool_error(TOOL_FAILED, "%s: there is no frame in it, on port %lld or elsewhere",
                      in->name, port);
}

static int decode(const tool_call *call, decode_printer *printer)
{
    const uint16_t usual = printer->plan ? printer->plan->profile.link.port : 0;
    long long port = usual ? usual : FERN_PORT_104;
    if (tool_option_number(call, "port", 1, UINT16_MAX, &port) != TOOL_OK)
        return TOOL_WRONG;
    capture_tcp *tcp = capture_tcp_new(printer, (uint16_t)port);
    if (!tcp)
        return tool_error(TOOL_FAILED, "%s", strerror(errno));
    input in = {0};
    phrase error = {0};
    int status = open_input(call, &in);
    const bool whole = status == TOOL_OK && read_input(&in, printer, tcp, &error);
    capture_tcp_finish(tcp);
    if (status == TOOL_OK)
        status = whole ? sum_up(&in, printer, port)
                       : tool_error(TOOL_WRONG, "%s: %s", in.name, error.text);
    free(in.text);
    return status;
}

static int take_link(const tool_call *call, decode_printer *printer)
{
    const fern_profile_link *link = printer->plan ? &printer->plan->profile.link : NULL;
    const bool profiled = link && link->format.standard == FERN_101;
    static const char *const standards[] = {"104", "101", NULL};
    uint8_t is_101 = profiled;
    printer->address_size = profiled ? link->link_address_size : 1;
    if (tool_option_choice(call, "standard", standards, &is_101) != TOOL_OK)
        return TOOL_WRONG;
    printer->only_101 = is_101;
    printer->address_size_known = profiled || tool_option_text(call, "link-address-size");
    return tool_option_small(call, "link-address-size", 0, 2, &printer->address_size);
}

static int run_with(const tool_call *call, const fern_plan *plan)
{
    decode_printer printer = {.out = stdout,
                              .json = call->json,
                              .colour = call->colour,
                              .format = FERN_FORMAT_104,
                              .plan = plan};
    if (plan)
        printer.format = plan->profile.link.format;
    if (take_link(call, &printer) != TOOL_OK ||
        tool_option_small(call, "cot-size", 1, 2, &printer.format.cot_size) != TOOL_OK ||
        tool_option_small(call, "ca-size", 1, 2, &printer.format.ca_size) != TOOL_OK ||
        tool_option_small(call, "ioa-size", 1, 3, &printer.format.ioa_size) != TOOL_OK)
        return TOOL_WRONG;
    return decode(call, &printer);
}

static int run(const tool_call *call)
{
    const fern_plan *plan = NULL;
    return names_load(call, &plan) == TOOL_OK ? run_with(call, plan) : TOOL_WRONG;
}

static const tool_option options[] = {
    {"port", "PORT", "the TCP port; 2404, or the profile's. Others are found by their frames"},
    {"standard", "104|101",
     "101 reads all as FT1.2; otherwise its frames are found by their shape"},
    {"link-address-size", "N", "101: octets of the link address, 0 to 2; as fixed frames show"},
    {"cot-size", "N", "octets of the cause of transmission, 1 or 2; 2"},
    {"ca-size", "N", "octets of the common address, 1 or 2; 2"},
    {"ioa-size", "N", "octets of the object address, 1 to 3; 3"},
    {NULL, NULL, NULL}};

const tool_command tool_decode = {
    .name = "decode",
    .operands = "FILE | HEX... | -",
    .least = 1,
    .most = SIZE_MAX,
    .summary = "Explain a pcap or pcapng file, or hex",
    .details = "Hex may hold frames, bare ASDUs or whole packets, plain or as Wireshark, xxd and\n"
               "hexdump -C print it. - is standard input. Time tags are shown as on the wire.\n"
               "The exit status is 1 if a frame is malformed, or if there is none.\n\n"
               "Examples:\n"
               "  fernwirk decode 68 0E 00 00 00 00 64 01 06 00 01 00 00 00 00 14\n"
               "  fernwirk decode site.pcapng --profile ewe\n"
               "  zcat site.pcap.gz | fernwirk decode - --json\n",
    .options = {options},
    .run = run};
