# The parts of ./run targets.
OUT := ../build/targets
SOURCES := $(filter-out ../stack/posix/%,$(wildcard ../stack/*/*.c))
CFLAGS := -std=c11 -Wall -Wextra -Werror -I../stack/include
STACK_FLAGS := -Wpedantic -Wconversion -fno-math-errno

# Where the compiler $1 finds the header $2.
header = $(firstword $(filter %/$2,$(shell $1 -M -include $2 -x c /dev/null)))

cortex-m0.cc := arm-none-eabi-gcc -mcpu=cortex-m0 -mthumb -Os
# Clang brings no C library, and newlib's headers suit any CPU.
NEWLIB := $(dir $(call header,arm-none-eabi-gcc,newlib.h))
riscv32.cc := clang --target=riscv32-unknown-elf -march=rv32imac -Os -isystem $(NEWLIB)
# Optimised for speed, as only then are the specialised paths compiled.
powerpc.cc := powerpc-linux-gnu-gcc -O1

.PHONY: size firmware cores powerpc cortex-m4

size: cortex-m4
	python3 -B footprint.py $(patsubst %,$(OUT)/cortex-m4/%.elf,smallest smallest-lto ewe)

# Debian's pytest is installed for the system's Python.
firmware: cortex-m4
	PYTHONPATH=. PATH="/usr/bin:$$PATH" python3 -B -m pytest -q -rP --tb=short --show-capture=stdout \
	    -p no:cacheprovider ../tests/targets

cortex-m4:
	$(MAKE) -C ../apps/examples/cortex-m

%/.folder:
	mkdir -p $(@D) && touch $@

.SECONDEXPANSION:
define stack_for
$(OUT)/$1/stack/%.c.o: ../stack/%.c Makefile | $$$$(@D)/.folder
	$($1.cc) $(CFLAGS) $(STACK_FLAGS) -MMD -MP -c $$< -o $$@

$(OUT)/$1/libfernwirk.a: $(SOURCES:../%=$(OUT)/$1/%.o)
	rm -f $$@ && ar qcs $$@ $$^
endef
$(foreach cpu,cortex-m0 riscv32 powerpc,$(eval $(call stack_for,$(cpu))))

cores: check-cortex-m0 check-riscv32

check-%: $(OUT)/%/libfernwirk.a
	python3 -B ../scripts/check_core.py cross $< ..
	echo "$*: builds, without writable data or foreign symbols"

# The tests take cmocka's own header. cmocka_cross.c stands in for its library.
PPC := $(OUT)/powerpc
TESTS := $(basename $(notdir $(wildcard ../tests/unit/test_*.c)))
SUPPORT := $(patsubst ../%.c,$(PPC)/%.o,$(wildcard ../tests/support/*.c))
CMOCKA := $(PPC)/tests/targets/cmocka_cross.o
QEMU = timeout 300 qemu-ppc -L $(dir $(shell $(powerpc.cc) -print-file-name=ld.so.1))..

$(PPC)/cmocka.h: $(call header,cc $(shell pkg-config --cflags cmocka),cmocka.h) | $(PPC)/.folder
	cp $< $@

$(PPC)/tests/%.o: ../tests/%.c $(PPC)/cmocka.h Makefile | $$(@D)/.folder
	$(powerpc.cc) -O0 $(CFLAGS) -D_FILE_OFFSET_BITS=64 -D_TIME_BITS=64 \
	    -I../tests/support -isystem $(PPC) -MMD -MP -c $< -o $@

$(PPC)/libsupport.a: $(SUPPORT)
	rm -f $@ && ar qcs $@ $^

$(PPC)/tests/%.elf: $(PPC)/tests/%.o $(CMOCKA) $(PPC)/libsupport.a $(PPC)/libfernwirk.a
	$(powerpc.cc) $^ -lm -o $@

powerpc: run-cmocka_fails $(TESTS:%=run-%)

run-cmocka_fails: $(PPC)/tests/targets/cmocka_fails.elf
	$(QEMU) $< >$<.log 2>&1 || { cat $<.log; false; }

# As in tests/CMakeLists.txt, a test whose masters are the rig's runs on a 101 link too.
run-test_%: $(PPC)/tests/unit/test_%.elf
	printf 'powerpc $*: ' && $(QEMU) $<
	if grep -qE 'rig_started|peer_start' ../tests/unit/test_$*.c; then \
	    printf 'powerpc $*, 101: ' && FERN_RIG_LINK=101 $(QEMU) $<; fi

.SECONDARY:
-include $(filter-out $(OUT)/cortex-m4/%,$(wildcard $(OUT)/*/*/*/*.d))
