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

static uint64_t address_of(const fern_signal *signal)
{
    return (uint64_t)signal->ca << 32 | signal->ioa;
}

void pointlist_print(const fern_plan *plan)
{
    puts("name,ca,ioa,type,unit,dotted,scale,min,max,threshold,refresh_s,cycle_s,feedback,label");
    size_t next_command = 0;
    for (size_t i = 0; i <= plan->point_count; i++) {
        const fern_signal *point =
            i < plan->point_count ? &plan->signals[plan->point_signals[i]] : NULL;
        for (; next_command < plan->command_count; next_command++) {
            const fern_signal *command = &plan->signals[plan->command_signals[next_command]];
            if (point && address_of(command) > address_of(point))
                break;
            print_row(plan, command);
        }
        if (point)
            print_row(plan, point);
    }
}
