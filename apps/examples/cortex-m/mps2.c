/* Start-up, clock, UART and flash of QEMU's mps2-an386. mps2.ld gives each device its address. */
#include "mps2.h"

#include <string.h>

extern volatile struct {
    uint32_t data, state, control, interrupts, divider;
} uart;
extern volatile struct {
    uint32_t count, prescale;
} counter;
extern volatile struct {
    uint32_t control, reload;
} systick;
extern volatile uint32_t nvic_enable, nvic_clear_pending, icsr, cpacr;
extern volatile uint8_t flash_cells[];
extern uint8_t data_image[], data_start[], data_end[], bss_start[], bss_end[], stack_top[];

enum {
    CYCLES_PER_MS = 25000,
    BAUD = 115200
};
enum {
    UART_TX_FULL = 1,
    UART_RX_FULL = 2
}; /* state */
enum {
    UART_TX_ON = 1,
    UART_RX_ON = 2,
    UART_RX_WAKES = 8
}; /* control */
enum {
    UART_RX_INTERRUPT = 2,
    UART_RX_IRQ = 1
}; /* interrupts, and the NVIC */
enum {
    SYSTICK_ON = 7,
    SYSTICK_UNPEND = 1 << 25,
    FPU_ON = 0xF << 20
};

int main(void);
void reset(void);

static void halt(void)
{
    for (;;)
        __asm__ volatile("wfi");
}

/* Interrupts stay masked. They only end a sleep, so they need neither handlers nor stack. */
void reset(void)
{
    cpacr |= FPU_ON;
    __asm__ volatile("cpsid i; dsb; isb" ::: "memory");
    memcpy(data_start, data_image, (uintptr_t)data_end - (uintptr_t)data_start);
    memset(bss_start, 0, (uintptr_t)bss_end - (uintptr_t)bss_start);
    counter.prescale = CYCLES_PER_MS - 1;
    systick.reload = 10 * CYCLES_PER_MS - 1;
    systick.control = SYSTICK_ON;
    uart.divider = 1000 * CYCLES_PER_MS / BAUD;
    uart.control = UART_TX_ON | UART_RX_ON | UART_RX_WAKES;
    nvic_enable = UART_RX_IRQ;
    main();
    halt();
}

__attribute__((section(".vectors"), used)) static const struct {
    void *stack;
    void (*reset)(void), (*nmi)(void), (*hard_fault)(void);
} vectors = {stack_top, reset, halt, halt};

fern_ms board_ms(void)
{
    return counter.count;
}

int uart_get(fern_ms wait)
{
    for (const fern_ms start = board_ms();;) {
        uart.interrupts = UART_RX_INTERRUPT;
        nvic_clear_pending = UART_RX_IRQ;
        icsr = SYSTICK_UNPEND;
        if (uart.state & UART_RX_FULL)
            return (uint8_t)uart.data;
        if (board_ms() - start >= wait)
            return -1;
        __asm__ volatile("wfi");
    }
}

void uart_put(uint8_t octet)
{
    while (uart.state & UART_TX_FULL)
        continue;
    uart.data = octet;
}

/* The board has no flash, so its PSRAM acts as such. Bits are inverted, to start out erased. */
uint8_t flash_read(size_t address)
{
    return (uint8_t)~flash_cells[address];
}

void flash_erase(unsigned sector)
{
    for (size_t i = 0; i < FLASH_SECTOR; i++)
        flash_cells[sector * FLASH_SECTOR + i] = 0;
}

void flash_program(size_t address, uint8_t octet)
{
    flash_cells[address] |= (uint8_t)~octet;
}
