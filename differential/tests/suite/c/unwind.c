/* Stops inside each entry of Units, as a profiler would, and walks the stack from there.
 * It exits 0 if each walk finds the entry, then its caller, then main.
 */
#define _DEFAULT_SOURCE
#include <setjmp.h>
#include <signal.h>
#include <stdio.h>
#include <unwind.h>

#include "workloads.h"

__extension__ typedef __int128 wide;

static sigjmp_buf resume;
static uintptr_t wanted[3];
static volatile size_t found;

static _Unwind_Reason_Code visit(struct _Unwind_Context *frame, void *unused) {
    (void)unused;
    if (found < 3 && _Unwind_GetRegionStart(frame) == wanted[found]) {
        found++;
    }
    return _URC_NO_REASON;
}

static void stopped(int number) {
    _Unwind_Backtrace(visit, NULL);
    siglongjmp(resume, number);
}

/* The store of the result faults. */
static void call_scalar(void) { workloads_units(6, 3, NULL); }

static void call_batch(void) {
    const wide values[1] = {6}, prices[1] = {3};
    workloads_units_batch(values, prices, NULL, 1);
}

int main(void);

static int walks(uintptr_t entry, void (*caller)(void)) {
    wanted[0] = entry;
    wanted[1] = (uintptr_t)caller;
    wanted[2] = (uintptr_t)main;
    found = 0;
    if (sigsetjmp(resume, 1) == 0) {
        caller();
    }
    printf("found %zu frames of 3\n", found);
    return found == 3;
}

int main(void) {
    signal(SIGSEGV, stopped);
    return !(walks((uintptr_t)workloads_units, call_scalar) &&
             walks((uintptr_t)workloads_units_batch, call_batch));
}
