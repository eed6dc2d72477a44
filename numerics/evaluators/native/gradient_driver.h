// Runs a gradient's direct form over arrays. The rows that it refuses are left to NumPy: compiling
// the stable gradients too would take minutes.

#include "direct_pass.h"

INLINE int run(direct_form form, void *model, operands all_rows)
{
    if (all_rows.count == 0)
        return 1;
    vec first[MOST_ARGUMENTS][TILE];
    const int is_shared = is_one_model(form, all_rows, first);
    const int is_open = !is_shared || form.prepare(model, first);
    uint32_t refused = 0;
    block b;
    for (ptrdiff_t start = 0; start < all_rows.count; start += BLOCK) {
        open_block(form, all_rows, start, &b);
        if (is_open && is_shared)
            direct_pass(form, model, 1, &b);
        else if (is_open)
            direct_pass(form, model, 0, &b);
        for (int n = 0; n < b.count; n += WIDTH) {
            refuse(&b, n, b.left[n / WIDTH]);
            refused |= b.left[n / WIDTH];
        }
        close_block(form, all_rows, &b);
    }
    return !refused;
}

#define KERNEL(name, arguments, results, steady)                                              \
    STAGE int name##_loop(char **data, ptrdiff_t count, const ptrdiff_t *strides)             \
    {                                                                                         \
        name##_direct_model model;                                                            \
        const operands all_rows = {data, strides, count};                                     \
        return run(DIRECT_FORM(name, arguments, results, steady), &model, all_rows);          \
    }                                                                                         \
    static const kernel name = {#name, arguments, results, name##_loop, NULL};
