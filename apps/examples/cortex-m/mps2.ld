/* QEMU's mps2-an386, cut down to a small controller. There is no heap: malloc would not link. */
MEMORY
{
    FLASH (rx) : ORIGIN = 0x00000000, LENGTH = 128K
    /* The stack comes first, so that an overflow does not run into the data. */
    STACK (rw) : ORIGIN = 0x20000000, LENGTH = 4K
    RAM (rw) : ORIGIN = 0x20001000, LENGTH = 28K
}
stack_bottom = ORIGIN(STACK);
stack_top = ORIGIN(STACK) + LENGTH(STACK);

ENTRY(reset)

SECTIONS
{
    .text : { KEEP(*(.vectors)) *(.text .text.*) *(.rodata .rodata.*) } > FLASH
    .ARM.exidx : { *(.ARM.exidx*) } > FLASH
    .data : { data_start = .; *(.data .data.*) data_end = .; } > RAM AT > FLASH
    .bss (NOLOAD) : { bss_start = .; *(.bss .bss.* COMMON) bss_end = .; } > RAM
    data_image = LOADADDR(.data);
}

flash_cells = 0x21000000;
uart = 0x40004000;
counter = 0x40028018;
systick = 0xE000E010;
nvic_enable = 0xE000E100;
nvic_clear_pending = 0xE000E280;
icsr = 0xE000ED04;
cpacr = 0xE000ED88;
