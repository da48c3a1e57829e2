/* Calls the function Charge of ../invoice.ads from C:
 *
 *     fixlift build examples/invoice.ads -o invoice.o
 *     cc -I. examples/c/invoice.c invoice.o -o invoice && ./invoice
 *
 * Every value is a count of its type's small: cents for Money, ten-thousandths for Rate.
 */
#include <inttypes.h>
#include <stdio.h>

#include "invoice.h"

enum { ROWS = 4 };

static const char *const CHECKS[] = {"no", "overflow", "range", "division"};

static void print_money(const char *label, int64_t cents) {
    int64_t size = cents < 0 ? -cents : cents;
    printf("%s: %s%" PRId64 ".%02" PRId64 "\n", label, cents < 0 ? "-" : "", size / 100, size % 100);
}

int main(void) {
    /* One row: 19.99, less 10%, plus 19% tax. */
    int64_t charge;
    if (invoice_charge(1999, 1000, 1900, &charge) == 0) {
        print_money("one line", charge);
    }

    /* Columns. With its tax, the third price is too large for Money. */
    const int64_t prices[ROWS] = {10000, -250, 999999999999, 5};
    const int32_t discounts[ROWS] = {0, 0, 0, 5000};
    const int32_t taxes[ROWS] = {700, 1900, 1900, 0};
    int64_t charges[ROWS];

    size_t row = 0;
    while (row < ROWS) {
        size_t stop = row + invoice_charge_batch(prices + row, discounts + row, taxes + row,
                                                 charges + row, ROWS - row);
        for (; row < stop; row++) {
            print_money("in a batch", charges[row]);
        }
        /* The batch stops at a row that raises. The scalar entry says why, and the batch goes on. */
        if (row < ROWS) {
            int32_t check = invoice_charge(prices[row], discounts[row], taxes[row], &charge);
            printf("row %zu fails the %s check\n", row, CHECKS[check]);
            row++;
        }
    }
    return 0;
}
