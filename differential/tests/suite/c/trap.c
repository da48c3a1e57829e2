/* Prints the result of the code in quotient.bin for two arguments, or where that code traps. */
#define _POSIX_C_SOURCE 200809L
#include <signal.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>

__asm__(".text\n.balign 16\nquotient:\n.incbin \"quotient.bin\"\n.balign 16\n");
int64_t quotient(int64_t left, int64_t right);

/* The handler is reset, so the instruction runs again and ends the process. */
static void report(int number, siginfo_t *info, void *context) {
    (void)number;
    (void)context;
    dprintf(1, "trap at %ld\n", (long)((uintptr_t)info->si_addr - (uintptr_t)quotient));
}

int main(int count, char **words) {
    struct sigaction action = {0};
    action.sa_sigaction = report;
    action.sa_flags = (int)(SA_SIGINFO | SA_RESETHAND);
    if (count != 3 || sigaction(SIGILL, &action, NULL) != 0) return 2;
    printf("%lld\n", (long long)quotient(atoll(words[1]), atoll(words[2])));
    return 0;
}
