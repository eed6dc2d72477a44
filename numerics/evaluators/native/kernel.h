// What the Python module sees of the kernels of one instruction set.

#include <stddef.h>

#define MOST_ARGUMENTS 12
#define CACHE_BYTES 65536
#define CACHE_ALIGNMENT 64

typedef struct {
    const char *name;
    int arguments;
    // The inner loop of a ufunc: a pointer and a stride for each argument, and then the result.
    // Returns whether every element was in the domain; the others are NaN.
    int (*loop)(char **data, ptrdiff_t count, const ptrdiff_t *strides);
    // One value. The cache starts as zeros, and keeps what was hoisted for the last model and t.
    double (*single)(const double *arguments, void *cache);
} kernel;

extern const kernel *const baseline_kernels[];
#ifdef __x86_64__
extern const kernel *const avx2_kernels[], *const avx512_kernels[];
#endif
