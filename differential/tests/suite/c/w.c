/* Calls each function of w.ads. It is both C99 and C++, and exits 0 if all is well. */
#include "w.h"

int main(void) {
    __extension__ __int128 sum = 0, direct = 0, in_batch = 0, a = 10, b = 20, c = 30;
    __extension__ unsigned __int128 word = 0;
    __extension__ int32_t (*pointer)(int8_t, __int128, __int128, __int128, __int128 *) = w_f;
    int8_t n = 1;
    int32_t status = w_f(n, a, b, c, &direct) | pointer(n, a, b, -c, &sum) |
                     w_g(1000, 200, 30, 4, 5, &word);
    size_t rows = w_f_batch(&n, &a, &b, &c, &in_batch, 1);
    return !(status == 0 && direct == 160 && sum == 100 && word == 1229 && rows == 1 &&
             in_batch == 160);
}
