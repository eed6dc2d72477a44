#ifdef __x86_64__
#define AVX512
#define KERNELS avx512_values
#include "../../generated/value_kernels.h"
#endif
