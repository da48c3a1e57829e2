/* Calls each entry of Mixer one instruction at a time, and walks the stack at every step.
 * It prints a line for each: the instruction's distance from mixer_blend, and whether the walk found
 * the caller and then main. It exits 0 if the results are right.
 */
#define _GNU_SOURCE
#include <signal.h>
#include <stdio.h>
#include <ucontext.h>
#include <unwind.h>

#include "mixer.h"

enum { ROWS = 150, MOST_STEPS = 20000, TRAP_FLAG = 0x100 };

static struct {
    uintptr_t address;
    int walks;
} steps[MOST_STEPS];
static volatile size_t count, found;
static volatile int is_tracing;
static uintptr_t wanted[2];
static int32_t a[ROWS], b[ROWS], c[ROWS], results[ROWS];

static _Unwind_Reason_Code visit(struct _Unwind_Context *frame, void *unused) {
    (void)unused;
    if (found < 2 && _Unwind_GetRegionStart(frame) == wanted[found]) {
        found++;
    }
    return _URC_NO_REASON;
}

/* qemu enters a handler with a misaligned stack. */
__attribute__((force_align_arg_pointer))
static void stepped(int number, siginfo_t *info, void *context) {
    greg_t *registers = ((ucontext_t *)context)->uc_mcontext.gregs;
    (void)info;
    if (number == SIGUSR1) {
        registers[REG_EFL] |= TRAP_FLAG;
    } else if (!is_tracing || count == MOST_STEPS) {
        registers[REG_EFL] &= ~TRAP_FLAG;
    } else {
        found = 0;
        _Unwind_Backtrace(visit, NULL);
        steps[count].address = (uintptr_t)registers[REG_RIP];
        steps[count++].walks = found == 2;
    }
}

static int32_t blend(int32_t x, int32_t y, int32_t z) { return (x + y) / 4 - z; }

static int call_both(void) {
    int32_t result = 0;
    int is_right = mixer_blend_batch(a, b, c, results, ROWS) == ROWS;
    is_right &= mixer_blend(1000, -17, 40, &result) == 0 && result == blend(1000, -17, 40);
    is_right &= mixer_blend(INT32_MAX, 1, 0, &result) == 1;
    is_tracing = 0;
    return is_right;
}

int main(void) {
    static struct sigaction action;
    int is_right;
    action.sa_sigaction = stepped;
    action.sa_flags = SA_SIGINFO;
    sigaction(SIGUSR1, &action, NULL);
    sigaction(SIGTRAP, &action, NULL);
    for (int32_t row = 0; row < ROWS; row++) {
        a[row] = row * 7919 - 500000;
        b[row] = row * row;
        c[row] = 3 - row;
    }
    wanted[0] = (uintptr_t)call_both;
    wanted[1] = (uintptr_t)main;
    is_tracing = 1;
    raise(SIGUSR1);
    is_right = call_both();
    for (size_t row = 0; row < ROWS; row++) {
        is_right &= results[row] == blend(a[row], b[row], c[row]);
    }
    for (size_t step = 0; step < count; step++) {
        printf("%ld %d\n", (long)(steps[step].address - (uintptr_t)mixer_blend), steps[step].walks);
    }
    return !is_right || count == MOST_STEPS;
}
