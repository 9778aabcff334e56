// The hot kernels. This module is built once for each instruction set.
#include "bindings/bindings.hpp"

PYBIND11_MODULE(APICES_MODULE, module) {
    apices::bind_checks(module);
    apices::bind_fem(module);
    apices::bind_sizing(module);
    apices::bind_subproblem(module);
    apices::bind_surrogate(module);
}
