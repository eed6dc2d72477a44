#ifdef __x86_64__
#define AVX2
#define KERNELS avx2_kernels
#include "../generated/kernels.h"
#endif
