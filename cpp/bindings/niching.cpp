#include "bindings/bindings.hpp"
#include "niching/lor2.hpp"

#include <string>

namespace apices {
namespace {

Metric metric_named(const std::string& name) {
    require(name == "diagonal" || name == "share", "the metric is 'diagonal' or 'share'");
    return name == "share" ? Metric::kShare : Metric::kDiagonal;
}

} // namespace

void bind_niching(py::module_& module) {
    module.def(
        "distance_matrix",
        [](const MatrixView& a, const MatrixView& b, const std::string& metric) {
            return distance_matrix(a, b, metric_named(metric));
        },
        WithoutGil());
    module.def(
        "rank_lor2",
        [](const MatrixView& points, double d1, double d2, int max_apices, int replicates,
           bool propagate, const std::string& metric) {
            const auto ranks = rank_lor2(
                points, {d1, d2, max_apices, replicates, propagate, metric_named(metric)});
            return std::make_tuple(ranks.niche, ranks.local_rank, ranks.penalty, ranks.apices);
        },
        WithoutGil());
}

} // namespace apices
