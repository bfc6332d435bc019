/* What a run with --operate will do, in words. guard.c holds it to that. */
#include "run.h"

static void announce_point(const conform_device *device, const named_point *point, FILE *out)
{
    const conform_value *feedback = value_of_point(device, point->section, "feedback");
    (void)fprintf(out, "  - send the %s at IOA %lld the value %.10g, several times", point->what,
                  (long long)value_of_point(device, point->section, "ioa")->number,
                  value_of_point(device, point->section, "value")->shown);
    if (!point->restored)
        (void)fputs("; it is not switched back\n", out);
    else if (feedback)
        (void)fprintf(out, ", and each time put back what IOA %lld showed\n",
                      (long long)feedback->number);
    else
        (void)fprintf(out, ", and each time put back %.10g\n",
                      value_of_point(device, point->section, "restore")->shown);
}

size_t conform_announce(const conform_device *device, FILE *out)
{
    static const char *const deeds[][2] = {
        {"double", "send that double command the illegal states 0 and 3"},
        {"step", "send that step command the illegal states 0 and 3"},
        {"parameter", "send that threshold a negative value"},
        {"parameter.activation", "take that threshold out of operation, and back"},
        {"spare_ioa", "send commands to spare_ioa, where there must be nothing"},
        {"clock", "set the device's clock to this computer's"},
        {"delay", "tell the device that the line has no delay"},
        {"reset", "restart the device, and drop its queued events"},
        {"counters.c", "freeze and reset the counters"},
        {"counters.d", "freeze and reset the counters"},
        {"download", "fetch the file of [download], which the device may then delete"},
        {"upload", "overwrite the file of [upload] with four octets"},
    };
    size_t count = 0;
    for (size_t i = 0; i < NAMED_POINTS; i++) {
        if (conform_get(device, named_points[i].section)) {
            announce_point(device, &named_points[i], out);
            count++;
        }
    }
    for (size_t i = 0; i < COUNT(deeds); i++) {
        if (conform_get(device, deeds[i][0])) {
            (void)fprintf(out, "  - %s\n", deeds[i][1]);
            count++;
        }
    }
    return count;
}
