// Runs the stages of a kernel over arrays.
//
// The quick stage has no series with variable coefficients, and is right for most elements. It
// reports the others, which are packed into tiles of their own for the full stage. If the
// parameters and t are the same in every element, what depends on them is prepared only once.

#include <string.h>

#include "kernel.h"

#define WIDTH (TILE * LANES)  // elements in a tile
#define BLOCK 1024            // elements at a time
#define AHEAD 256             // elements prefetched

typedef struct {
    int arguments;
    unsigned steady;  // a bit for each of the arguments that preparation uses
    void (*prepare)(void *, const vec[][TILE]), (*prepare_series)(void *, const vec[][TILE]);
    void (*quick)(const void *, const vec[][TILE], vec *, unsigned *);
    void (*full)(const void *, const vec[][TILE], vec *, int);
    unsigned (*steady_rules)(const vec[][TILE], int), (*varying_rules)(const vec[][TILE], int);
} stages;

typedef struct {
    double key[MOST_ARGUMENTS];
    int is_prepared;
    vec hoisted[];
} cached;

// One block of the arguments, padded to whole tiles. Element n of argument j is in[j][n & mask[j]].
typedef struct {
    const double *in[MOST_ARGUMENTS];
    int mask[MOST_ARGUMENTS], count;
} block;

// The quick stage. Sets a bit for each element that is unfinished, and returns whether all are valid.
INLINE int quick_pass(stages s, void *hoisted, int shared, const block *b, double *out, uint32_t *left)
{
    int all_valid = 1;
    for (int n = 0; n < b->count; n += WIDTH) {
        vec x[MOST_ARGUMENTS][TILE], result[TILE];
        UNROLLED for (int j = 0; j < s.arguments; j++)
            EACH memcpy(&x[j][i], b->in[j] + (n & b->mask[j]) + i * LANES, sizeof(vec));
        UNROLLED for (int j = 0; j < s.arguments; j++)
            UNROLLED for (int line = 0; line < WIDTH && !(shared && s.steady >> j & 1); line += 8)
                __builtin_prefetch(b->in[j] + ((n + line + AHEAD) & b->mask[j]));
        UNROLLED for (int line = 0; line < WIDTH; line += 8)
            __builtin_prefetch(out + n + line + AHEAD, 1);
        unsigned unfinished[TILE] = {0}, valid[TILE], together = EVERY_LANE;
        EACH together &= valid[i] = s.varying_rules(x, i) & (shared ? EVERY_LANE : s.steady_rules(x, i));
        if (!shared) {
            vec copy[MOST_ARGUMENTS][TILE];  // so that x itself can stay in registers
            memcpy(copy, x, s.arguments * sizeof x[0]);
            s.prepare(hoisted, copy);
        }
        s.quick(hoisted, x, result, unfinished);
        uint32_t bits = 0;
        EACH bits |= (unfinished[i] & valid[i]) << i * LANES;
        left[n / WIDTH] = bits;
        EACH memcpy(out + n + i * LANES, &result[i], sizeof(vec));
        if (together != EVERY_LANE) {
            all_valid = 0;
            EACH for (int lane = 0; lane < LANES; lane++)
                if (!(valid[i] >> lane & 1))
                    out[n + i * LANES + lane] = NAN;
        }
    }
    return all_valid;
}

// Elements that wait for the full stage: their arguments, and where their results go.
typedef struct {
    union {
        vec tiles[MOST_ARGUMENTS][TILE];
        double numbers[MOST_ARGUMENTS][WIDTH];
    } x;
    double *places[WIDTH];
    int count, has_series;
} queue;

INLINE void full_pass(stages s, void *hoisted, int shared, queue *waiting)
{
    vec result[TILE];
    if (!shared)
        s.prepare(hoisted, waiting->x.tiles);
    if (!waiting->has_series)
        s.prepare_series(hoisted, waiting->x.tiles);
    s.full(hoisted, waiting->x.tiles, result, shared ? 0 : -1);
    for (int n = 0; n < waiting->count; n++)
        *waiting->places[n] = result[n / LANES][n % LANES];
    waiting->has_series = shared;
    waiting->count = 0;
}

INLINE int run(stages s, void *hoisted, char **data, ptrdiff_t total, const ptrdiff_t *strides)
{
    if (total == 0)
        return 1;
    queue waiting = {.count = 0};
    double copies[MOST_ARGUMENTS + 1][BLOCK] __attribute__((aligned(64)));
    int shared = 1, all_valid = 1;
    for (int j = 0; j < s.arguments; j++) {
        EACH waiting.x.tiles[j][i] = all(*(const double *)data[j]);
        shared &= strides[j] == 0 || !(s.steady >> j & 1);
    }
    shared = shared && s.steady_rules(waiting.x.tiles, 0);
    if (shared)
        s.prepare(hoisted, waiting.x.tiles);

    for (ptrdiff_t start = 0; start < total; start += BLOCK) {
        block b = {.count = total - start < BLOCK ? total - start : BLOCK};
        const int padded = (b.count + WIDTH - 1) / WIDTH * WIDTH;
        for (int j = 0; j < s.arguments; j++) {
            const char *first = data[j] + start * strides[j];
            const int in_place = strides[j] == sizeof(double) && padded == b.count;
            for (int n = 0; n < (in_place ? 0 : strides[j] ? padded : WIDTH); n++)
                copies[j][n] = *(const double *)(first + (n < b.count ? n : 0) * strides[j]);
            b.in[j] = in_place ? (const double *)first : copies[j];
            b.mask[j] = strides[j] ? -1 : 0;
        }

        // The result is a new array, so it overlaps no argument.
        const ptrdiff_t stride = strides[s.arguments];
        char *results = data[s.arguments] + start * stride;
        const int in_place = stride == sizeof(double) && padded == b.count;
        double *out = in_place ? (double *)results : copies[MOST_ARGUMENTS];
        uint32_t left[BLOCK / WIDTH];
        all_valid &= shared ? quick_pass(s, hoisted, 1, &b, out, left) : quick_pass(s, hoisted, 0, &b, out, left);
        for (int n = 0; !in_place && n < b.count; n++)
            *(double *)(results + n * stride) = out[n];

        for (int tile = 0; tile < padded / WIDTH; tile++)
            for (uint32_t bits = left[tile]; bits; bits &= bits - 1) {
                const int n = tile * WIDTH + __builtin_ctz(bits);
                if (n >= b.count)
                    break;
                UNROLLED for (int j = 0; j < s.arguments; j++)
                    if (b.mask[j])
                        waiting.x.numbers[j][waiting.count] = b.in[j][n];
                waiting.places[waiting.count++] = (double *)(results + n * stride);
                if (waiting.count == WIDTH)
                    full_pass(s, hoisted, shared, &waiting);
            }
    }
    if (waiting.count)
        full_pass(s, hoisted, shared, &waiting);
    return all_valid;
}

INLINE double run_single(stages s, const double *arguments, cached *cache)
{
    vec x[MOST_ARGUMENTS][TILE], result[TILE];
    int is_same = cache->is_prepared;
    UNROLLED for (int j = 0; j < s.arguments; j++) {
        EACH x[j][i] = all(arguments[j]);
        is_same &= !(s.steady >> j & 1) || arguments[j] == cache->key[j];
    }
    if (!s.varying_rules(x, 0) || !(is_same || s.steady_rules(x, 0)))
        return NAN;
    if (!is_same) {
        s.prepare(cache->hoisted, x);
        s.prepare_series(cache->hoisted, x);
        memcpy(cache->key, arguments, s.arguments * sizeof(double));
        cache->is_prepared = 1;
    }
    s.full(cache->hoisted, x, result, 0);
    return result[0][0];
}

#define STAGES(name, arguments, steady)                                                        \
    (stages){arguments, steady, name##_prepare, name##_prepare_series, name##_quick,           \
             name##_full, name##_steady_rules, name##_varying_rules}

#define KERNEL(name, arguments, steady)                                                        \
    _Static_assert(sizeof(cached) + sizeof(name##_hoisted) <= CACHE_BYTES, "cache too small"); \
    STAGE int name##_loop(char **data, ptrdiff_t count, const ptrdiff_t *strides)              \
    {                                                                                          \
        name##_hoisted hoisted;                                                                \
        return run(STAGES(name, arguments, steady), &hoisted, data, count, strides);           \
    }                                                                                          \
    STAGE double name##_single(const double *values, void *cache)                              \
    {                                                                                          \
        return run_single(STAGES(name, arguments, steady), values, cache);                     \
    }                                                                                          \
    static const kernel name = {#name, arguments, name##_loop, name##_single};
