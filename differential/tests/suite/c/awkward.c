/* Calls each function of awkward.ads. It is both C99 and C++, and exits 0 if all is well. */
#include "awkward.h"
/* A header may be included twice. */
#include "awkward.h"

int main(void) {
    int64_t money = 0, limit = 0;
    __extension__ __int128 wide = 0;
    uint8_t truth = 0;
    const float singles[3] = {1.0f, 3.0f, -5.0f};
    double halves[3] = {0};
    int32_t status = awkward_scale_1(1001, 16384, &money) | awkward_scale_2(7, -3, &wide) |
                     awkward_op_multiply(3, 200, &truth) | awkward_limit(&limit);
    size_t rows = awkward_half_batch(singles, halves, 3);
    return !(status == 0 && money == 500 && wide == -21 && truth == 1 && limit == 999999999999 &&
             rows == 3 && halves[2] == -2.5);
}
