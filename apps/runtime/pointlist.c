#include "pointlist.h"

#include "numbers.h"
#include "safe.h"

static void print_number(bool present, double number)
{
    if (present)
        printf("%.7g", number);
    putchar(',');
}

static void print_row(const fern_plan *plan, const fern_signal *signal)
{
    safe_print_cell(stdout, signal->name);
    printf(",%u,%lu,%u,", signal->ca, (unsigned long)signal->ioa, signal->type);
    safe_print_cell(stdout, signal->unit);
    printf(",%s,", address_text(signal->ioa).text);
    const bool ranged = signal->min != 0 || signal->max != 0;
    print_number(true, signal->scale != 0 ? signal->scale : 1);
    print_number(ranged, (double)signal->min);
    print_number(ranged, (double)signal->max);
    print_number(signal->threshold != 0, (double)signal->threshold);
    print_number(signal->refresh_s != 0, signal->refresh_s);
    print_number(signal->cycle_s != 0, signal->cycle_s);
    safe_print_cell(stdout, signal->feedback ? plan->signals[signal->feedback - 1].name : "");
    putchar(',');
    safe_print_cell(stdout, signal->label);
    putchar('\n');
}

static bool command_is_next(const fern_plan *plan, size_t command, size_t point)
{
    if (command == plan->command_count || point == plan->point_count)
        return command < plan->command_count;
    const fern_command *c = &plan->commands[command];
    const fern_point *p = &plan->points[point];
    return c->ca != p->ca ? c->ca < p->ca : c->ioa <= p->ioa;
}

void pointlist_print(const fern_plan *plan)
{
    puts("name,ca,ioa,type,unit,dotted,scale,min,max,threshold,refresh_s,cycle_s,feedback,label");
    for (size_t command = 0, point = 0;
         command < plan->command_count || point < plan->point_count;) {
        const uint32_t signal = command_is_next(plan, command, point)
                                    ? plan->command_signals[command++]
                                    : plan->point_signals[point++];
        print_row(plan, &plan->signals[signal]);
    }
}
