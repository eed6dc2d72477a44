#ifdef __x86_64__
#define AVX512
#define KERNELS avx512_kernels
#include "../generated/kernels.h"
#endif
