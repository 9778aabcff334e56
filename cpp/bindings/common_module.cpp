// The kernels that run on any processor, and the test for the builds that this one can run.
#include "bindings/bindings.hpp"

namespace {

// Returns the names of the builds that this processor can run, the widest registers first.
pybind11::list instruction_sets() {
    pybind11::list names;
#ifdef APICES_X86_BUILDS
    if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) {
        if (__builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq") &&
            __builtin_cpu_supports("avx512vl")) {
            names.append("avx512");
        }
        names.append("avx2");
    }
#endif
    names.append("baseline");
    return names;
}

} // namespace

PYBIND11_MODULE(_common, module) {
    module.def("instruction_sets", &instruction_sets);
    apices::bind_functions(module);
    apices::bind_geometry(module);
    apices::bind_niching(module);
    apices::bind_search(module);
}
