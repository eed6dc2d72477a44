#ifdef __x86_64__
#define AVX2
#define KERNELS avx2_gradients
#include "../../generated/gradient_kernels.h"
#endif
