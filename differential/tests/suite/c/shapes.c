/* Calls each subprogram of shapes.ada, from two objects that share types. It is both C and C++. */
#include <assert.h>
#include <string.h>

#include "first.h"
#include "second.h"

static void nested_state(void) {
    static shapes_nest nest, before;
    const shapes_point points[3] = {{40, 1.5, -7}, {50, 2.5, 8}, {11, 3.5, 9}};
    INNER_POINT results[3] = {{1}, {2}, {3}};
    nest.total = 500;
    assert(shapes_fill_batch(&nest, points, results, 3) == 2);
    assert(results[0].x == 40 && results[1].x == 50 && results[2].x == 3);
    assert(nest.shapes_grid_ == 90 && nest.halves[1] == 250 && nest.cells[1][1].class_ == 50);
    assert(nest.cells[1][1].double_ == 2.5 && nest.cells[1][1].component3_ == 8);

    /* The check that fails comes after the assignments, and still none of them shows. */
    memcpy(&before, &nest, sizeof nest);
    assert(shapes_fill(&nest, &points[2], &results[2]) == 2);
    assert(results[2].x == 3 && memcmp(&before, &nest, sizeof nest) == 0);
}

static void composite_results(void) {
    const MEASURE measure = {3, 4};
    shapes_point point = {0, 0, 0};
    PAIR pair = {1, 2};
    assert(shapes_swap(pair, pair) == 0 && pair[0] == 2 && pair[1] == 1);
    assert(shapes_size(&measure, &point) == 0);
    assert(point.class_ == 3 && point.double_ == 0.5 && point.component3_ == 4);
}

/* On x86-64, both entries have one register left for C, and it goes to N. */
static void wide_uniforms(void) {
    __extension__ __int128 sum = 0;
    const int8_t n[2] = {5, 6};
    int8_t last[2] = {0, 0};
    assert(shapes_weigh(&sum, 1, 10, 100, 7, last) == 0 && sum == 421 && last[0] == 7);
    assert(shapes_weigh_batch(&sum, 1000, 10000, -100000, n, last, 2) == 2);
    assert(sum == 421 - 2 * 379000 && last[0] == 5 && last[1] == 6);
}

static void loop_limit(void) {
    const int32_t steps[2] = {3, 0}, goals[2] = {10, 20};
    int32_t turns = 0;
    assert(shapes_count_batch(&turns, steps, goals, 2) == 1 && turns == 12);
    assert(shapes_count(&turns, 0, 20) == 4 && turns == 12);
    assert(shapes_count(&turns, 1, 2000000000) == 4 && turns == 12);
    assert(shapes_count(&turns, 1, 20) == 0 && turns == 20);
}

int main(void) {
    nested_state();
    composite_results();
    wide_uniforms();
    loop_limit();
    return 0;
}
