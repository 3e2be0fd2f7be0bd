/* A libmodbus server that has only the cells it is told of.
 *
 *   modbus_server (PORT | SERIAL) START BITS REGISTER...
 *
 * BITS is a string of 0 and 1: the discrete inputs from START. As many coils start there too.
 * The REGISTERs are the input registers from START, with as many holding registers.
 * It prints "ready", and then its coils and holding registers whenever they change.
 */
#include <errno.h>
#include <modbus/modbus.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static void report(const modbus_mapping_t *map) {
    static char told[1024];
    char now[1024];
    int used = 0;
    for (int at = 0; at < map->nb_bits; at++) now[used++] = '0' + map->tab_bits[at];
    for (int at = 0; at < map->nb_registers; at++)
        used += sprintf(now + used, " %04x", map->tab_registers[at]);
    if (strcmp(now, told) != 0) puts(strcpy(told, now));
}

int main(int argc, char **argv) {
    int is_serial = argv[1][0] == '/', start = atoi(argv[2]);
    int bits = strlen(argv[3]), registers = argc - 4;
    modbus_mapping_t *map = modbus_mapping_new_start_address(
        start, bits, start, bits, start, registers, start, registers);
    for (int at = 0; at < bits; at++) map->tab_input_bits[at] = argv[3][at] == '1';
    for (int at = 0; at < registers; at++)
        map->tab_input_registers[at] = strtol(argv[4 + at], NULL, 16);

    modbus_t *link = is_serial ? modbus_new_rtu(argv[1], 19200, 'N', 8, 1)
                               : modbus_new_tcp("127.0.0.1", atoi(argv[1]));
    modbus_set_slave(link, 7);
    int listener = is_serial ? modbus_connect(link) : modbus_tcp_listen(link, 1);
    if (listener < 0) return perror("modbus_server"), 1;
    setlinebuf(stdout);
    puts("ready");
    for (;;) {
        uint8_t request[MODBUS_MAX_ADU_LENGTH];
        int size;
        if (!is_serial && modbus_tcp_accept(link, &listener) < 0) return 1;
        while ((size = modbus_receive(link, request)) >= 0) {
            if (size > 0) modbus_reply(link, request, size, map);
            report(map);
        }
        if (!is_serial) modbus_close(link);
        else if (errno != ETIMEDOUT && errno != EMBBADCRC) return 1;
    }
}
