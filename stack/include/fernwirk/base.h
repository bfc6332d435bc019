/**
 * @file
 * Conventions that hold for the whole library.
 *
 * - **Memory** is the caller's. Nothing allocates but TLS, and only the POSIX port has anything to
 *   release.
 * - **Time** is the caller's too: each call that needs it takes `now`. Each `*_tick` and `*_wait`
 *   says how long the caller may sleep; take the least.
 * - **Threads.** There is no global state. Objects that are joined, such as an outstation with its
 *   sessions and their links, belong to one thread at a time.
 * - **Configuration** structs are copied at init. What they point to is not, and must live on,
 *   unless the member says otherwise. A member left at zero takes its default, which its comment
 *   gives after a semicolon.
 * - **Init** is a macro that passes the sizes that the caller was compiled with, so that a later
 *   release can add members. Other languages call the `*_sized` function, which is as stable.
 * - **State** structs are public only so that the caller can place them. Their members are private,
 *   and they must not move after init.
 * - **Pointers** are never NULL unless the contract says so, or their count is 0.
 */
#ifndef FERNWIRK_BASE_H
#define FERNWIRK_BASE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#define FERN_VERSION "1.0.0" /**< The version of these headers. */

/** @cond private */
#ifdef __cplusplus
#define FERN_CAST(type, value) static_cast<type>(value)
#else
#define FERN_CAST(type, value) ((type)(value))
#endif
/** @endcond */

/** Milliseconds on a monotonic clock with any origin, which may wrap; also a span of them. */
typedef uint32_t fern_ms;

/** As a time to wait: no timer is running. */
#define FERN_NEVER UINT32_MAX

/** The result of a call. Errors are negative; later releases may add more. */
typedef enum fern_status {
    FERN_OK = 0,          /**< Success. */
    FERN_E_ARGUMENT = -1, /**< An argument or a configuration member is wrong. */
    FERN_E_VERSION = -2, /**< A struct or a stored record is from a release that we cannot serve. */
    FERN_E_STATE = -3,   /**< Not possible in the present state. */
    FERN_E_BUSY = -4,    /**< Not possible now; try again later. */
    FERN_E_FULL = -5,    /**< There is no room. */
    FERN_E_RANGE = -6,   /**< A value or an address does not fit. */
    FERN_E_TYPE = -7,    /**< The type is unknown, or wrong for this call. */
    FERN_E_COUNT = -8,   /**< The number of objects or the SQ bit is wrong for the type. */
    FERN_E_LENGTH = -9,  /**< The length does not match the content. */
    FERN_E_TIME = -10,   /**< A time tag names no real moment, or the wrong one. */
    FERN_E_FRAME = -11,  /**< The octets are not a frame. */
    FERN_E_PARTIAL = -12, /**< The frame is not complete yet. */
    FERN_E_CLOSED = -13,  /**< The link is closed. */
    FERN_E_ORDER = -14,   /**< Addresses are repeated or out of order. */
    FERN_E_MISSING = -15, /**< There is no such thing. */
    FERN_E_LOST = -16,    /**< What was stored cannot be read back. */
    FERN_E_STORAGE = -17, /**< The storage failed. */
    FERN_E_REFUSED = -18, /**< The application or the peer said no. */
    FERN_E_SYSTEM = -19   /**< POSIX port: a system call failed, and errno says why. */
} fern_status;

/** The status as it is spelled in C, such as "FERN_E_FULL". Never NULL. */
const char *fern_status_name(fern_status status);

/** The status in words, such as "no room". Never NULL. For ::FERN_E_SYSTEM, errno says more. */
const char *fern_status_text(fern_status status);

/** The library's version, as "MAJOR.MINOR.PATCH". */
const char *fern_version(void);

#ifdef __cplusplus
}
#endif
#endif
