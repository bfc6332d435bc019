#include "tty.h"

#include "port.h"

#include <fcntl.h>
#include <linux/major.h>
#include <linux/serial.h>
#include <stdlib.h>
#include <sys/file.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>

#define PTY_FOLDER "/dev/pts/"
#define CHARACTER_FLAGS (CSIZE | PARENB | PARODD | CSTOPB)

enum {
    PTY_NAME_SIZE = 32
};

static speed_t speed_of(uint32_t baud)
{
    static const struct {
        uint32_t baud;
        speed_t speed;
    } speeds[] = {{50, B50},         {75, B75},         {110, B110},      {150, B150},
                  {200, B200},       {300, B300},       {600, B600},      {1200, B1200},
                  {1800, B1800},     {2400, B2400},     {4800, B4800},    {9600, B9600},
                  {19200, B19200},   {38400, B38400},   {57600, B57600},  {115200, B115200},
                  {230400, B230400}, {460800, B460800}, {921600, B921600}};
    for (size_t i = 0; i < COUNT_OF(speeds); i++)
        if (speeds[i].baud == baud)
            return speeds[i].speed;
    return B0;
}

bool fern_serial_has_speed(uint32_t baud)
{
    return speed_of(baud) != B0;
}

void fern_tty_settings(struct termios *settings, uint32_t baud, const fern_serial *serial)
{
    /* Assigned, so that nothing is left of what the last program has set. */
    settings->c_iflag = INPCK | PARMRK;
    settings->c_oflag = 0;
    settings->c_lflag = 0;
    settings->c_cflag = CS8 | CREAD | CLOCAL;
    if (serial->parity != FERN_PARITY_NONE)
        settings->c_cflag |= serial->parity == FERN_PARITY_ODD ? PARENB | PARODD : PARENB;
    if (serial->two_stop_bits)
        settings->c_cflag |= CSTOPB;
    settings->c_cc[VMIN] = 1; /* With 0, a read of nothing would look like a hang-up. */
    settings->c_cc[VTIME] = 0;
    cfsetspeed(settings, speed_of(baud));
}

static bool is_pty(int fd)
{
    struct stat status;
    return fstat(fd, &status) == 0 && major(status.st_rdev) >= UNIX98_PTY_SLAVE_MAJOR &&
           major(status.st_rdev) < UNIX98_PTY_SLAVE_MAJOR + UNIX98_PTY_MAJOR_COUNT;
}

/* tcsetattr() succeeds if any part has, so the result is read back. */
static bool set_up(int fd, uint32_t baud, const fern_serial *serial)
{
    struct termios wanted;
    struct termios got;
    if (tcgetattr(fd, &wanted) != 0)
        return false;
    fern_tty_settings(&wanted, baud, serial);
    if (is_pty(fd)) {
        /* It refuses parity and damages nothing, and its settings outlast us. */
        wanted.c_iflag = 0;
        wanted.c_cflag &= ~(tcflag_t)(PARENB | PARODD);
    }
    if (tcsetattr(fd, TCSANOW, &wanted) != 0 || tcgetattr(fd, &got) != 0)
        return fail_with(errno == EINVAL ? ENOTSUP : errno);
    if ((got.c_cflag ^ wanted.c_cflag) & CHARACTER_FLAGS ||
        cfgetospeed(&got) != cfgetospeed(&wanted))
        return fail_with(ENOTSUP);
    return true;
}

static bool set_rs485(int fd, const fern_serial *serial)
{
    if (serial->rs485 == FERN_RS485_OFF)
        return true;
    const uint32_t flags =
        SER_RS485_ENABLED |
        (serial->rs485 == FERN_RS485_RTS_HIGH ? SER_RS485_RTS_ON_SEND : SER_RS485_RTS_AFTER_SEND);
    struct serial_rs485 wanted = {.flags = flags,
                                  .delay_rts_before_send = serial->rts_before_ms,
                                  .delay_rts_after_send = serial->rts_after_ms};
    /* The driver writes back what it has made of the request. */
    return (ioctl(fd, TIOCSRS485, &wanted) == 0 && (wanted.flags & flags) == flags) ||
           fail_with(ENOTSUP);
}

/* TIOCEXCL would stay on a pseudo-terminal after we have gone, and lock the next program out. */
static bool claim(int fd)
{
    if (!isatty(fd))
        return fail_with(ENOTTY);
    if (flock(fd, LOCK_EX | LOCK_NB) != 0)
        return fail_with(errno == EWOULDBLOCK ? EBUSY : errno);
    return is_pty(fd) || ioctl(fd, TIOCEXCL) == 0;
}

int fern_tty_open(fern_tty *tty, const char *path, uint32_t baud, const fern_serial *serial)
{
    const int fd = open(path, O_RDWR | O_NOCTTY | O_NONBLOCK | O_CLOEXEC);
    if (fd < 0)
        return -1;
    /* What has waited in the port may be an old command. */
    if (claim(fd) && set_up(fd, baud, serial) && set_rs485(fd, serial) &&
        tcflush(fd, TCIFLUSH) == 0) {
        *tty = (fern_tty){.marks = !is_pty(fd)};
        return fd;
    }
    close_quietly(fd);
    return -1;
}

fern_status fern_serial_open(const char *path, uint32_t baud, const fern_serial *serial, int *fd)
{
    fern_tty tty;
    struct termios settings;
    *fd = -1;
    if (!fern_serial_has_speed(baud))
        return FERN_E_RANGE;
    const int port = fern_tty_open(&tty, path, baud, serial);
    if (port < 0)
        return FERN_E_SYSTEM;
    if (tcgetattr(port, &settings) == 0) {
        settings.c_iflag &= ~(tcflag_t)PARMRK;
        if (tcsetattr(port, TCSANOW, &settings) == 0) {
            *fd = port;
            return FERN_OK;
        }
    }
    close_quietly(port);
    return FERN_E_SYSTEM;
}

static bool read_link(const char *path, char target[PTY_NAME_SIZE])
{
    memset(target, 0, PTY_NAME_SIZE);
    return readlink(path, target, PTY_NAME_SIZE - 1) > 0;
}

/* A program that was killed leaves its link behind. Nothing else is ever replaced. */
static bool link_pty(const char *name, const char *path)
{
    char target[PTY_NAME_SIZE];
    if (read_link(path, target) && strncmp(target, PTY_FOLDER, sizeof PTY_FOLDER - 1) == 0)
        unlink(path);
    return symlink(name, path) == 0;
}

int fern_tty_create(fern_tty *tty, const char *path)
{
    const int fd = posix_openpt(O_RDWR | O_NOCTTY | O_NONBLOCK | O_CLOEXEC);
    if (fd < 0)
        return -1;
    char name[PTY_NAME_SIZE];
    /* We hold the peer's end open too, or ours would hang up whenever no peer is there. */
    const int held = grantpt(fd) == 0 && unlockpt(fd) == 0 && ptsname_r(fd, name, sizeof name) == 0
                         ? open(name, O_RDWR | O_NOCTTY | O_CLOEXEC)
                         : -1;
    if (held >= 0 && set_up(held, 9600, &(fern_serial){0}) && link_pty(name, path)) {
        *tty = (fern_tty){.held = held, .linked = true};
        return fd;
    }
    if (held >= 0)
        close_quietly(held);
    close_quietly(fd);
    return -1;
}

void fern_tty_release(fern_tty *tty, const char *path)
{
    if (!tty->linked)
        return;
    const int error = errno;
    char name[PTY_NAME_SIZE];
    char target[PTY_NAME_SIZE];
    if (ttyname_r(tty->held, name, sizeof name) == 0 && read_link(path, target) &&
        strcmp(name, target) == 0)
        unlink(path);
    close(tty->held);
    tty->linked = false;
    errno = error;
}

/* Under PARMRK, FF FF is the octet FF, and FF 00 X is a damaged X or a break. */
void fern_tty_feed(fern_tty *tty, fern_line *line, fern_ms now, uint8_t *bytes, size_t size)
{
    size_t kept = tty->marks ? 0 : size;
    for (size_t i = kept; i < size; i++) {
        const uint8_t octet = bytes[i];
        if ((tty->escape == 0 && octet == 0xFF) || (tty->escape == 1 && octet == 0)) {
            tty->escape++;
            continue;
        }
        if (tty->escape == 0 || (tty->escape == 1 && octet == 0xFF)) {
            bytes[kept++] = octet;
        } else {
            fern_line_input(line, now, bytes, kept);
            fern_line_fault(line, now);
            kept = 0;
        }
        tty->escape = 0;
    }
    fern_line_input(line, now, bytes, kept);
}
