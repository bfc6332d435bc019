# Firmware for QEMU's mps2-an386. NAME-lto.elf is NAME.elf with link-time optimisation.
ROOT := ../../..
OUT ?= $(ROOT)/build/targets/cortex-m4

CC := arm-none-eabi-gcc
AR := arm-none-eabi-gcc-ar
CPU := -mcpu=cortex-m4 -mthumb -mfloat-abi=hard -mfpu=fpv4-sp-d16
CFLAGS := $(CPU) -Os -g -ffunction-sections -fdata-sections -fno-math-errno
WARNINGS := -std=c11 -Wall -Wextra -Wconversion -Werror
# The relocations are not loaded. They show the stack analysis whose address is taken.
LDFLAGS := --specs=nano.specs -nostartfiles -T mps2.ld -Wl,--gc-sections,--emit-relocs

STACK := $(filter-out $(ROOT)/stack/posix/%,$(wildcard $(ROOT)/stack/*/*.c))
BOARD := $(OUT)/mps2.o $(OUT)/uart_tcp.o $(OUT)/serve.o $(OUT)/storage.o

all: $(OUT)/smallest.elf $(OUT)/smallest-lto.elf $(OUT)/ewe.elf

$(OUT)/%-lto.elf: $(OUT)/%.o $(BOARD) $(OUT)/libfernwirk.a mps2.ld
	$(CC) $(CFLAGS) -flto $(LDFLAGS) $(filter %.o,$^) $(filter %.a,$^) -lm -o $@

$(OUT)/%.elf: $(OUT)/%.o $(BOARD) $(OUT)/libfernwirk.a mps2.ld
	$(CC) $(CFLAGS) -fno-lto $(LDFLAGS) $(filter %.o,$^) $(filter %.a,$^) -lm -o $@

$(OUT)/libfernwirk.a: $(STACK:$(ROOT)/%.c=$(OUT)/%.o)
	rm -f $@ && $(AR) qcs $@ $^

# A fat object serves both ways of linking.
COMPILE = mkdir -p $(@D) && $(CC) $(CFLAGS) $(WARNINGS) -flto -ffat-lto-objects \
    -I$(ROOT)/stack/include -MMD -MP -c $< -o $@

$(OUT)/stack/%.o: $(ROOT)/stack/%.c Makefile
	$(COMPILE)

$(OUT)/%.o: %.c Makefile
	$(COMPILE)

.SECONDARY:
-include $(wildcard $(OUT)/*.d $(OUT)/stack/*/*.d)
