/* A plot as SVG. */
#include "report_private.h"

#include <math.h>

enum {
    WIDTH = 860,
    HEIGHT = 236,
    LEFT = 56,
    RIGHT = WIDTH - 20,
    TOP = 30,
    BOTTOM = HEIGHT - 24
};

/* Beyond this a value is not a measurement, and would only flatten the others. */
#define VALUE_MAX 1e9

typedef struct axis {
    double low, high, step;
    int from, to;
} axis;

static bool shows(const report_point *point)
{
    return fabs(point->x) < VALUE_MAX && fabs(point->y) < VALUE_MAX;
}

static double place(const axis *along, double value)
{
    return along->from +
           (value - along->low) / (along->high - along->low) * (along->to - along->from);
}

/* The least of 1, 2 and 5 times a power of ten that is not below `least`. */
static double round_step(double least)
{
    const double decade = pow(10, floor(log10(least)));
    return decade * (least <= decade ? 1 : least <= 2 * decade ? 2 : least <= 5 * decade ? 5 : 10);
}

static void fit(const report_plot *plot, axis *x, axis *y)
{
    *x = (axis){.high = 1, .from = LEFT, .to = RIGHT};
    *y = (axis){.high = 1, .from = BOTTOM, .to = TOP};
    for (size_t curve = 0; curve < REPORT_CURVES; curve++) {
        for (size_t i = 0; i < plot->curves[curve].count; i++) {
            const report_point *point = &plot->curves[curve].points[i];
            if (!shows(point))
                continue;
            x->high = fmax(x->high, point->x);
            y->low = fmin(y->low, point->y);
            y->high = fmax(y->high, point->y);
        }
    }
    x->step = round_step(x->high / 12);
    y->step = round_step((y->high - y->low) / 7);
    const double margin = (y->high - y->low) * 0.04;
    y->low -= margin;
    y->high += margin;
}

static void put_grid(const axis *x, const axis *y, FILE *out)
{
    for (int i = 0; i * x->step <= x->high; i++) {
        const double at = place(x, i * x->step);
        fprintf(out,
                "<path class=\"grid\" d=\"M%.1f %dV%d\"/>"
                "<text x=\"%.1f\" y=\"%d\" text-anchor=\"middle\">%g s</text>\n",
                at, TOP, BOTTOM, at, BOTTOM + 16, i * x->step);
    }
    for (int i = (int)ceil(y->low / y->step); i * y->step <= y->high; i++) {
        const double at = place(y, i * y->step);
        fprintf(out,
                "<path class=\"grid\" d=\"M%d %.1fH%d\"/>"
                "<text x=\"%d\" y=\"%.1f\" text-anchor=\"end\">%g</text>\n",
                LEFT, at, RIGHT, LEFT - 8, at + 4, i * y->step);
    }
}

/* Both edges have the same number of points, and their gaps at the same places. */
static void put_band(const report_plot *plot, const axis *x, const axis *y, FILE *out)
{
    const report_point *low = plot->curves[REPORT_BAND_LOW].points;
    const report_point *high = plot->curves[REPORT_BAND_HIGH].points;
    size_t count = plot->curves[REPORT_BAND_LOW].count;
    if (count > plot->curves[REPORT_BAND_HIGH].count)
        count = plot->curves[REPORT_BAND_HIGH].count;
    fputs("<path class=\"band\" d=\"", out);
    for (size_t first = 0, end = 0; first < count; first = ++end) {
        for (; end < count && shows(&low[end]) && shows(&high[end]); end++)
            fprintf(out, "%c%.1f %.1f", end == first ? 'M' : 'L', place(x, low[end].x),
                    place(y, low[end].y));
        for (size_t i = end; i > first; i--)
            fprintf(out, "L%.1f %.1f", place(x, high[i - 1].x), place(y, high[i - 1].y));
    }
    fputs("\"/>\n", out);
}

static void put_curve(const report_plot *plot, report_curve curve, const axis *x, const axis *y,
                      FILE *out)
{
    char pen = 'M';
    fprintf(out, "<path class=\"%s\" d=\"", curve == REPORT_MEASURED ? "measured" : "set");
    for (size_t i = 0; i < plot->curves[curve].count; i++) {
        const report_point *point = &plot->curves[curve].points[i];
        if (shows(point))
            fprintf(out, "%c%.1f %.1f", pen, place(x, point->x), place(y, point->y));
        pen = shows(point) ? 'L' : 'M';
    }
    fputs("\"/>\n", out);
}

static void put_legend(const report_plot *plot, FILE *out)
{
    fputs("<text x=\"0\" y=\"16\">", out);
    report_markup(out, plot->unit);
    fputs("</text>\n"
          "<path class=\"set\" d=\"M510 12h26\"/><text x=\"542\" y=\"16\">set-point</text>\n"
          "<path class=\"measured\" d=\"M612 12h26\"/><text x=\"644\" y=\"16\">measured</text>\n"
          "<path class=\"band\" d=\"M722 6h26v12h-26z\"/>"
          "<text x=\"754\" y=\"16\">allowed band</text>\n",
          out);
}

void report_write_plot(const report_plot *plot, FILE *out)
{
    axis x;
    axis y;
    fit(plot, &x, &y);
    fprintf(out, "<svg viewBox=\"0 0 %d %d\" role=\"img\" aria-label=\"", WIDTH, HEIGHT);
    report_markup(out, plot->title);
    fputs("\">\n", out);
    put_grid(&x, &y, out);
    put_band(plot, &x, &y, out);
    put_curve(plot, REPORT_SET_POINT, &x, &y, out);
    put_curve(plot, REPORT_MEASURED, &x, &y, out);
    put_legend(plot, out);
    fputs("</svg>\n", out);
}
