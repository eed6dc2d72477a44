#define KERNELS baseline_values
#include "../../generated/value_kernels.h"
