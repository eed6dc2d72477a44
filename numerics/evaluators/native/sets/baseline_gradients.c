#define KERNELS baseline_gradients
#include "../../generated/gradient_kernels.h"
