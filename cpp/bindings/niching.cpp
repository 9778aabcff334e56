// Python's access to the distances between points, and to their ranking in niches.
#include "bindings/bindings.hpp"
#include "niching/lor2.hpp"

#include <pybind11/stl.h>
#include <string>
#include <tuple>
#include <variant>

namespace apices {
namespace {

// Python gives the word "diagonal", or a `Share`, which is a named tuple.
using GivenMetric = std::variant<std::string, std::tuple<Index>>;

Metric metric_of(const GivenMetric& given, const MatrixView& points) {
    if (const auto* name = std::get_if<std::string>(&given)) {
        require(*name == "diagonal", "the metric is 'diagonal' or a Share");
        return {Metric::kDiagonal};
    }
    const auto [positions] = std::get<std::tuple<Index>>(given);
    require(0 <= positions && positions <= points.cols(), "each position needs a coordinate");
    return {Metric::kShare, positions};
}

} // namespace

void bind_niching(py::module_& module) {
    module.def(
        "distance_matrix",
        [](const MatrixView& a, const MatrixView& b, const GivenMetric& metric) {
            return distance_matrix(a, b, metric_of(metric, a));
        },
        WithoutGil());
    module.def(
        "rank_lor2",
        [](const MatrixView& points, double d1, double d2, int max_apices, int replicates,
           bool propagate, const GivenMetric& metric) {
            const auto ranks = rank_lor2(
                points, {d1, d2, max_apices, replicates, propagate, metric_of(metric, points)});
            return std::make_tuple(ranks.niche, ranks.local_rank, ranks.penalty, ranks.apices);
        },
        WithoutGil());
}

} // namespace apices
