/*
 * A Modbus device with unit 1 and 100 of everything: `modbus_device PORT`, or `modbus_device -FD`
 * for RTU on an inherited pty. It prints its port, and then each write as "FUNCTION ADDRESS DATA".
 * Standard input takes "TABLE ADDRESS HEX", with c, d, h or i for the table, and "m 0 1" to mute.
 */
#include <modbus.h>

#include <arpa/inet.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

static modbus_mapping_t *tables;
static int muted;

static void obey(void)
{
    char line[64];
    if (!fgets(line, sizeof line, stdin))
        exit(0);
    char *rest = NULL;
    const unsigned long address = strtoul(line + 1, &rest, 10) % 100;
    const uint16_t value = (uint16_t)strtoul(rest, NULL, 16);
    if (line[0] == 'm')
        muted = value;
    else if (line[0] == 'c' || line[0] == 'd')
        (line[0] == 'c' ? tables->tab_bits : tables->tab_input_bits)[address] = (uint8_t)value;
    else
        (line[0] == 'h' ? tables->tab_registers : tables->tab_input_registers)[address] = value;
}

/* False if the connection has ended. */
static int serve(modbus_t *modbus, int crc_size)
{
    uint8_t request[MODBUS_MAX_ADU_LENGTH];
    const int size = modbus_receive(modbus, request);
    const int at = modbus_get_header_length(modbus);
    if (size > 0 && request[at] > MODBUS_FC_READ_INPUT_REGISTERS) {
        printf("%d %d ", request[at], request[at + 1] << 8 | request[at + 2]);
        for (int i = at + (request[at] < MODBUS_FC_WRITE_MULTIPLE_COILS ? 3 : 6);
             i < size - crc_size; i++)
            printf("%02X", request[i]);
        printf("\n");
    }
    if (size == 0)
        modbus_receive(modbus, request); /* the other unit's answer, which never comes */
    if (size > 0 && !muted)
        modbus_reply(modbus, request, size, tables);
    return size >= 0 || crc_size;
}

int main(int argc, char **argv)
{
    const int number = argc == 2 ? (int)strtol(argv[1], NULL, 10) : 0;
    const int rtu = number < 0;
    (void)setvbuf(stdin, NULL, _IONBF, 0);
    (void)setvbuf(stdout, NULL, _IOLBF, 0);
    tables = modbus_mapping_new(100, 100, 100, 100);
    modbus_t *modbus =
        rtu ? modbus_new_rtu("pty", 19200, 'N', 8, 1) : modbus_new_tcp("127.0.0.1", number);
    modbus_set_slave(modbus, 1);
    /* After a request to another unit, libmodbus waits this long for that unit's answer. */
    modbus_set_response_timeout(modbus, 0, 1);
    struct pollfd ready[] = {{STDIN_FILENO, POLLIN, 0},
                             {rtu ? -number : -1, POLLIN, 0},
                             {rtu ? -1 : modbus_tcp_listen(modbus, 4), POLLIN, 0}};
    struct sockaddr_in address = {0};
    if (!rtu &&
        getsockname(ready[2].fd, (struct sockaddr *)&address, &(socklen_t){sizeof address}) != 0)
        return 1;
    printf("%d\n", ntohs(address.sin_port));
    while (poll(ready, 3, -1) > 0) {
        modbus_set_socket(modbus, ready[1].fd);
        if (ready[0].revents) {
            obey();
        } else if (ready[2].revents) {
            close(ready[1].fd);
            ready[1].fd = accept(ready[2].fd, NULL, NULL);
        } else if (!serve(modbus, rtu ? 2 : 0)) {
            close(ready[1].fd);
            ready[1].fd = -1;
        }
    }
    return 1;
}
