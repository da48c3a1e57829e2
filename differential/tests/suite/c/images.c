/* Runs each subprogram of table.h on an image of memory, and compares what it leaves with what GNAT
 * left. An image has an array for each formal, and last a byte for each row: whether it raised. */
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { MOST_FORMALS = 8, UNSET = 0x55 };

struct subprogram {
    const char *name;
    int32_t (*scalar)(char **formals, size_t row);
    size_t (*batch)(char **formals, size_t row, size_t rows);
    size_t formals;
    /* Where each array starts, and then where the bytes for the rows do. */
    size_t offsets[MOST_FORMALS + 1];
    /* An argument and a result that may share an array, and the size of their elements, or 0. */
    size_t argument, result, size;
};

#include "table.h"

enum way { SCALAR, BATCH, SHORT_BATCHES, IN_PLACE };

static char *load(const char *name, const char *extension, size_t size) {
    char path[100];
    char *image = (char *)malloc(size);
    FILE *file;
    snprintf(path, sizeof path, "%s.%s", name, extension);
    file = fopen(path, "rb");
    if (!file || !image || fread(image, 1, size, file) != size) abort();
    fclose(file);
    return image;
}

static void run(const struct subprogram *it, enum way way, char *image) {
    char *formals[MOST_FORMALS], *raised = image + it->offsets[it->formals];
    char *argument = image + it->offsets[it->argument], *result = image + it->offsets[it->result];
    size_t at, row = 0;
    for (at = 0; at < it->formals; at++) formals[at] = image + it->offsets[at];
    if (way == IN_PLACE) formals[it->argument] = (char *)memcpy(result, argument, ROWS * it->size);
    while (row < ROWS) {
        size_t rows = ROWS - row, done;
        if (way == SHORT_BATCHES && rows > row % 97) rows = 1 + row % 97;
        if (way == SCALAR) rows = 1;
        done = way == SCALAR ? it->scalar(formals, row) == 0 : it->batch(formals, row, rows);
        memset(raised + row, 0, done);
        row += done;
        if (done == rows) continue;
        /* A row that raised must still have its argument, and then it counts as never set. */
        at = row * it->size;
        if (way == IN_PLACE && !memcmp(result + at, argument + at, it->size)) {
            memset(result + at, UNSET, it->size);
        }
        raised[row++] = 1;
    }
}

int main(void) {
    size_t index, at;
    int way, failures = 0;
    for (index = 0; index < sizeof subprograms / sizeof *subprograms; index++) {
        const struct subprogram *it = &subprograms[index];
        size_t size = it->offsets[it->formals] + ROWS;
        char *expected = load(it->name, "gnat", size);
        for (way = SCALAR; way <= (it->size ? IN_PLACE : SHORT_BATCHES); way++) {
            char *image = load(it->name, "start", size);
            run(it, (enum way)way, image);
            if (memcmp(image, expected, size)) {
                for (at = 0; image[at] == expected[at];) at++;
                fprintf(stderr, "%s, way %d: byte %zu differs from GNAT's\n", it->name, way, at);
                failures++;
            }
            free(image);
        }
        free(expected);
        printf("%s\n", it->name);
    }
    return failures != 0;
}
