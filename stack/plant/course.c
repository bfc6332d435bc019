/* Ramps and lags. Each is computed from where it set out, so that no error adds up. */
#include <fernwirk/plant.h>

static float seconds_under_way(const fern_course *course, fern_ms now)
{
    return (float)(fern_ms)(now - course->since) / 1000;
}

static float arrive(fern_course *course)
{
    course->from = course->goal;
    return course->goal;
}

float fern_ramp(fern_course *course, fern_ms now, float rate)
{
    const bool rising = course->goal > course->from;
    const float way = rising ? course->goal - course->from : course->from - course->goal;
    const float gone = rate * seconds_under_way(course, now);
    if (rate <= 0 || gone >= way)
        return arrive(course);
    return rising ? course->from + gone : course->from - gone;
}

/* e to the power of -x: a short series for a small x, squared as often as x was halved. */
static float decay(float x)
{
    if (x > 30)
        return 0;
    unsigned halvings = 0;
    while (x > 0.125F) {
        x /= 2;
        halvings++;
    }
    float result = 1 - x * (1 - x / 2 * (1 - x / 3 * (1 - x / 4)));
    while (halvings-- > 0)
        result *= result;
    return result;
}

float fern_lag(fern_course *course, fern_ms now, float settling_s, float close)
{
    if (settling_s <= 0)
        return arrive(course);
    const float left =
        (course->from - course->goal) * decay(3 * seconds_under_way(course, now) / settling_s);
    if (left <= close && left >= -close)
        return arrive(course);
    return course->goal + left;
}
