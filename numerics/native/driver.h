// Runs the stages of a kernel over arrays.
//
// The quick stage has no series with variable coefficients, and is right for most elements. It
// reports the others, which are packed into vectors of their own for the full stage. If the
// parameters and t are the same in every element, what depends on them is prepared only once.

#include <string.h>

#include "kernel.h"

#define BLOCK 512  // elements at a time

typedef struct {
    int arguments;
    unsigned steady;  // a bit for each of the arguments that preparation uses
    void (*prepare)(void *, const vec *), (*prepare_series)(void *, const vec *);
    vec (*quick)(const void *, const vec *, unsigned *), (*full)(const void *, const vec *);
    unsigned (*steady_rules)(const vec *), (*varying_rules)(const vec *);
} stages;

typedef struct {
    double key[MOST_ARGUMENTS];
    int is_prepared;
    vec hoisted[];
} cached;

INLINE vec gathered(const char *data, ptrdiff_t stride, const int *index)
{
    vec x;
    UNROLLED for (int lane = 0; lane < LANES; lane++)
        x[lane] = *(const double *)(data + stride * index[lane]);
    return x;
}

// The quick stage. It lists the vectors with lanes left to do, as (start, valid, unfinished).
INLINE int quick_pass(stages s, void *hoisted, int shared, const double *const *in,
                      const ptrdiff_t *steps, int count, double *out, int *left)
{
    int listed = 0;
    for (int i = 0; i < count; i += LANES) {
        vec x[MOST_ARGUMENTS];
        UNROLLED for (int j = 0; j < s.arguments; j++)
            memcpy(&x[j], in[j] + (shared && s.steady >> j & 1 ? 0 : i & steps[j]), sizeof(vec));
        unsigned unfinished, valid = s.varying_rules(x);
        if (!shared) {
            s.prepare(hoisted, x);
            valid &= s.steady_rules(x);
        }
        const vec result = s.quick(hoisted, x, &unfinished);
        memcpy(out + i, &result, sizeof(vec));
        left[listed] = i << 16 | valid << 8 | (unfinished & valid);
        listed += (unfinished | ~valid) << (32 - LANES) != 0;
    }
    return listed;
}

INLINE void run(stages s, void *hoisted, char **data, ptrdiff_t total, const ptrdiff_t *strides)
{
    vec x[MOST_ARGUMENTS];
    double copies[MOST_ARGUMENTS][BLOCK], out[BLOCK];
    int shared = 1, has_series = 0;
    for (int j = 0; j < s.arguments && total > 0; j++) {
        x[j] = all(*(const double *)data[j]);
        shared &= strides[j] == 0 || !(s.steady >> j & 1);
    }
    shared = shared && total > 0 && s.steady_rules(x);
    if (shared)
        s.prepare(hoisted, x);

    for (ptrdiff_t start = 0; start < total; start += BLOCK) {
        const int count = total - start < BLOCK ? total - start : BLOCK;
        const double *in[MOST_ARGUMENTS];
        ptrdiff_t steps[MOST_ARGUMENTS];  // all ones, or 0 for an argument with one value
        for (int j = 0; j < s.arguments; j++) {
            const char *first = data[j] + start * strides[j];
            const int in_place = strides[j] == sizeof(double) && count % LANES == 0;
            const int filled = in_place ? 0 : strides[j] ? (count + LANES - 1) / LANES * LANES : LANES;
            for (int i = 0; i < filled; i++)
                copies[j][i] = *(const double *)(first + (i < count ? i : 0) * strides[j]);
            in[j] = in_place ? (const double *)first : copies[j];
            steps[j] = strides[j] ? -1 : 0;
        }

        int left[BLOCK / LANES + 1], index[BLOCK + LANES], pending = 0;
        const int listed = shared ? quick_pass(s, hoisted, 1, in, steps, count, out, left)
                                  : quick_pass(s, hoisted, 0, in, steps, count, out, left);
        for (int n = 0; n < listed; n++) {
            const int i = left[n] >> 16;
            for (unsigned invalid = ~left[n] >> 8 & EVERY_LANE; invalid; invalid &= invalid - 1)
                out[i + __builtin_ctz(invalid)] = NAN;
            UNROLLED for (int lane = 0; lane < LANES; lane++) {
                index[pending] = i + lane;
                pending += left[n] >> lane & 1;
            }
        }
        for (int n = pending; pending && n % LANES; n++)
            index[n] = index[0];
        for (int n = 0; n < pending; n += LANES) {
            for (int j = 0; j < s.arguments; j++)
                if (steps[j])
                    x[j] = gathered((const char *)in[j], sizeof(double), index + n);
            if (!shared)
                s.prepare(hoisted, x);
            if (!has_series)
                s.prepare_series(hoisted, x);
            has_series = shared;
            const vec result = s.full(hoisted, x);
            UNROLLED for (int lane = 0; lane < LANES; lane++)
                out[index[n + lane]] = result[lane];
        }

        const ptrdiff_t stride = strides[s.arguments];
        char *results = data[s.arguments] + start * stride;
        if (stride == sizeof(double))
            memcpy(results, out, count * sizeof(double));
        else
            for (int i = 0; i < count; i++)
                *(double *)(results + i * stride) = out[i];
    }
}

INLINE double run_single(stages s, const double *arguments, cached *cache)
{
    vec x[MOST_ARGUMENTS];
    int is_same = cache->is_prepared;
    UNROLLED for (int j = 0; j < s.arguments; j++) {
        x[j] = all(arguments[j]);
        is_same &= !(s.steady >> j & 1) || arguments[j] == cache->key[j];
    }
    if (!s.varying_rules(x) || !(is_same || s.steady_rules(x)))
        return NAN;
    if (!is_same) {
        s.prepare(cache->hoisted, x);
        s.prepare_series(cache->hoisted, x);
        memcpy(cache->key, arguments, s.arguments * sizeof(double));
        cache->is_prepared = 1;
    }
    return s.full(cache->hoisted, x)[0];
}

#define STAGES(name, arguments, steady)                                                        \
    (stages){arguments, steady, name##_prepare, name##_prepare_series, name##_quick,           \
             name##_full, name##_steady_rules, name##_varying_rules}

#define KERNEL(name, arguments, steady)                                                        \
    _Static_assert(sizeof(cached) + sizeof(name##_hoisted) <= CACHE_BYTES, "cache too small"); \
    STAGE void name##_loop(char **data, ptrdiff_t count, const ptrdiff_t *strides)             \
    {                                                                                          \
        name##_hoisted hoisted;                                                                \
        run(STAGES(name, arguments, steady), &hoisted, data, count, strides);                  \
    }                                                                                          \
    STAGE double name##_single(const double *values, void *cache)                              \
    {                                                                                          \
        return run_single(STAGES(name, arguments, steady), values, cache);                     \
    }                                                                                          \
    static const kernel name = {#name, arguments, name##_loop, name##_single};
