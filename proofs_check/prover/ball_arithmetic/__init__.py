"""The parts of the second route: values, compiled trees, quadrature, and the sizes of terms."""
