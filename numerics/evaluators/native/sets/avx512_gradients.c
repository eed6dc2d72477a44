#ifdef __x86_64__
#define AVX512
#define KERNELS avx512_gradients
#include "../../generated/gradient_kernels.h"
#endif
