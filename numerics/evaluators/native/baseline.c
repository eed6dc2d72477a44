#define KERNELS baseline_kernels
#include "../generated/kernels.h"
