#ifdef __x86_64__
#define AVX2
#define KERNELS avx2_values
#include "../../generated/value_kernels.h"
#endif
