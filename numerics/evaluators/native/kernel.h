// What the Python module sees of the kernels of one instruction set.

#include <stddef.h>

#if defined(__FAST_MATH__) || defined(__ASSOCIATIVE_MATH__) || defined(__RECIPROCAL_MATH__) || \
    (defined(__FINITE_MATH_ONLY__) && __FINITE_MATH_ONLY__)
#error "memvasicek needs IEEE arithmetic: compile it without -ffast-math, -Ofast or their parts"
#endif

#define MOST_ARGUMENTS 12
#define MOST_RESULTS 7
#define CACHE_BYTES 98304
#define CACHE_ALIGNMENT 64

typedef struct {
    const char *name;
    int arguments, results;
    // The inner loop of a ufunc: a pointer and a stride for each argument, and then each result.
    // Returns whether every row has its answer. In the others the first result is NaN: they are
    // outside the domain, or are gradients that the direct form refused.
    int (*loop)(char **data, ptrdiff_t count, const ptrdiff_t *strides);
    // One value, or NULL for a gradient. The cache starts as zeros, and keeps what was prepared for
    // the last model and t.
    double (*single)(const double *arguments, void *cache);
} kernel;

extern const kernel *const baseline_values[], *const baseline_gradients[];
#ifdef __x86_64__
extern const kernel *const avx2_values[], *const avx2_gradients[];
extern const kernel *const avx512_values[], *const avx512_gradients[];
#endif
