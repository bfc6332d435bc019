/* A serial port's settings, tried on the kernel's line discipline, and its marks of damage. */
#include "../../stack/posix/tty.h"
#include "rig.h"

#include <fcntl.h>
#include <stdlib.h>
#include <unistd.h>

static const fern_point points[] = {{.ca = 1, .ioa = 1, .type = FERN_M_SP_TB_1}};

static fern_line *open_line(void)
{
    peer *p = rig_peer(rig_new((fern_outstation_config){POINTS(points)}), NULL);
    peer_101_init(p);
    assert_int_equal(fern_line_open(&p->line, 0), FERN_OK);
    return &p->line;
}

TEST(the_default_is_8e1_whatever_was_set_before)
{
    struct termios settings = {.c_iflag = ~0U, .c_oflag = ~0U, .c_cflag = ~0U, .c_lflag = ~0U};
    fern_tty_settings(&settings, 1200, &(fern_serial){0});
    assert_int_equal(settings.c_cflag & (CSIZE | PARENB | PARODD | CMSPAR | CSTOPB | CRTSCTS),
                     CS8 | PARENB);
    assert_int_equal(settings.c_iflag, INPCK | PARMRK);
    assert_int_equal(cfgetispeed(&settings), B1200);
    fern_tty_settings(&settings, 9600,
                      &(fern_serial){.parity = FERN_PARITY_ODD, .two_stop_bits = true});
    assert_int_equal(settings.c_cflag & (PARENB | PARODD | CSTOPB), PARENB | PARODD | CSTOPB);
}

TEST(every_octet_passes_the_line_discipline_with_marks_on)
{
    const int far = posix_openpt(O_RDWR | O_NOCTTY);
    assert_true(far >= 0 && grantpt(far) == 0 && unlockpt(far) == 0);
    const int near = open(ptsname(far), O_RDWR | O_NOCTTY);
    struct termios settings;
    assert_int_equal(tcgetattr(near, &settings), 0);
    fern_tty_settings(&settings, 9600, &(fern_serial){.parity = FERN_PARITY_NONE});
    assert_int_equal(tcsetattr(near, TCSANOW, &settings), 0);

    fern_line *line = open_line();
    fern_tty tty = {.marks = true};
    for (unsigned value = 0; value < 256; value++) {
        const uint8_t frame[] = {
            0x68, 4, 4, 0x68, 0x44, 2, (uint8_t)value, 0, (uint8_t)(0x46 + value), 0x16};
        assert_int_equal(write(far, frame, sizeof frame), sizeof frame);
        while (fern_line_stats(line)->frames_received == value) {
            uint8_t octet;
            assert_int_equal(read(near, &octet, 1), 1);
            fern_tty_feed(&tty, line, 0, &octet, 1);
            assert_int_equal(fern_line_stats(line)->errors, 0);
        }
    }
    close(near);
    close(far);
}

TEST(a_marked_octet_drops_its_frame_even_if_its_bits_are_right)
{
    fern_line *line = open_line();
    octets marked = hex("10 49 01 4A 16  10 49 FF 00 01 4A 16");
    fern_tty_feed(&(fern_tty){.marks = true}, line, 0, marked.at, marked.size);
    uint8_t frame[FERN_FT12_MAX];
    fern_line_output(line, 1000, frame);
    assert_int_equal(fern_line_stats(line)->frames_received, 1);
    assert_int_equal(fern_line_stats(line)->errors, 1);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_default_is_8e1_whatever_was_set_before),
        cmocka_unit_test(every_octet_passes_the_line_discipline_with_marks_on),
        cmocka_unit_test(a_marked_octet_drops_its_frame_even_if_its_bits_are_right),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
