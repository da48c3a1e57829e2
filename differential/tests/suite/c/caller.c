/* Calls both entries of each kernel on the columns that standard input holds.
 *
 * In: for each kernel, a 64-bit number of rows and then each argument's column.
 * Out: for each kernel and each run, a byte of status a row and the result column. The runs are of
 * the scalar entry, the batch entry, and the batch entry in place of each argument of the result's size.
 * The batch entry has no status, so 1 marks each row at which it stopped.
 */
#define _DEFAULT_SOURCE
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

enum { MOST_COLUMNS = 20 };

struct kernel {
    int32_t (*scalar)(void **columns, size_t row);
    size_t (*batch)(void **columns, size_t row, size_t rows);
    size_t arguments;
    /* The bytes of a cell in each argument's column, and then in the result's. */
    size_t sizes[MOST_COLUMNS];
};

/* Written by the test: `static const struct kernel kernels[]`. */
#include "table.h"

static void require(int holds) {
    if (!holds) {
        perror("caller");
        exit(2);
    }
}

/* Memory that ends at a page which faults, so no entry can go past its column unseen. */
static void *fenced(size_t size) {
    size_t page = (size_t)sysconf(_SC_PAGESIZE), room = (size / page + 1) * page;
    char *start = mmap(NULL, room + page, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    require(start != MAP_FAILED && mprotect(start, room, PROT_READ | PROT_WRITE) == 0);
    return start + room - size;
}

static void put(const uint8_t *statuses, const void *results, size_t size, size_t rows) {
    require(fwrite(statuses, 1, rows, stdout) == rows);
    require(fwrite(results, size, rows, stdout) == rows);
}

/* Gives the batch entry at most `longest` rows at a time, and goes on after each row that raises. */
static uint8_t *run_batches(const struct kernel *kernel, void **columns, size_t rows, size_t longest) {
    uint8_t *statuses = fenced(rows);
    for (size_t row = 0; row < rows;) {
        size_t length = rows - row < longest ? rows - row : longest;
        size_t finished = kernel->batch(columns, row, length);
        require(finished <= length);
        row += finished;
        if (finished < length) {
            statuses[row++] = 1;
        }
    }
    return statuses;
}

static void run(const struct kernel *kernel, size_t rows) {
    void *columns[MOST_COLUMNS];
    size_t result = kernel->arguments, size = kernel->sizes[result];
    for (size_t at = 0; at < result; at++) {
        columns[at] = fenced(rows * kernel->sizes[at]);
        require(fread(columns[at], kernel->sizes[at], rows, stdin) == rows);
    }

    uint8_t *statuses = fenced(rows);
    columns[result] = memset(fenced(rows * size), 0xA5, rows * size);
    for (size_t row = 0; row < rows; row++) {
        statuses[row] = (uint8_t)kernel->scalar(columns, row);
    }
    put(statuses, columns[result], size, rows);

    memset(columns[result], 0xA5, rows * size);
    put(run_batches(kernel, columns, rows, rows), columns[result], size, rows);

    for (size_t at = 0; at < result; at++) {
        if (kernel->sizes[at] == size) {
            void *argument = columns[at];
            columns[at] = memcpy(columns[result], argument, rows * size);
            /* An odd length leaves rows after the last block, and shifts the next call's blocks. */
            put(run_batches(kernel, columns, rows, 37), columns[result], size, rows);
            columns[at] = argument;
        }
    }
}

int main(void) {
    for (size_t at = 0; at < sizeof kernels / sizeof *kernels; at++) {
        uint64_t rows;
        require(fread(&rows, sizeof rows, 1, stdin) == 1);
        run(&kernels[at], rows);
        require(fflush(stdout) == 0);
    }
    return 0;
}
