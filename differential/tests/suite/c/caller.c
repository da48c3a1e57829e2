/* Calls both entries of each kernel on the columns that standard input holds.
 *
 * In: for each kernel, a 64-bit number of rows and then each argument's column.
 * Out: for each kernel and each of its two entries, a byte of status a row and the result column.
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

static void run(const struct kernel *kernel, size_t rows) {
    void *columns[MOST_COLUMNS];
    for (size_t at = 0; at < kernel->arguments; at++) {
        columns[at] = fenced(rows * kernel->sizes[at]);
        require(fread(columns[at], kernel->sizes[at], rows, stdin) == rows);
    }
    size_t size = kernel->sizes[kernel->arguments];
    for (int is_batch = 0; is_batch < 2; is_batch++) {
        uint8_t *statuses = fenced(rows);
        columns[kernel->arguments] = memset(fenced(rows * size), 0xA5, rows * size);
        for (size_t row = 0; row < rows; row++) {
            if (!is_batch) {
                statuses[row] = (uint8_t)kernel->scalar(columns, row);
            } else if ((row += kernel->batch(columns, row, rows - row)) != rows) {
                require(row < rows);
                statuses[row] = 1;
            }
        }
        require(fwrite(statuses, 1, rows, stdout) == rows);
        require(fwrite(columns[kernel->arguments], size, rows, stdout) == rows);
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
