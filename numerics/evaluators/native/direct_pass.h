// Runs a direct form over a block of rows, and notes the rows that it refuses.

#define WIDTH (TILE * LANES)  // rows in a tile
#define BLOCK 1024            // rows at a time
#define AHEAD 256             // rows prefetched
#define EVERY_ROW ((uint32_t)((1ull << WIDTH) - 1))

// The generated functions that every kernel has. `x` holds the arguments, a tile of each.
typedef struct {
    int arguments, results;
    unsigned steady;  // a bit for each of the arguments that preparation uses
    // The rows whose parameters and t, or whose other arguments, are in the domain.
    uint32_t (*steady_rules)(const vec x[][TILE]), (*varying_rules)(const vec x[][TILE]);
    // Each returns a bit for each row: that its model's gate is open, and that it is accepted.
    uint32_t (*prepare)(void *model, const vec x[][TILE]);
    uint32_t (*evaluate)(const void *model, const vec x[][TILE], vec results[][TILE]);
} direct_form;

// The operands of a ufunc's inner loop.
typedef struct {
    char **data;
    const ptrdiff_t *strides;
    ptrdiff_t count;
} operands;

// Some rows, contiguous and padded to whole tiles. Row n of argument j is in[j][n & mask[j]].
typedef struct {
    const double *in[MOST_ARGUMENTS];
    double *out[MOST_RESULTS];
    int mask[MOST_ARGUMENTS], count;
    ptrdiff_t start;
    uint32_t left[BLOCK / WIDTH];  // a bit for each row that has no answer yet
    double copies[MOST_ARGUMENTS + MOST_RESULTS][BLOCK] __attribute__((aligned(64)));
} block;

INLINE double *place(operands all_rows, int operand, ptrdiff_t row)
{
    return (double *)(all_rows.data[operand] + row * all_rows.strides[operand]);
}

// Sets x to the first row, in every lane. Returns whether all rows share that model, and it is valid.
INLINE int is_one_model(direct_form form, operands all_rows, vec x[][TILE])
{
    int is_shared = 1;
    for (int j = 0; j < form.arguments; j++) {
        EACH x[j][i] = all(*place(all_rows, j, 0));
        is_shared &= all_rows.strides[j] == 0 || !(form.steady >> j & 1);
    }
    return is_shared && form.steady_rules(x);
}

// Points the block at the rows from `start`. What is not contiguous, or ends early, is copied.
INLINE void open_block(direct_form form, operands all_rows, ptrdiff_t start, block *b)
{
    b->start = start;
    b->count = all_rows.count - start < BLOCK ? all_rows.count - start : BLOCK;
    const int padded = (b->count + WIDTH - 1) / WIDTH * WIDTH;
    for (int j = 0; j < form.arguments + form.results; j++) {
        const ptrdiff_t stride = all_rows.strides[j];
        const int in_place = stride == sizeof(double) && padded == b->count;
        double *rows = in_place ? place(all_rows, j, start) : b->copies[j];
        if (j >= form.arguments) {  // a result is a new array, so it overlaps no argument
            b->out[j - form.arguments] = rows;
            continue;
        }
        const int to_copy = in_place ? 0 : stride ? padded : WIDTH;
        for (int n = 0; n < to_copy; n++)
            rows[n] = *place(all_rows, j, start + (n < b->count ? n : 0));
        b->in[j] = rows;
        b->mask[j] = stride ? -1 : 0;
    }
    for (int tile = 0; tile < padded / WIDTH; tile++)
        b->left[tile] = EVERY_ROW;
}

// Copies out the results that were not written in place.
INLINE void close_block(direct_form form, operands all_rows, const block *b)
{
    for (int r = 0; r < form.results; r++)
        if (b->out[r] == b->copies[form.arguments + r])
            for (int n = 0; n < b->count; n++)
                *place(all_rows, form.arguments + r, b->start + n) = b->out[r][n];
}

// Loads the tile that starts at row n, and prefetches the one so many rows `ahead`. Returns the
// tile's rows that are in the domain.
INLINE uint32_t load_tile(direct_form form, int is_shared, const block *b, int n, int ahead,
                          vec x[][TILE])
{
    UNROLLED for (int j = 0; j < form.arguments; j++)
        EACH memcpy(&x[j][i], b->in[j] + (n & b->mask[j]) + i * LANES, sizeof(vec));
    UNROLLED for (int line = 0; line < WIDTH; line += 8) {
        UNROLLED for (int j = 0; j < form.arguments; j++)
            if (!(is_shared && form.steady >> j & 1))
                __builtin_prefetch(b->in[j] + ((n + line + ahead) & b->mask[j]));
        UNROLLED for (int r = 0; r < form.results; r++)
            __builtin_prefetch(b->out[r] + n + line + ahead, 1);
    }
    return form.varying_rules(x) & (is_shared ? EVERY_ROW : form.steady_rules(x));
}

// A shared model is already prepared, and its gate is open. Other models are prepared tile by tile.
INLINE void direct_pass(direct_form form, void *model, int is_shared, block *b)
{
    for (int n = 0; n < b->count; n += WIDTH) {
        vec x[MOST_ARGUMENTS][TILE], results[MOST_RESULTS][TILE];
        uint32_t answered = load_tile(form, is_shared, b, n, AHEAD, x);
        if (!is_shared)
            answered &= form.prepare(model, x);
        if (!answered)
            continue;
        answered &= form.evaluate(model, x, results);
        UNROLLED for (int r = 0; r < form.results; r++)
            EACH memcpy(b->out[r] + n + i * LANES, &results[r][i], sizeof(vec));
        b->left[n / WIDTH] = EVERY_ROW & ~answered;
    }
}

// Sets the first result to NaN in some rows of the tile that starts at row n.
INLINE void refuse(block *b, int n, uint32_t rows)
{
    for (; rows; rows &= rows - 1)
        b->out[0][n + __builtin_ctz(rows)] = NAN;
}

#define DIRECT_FORM(name, arguments, results, steady)                                   \
    (direct_form){arguments, results, steady, name##_steady_rules, name##_varying_rules, \
                  name##_prepare_direct, name##_direct}
