// Python's access to the ratios of responses to their limits.
#include "bindings/bindings.hpp"
#include "checks/ratios.hpp"

namespace apices {

void bind_checks(py::module_& module) {
    module.def(
        "member_ratios",
        [](const MatrixView& stresses, const MatrixView& per_tension,
           const MatrixView& per_compression, const MatrixView& bending,
           const MatrixView& if_compressed, const MatrixView& minimum) {
            return member_ratios(stresses,
                                 {per_tension, per_compression, bending, if_compressed, minimum});
        },
        WithoutGil());
    module.def(
        "worst_ratios",
        [](const VectorView& ratios, const Eigen::Ref<const IntVector>& families, double threshold,
           int per_family,
           int shared) { return worst_ratios(ratios, families, {threshold, per_family, shared}); },
        WithoutGil());
}

} // namespace apices
