// Local optimum ranking 2. The points stand best first, and the algorithms' numbers are those of
// Duarte (2021).
#include "niching/lor2.hpp"

#include "niching/neighbours.hpp"

#include <algorithm>
#include <limits>
#include <vector>

namespace apices {
namespace {

int nearest_niche(const Neighbours& space, const std::vector<int>& apices, int point) {
    int nearest = 0;
    double min_distance = std::numeric_limits<double>::infinity();
    for (std::size_t niche = 0; niche < apices.size(); ++niche) {
        const double apart = space.between(point, apices[niche]);
        if (apart < min_distance) {
            min_distance = apart;
            nearest = static_cast<int>(niche);
        }
    }
    return nearest;
}

// Algorithm 1. A point joins the niche of the best leader within d1, or else founds a niche as its
// apex. The leaders are the apices, or with `propagate` all better points.
void assign_niches(const MatrixView& points, const Lor2Options& options, Lor2Ranks& ranks) {
    Neighbours leaders(points, options.metric, options.d1);
    std::vector<int> apices;
    for (int point = 0; point < points.rows(); ++point) {
        const int leader = leaders.first_near(point);
        const int count = static_cast<int>(apices.size());
        const bool is_apex = leader == point && count < options.max_apices;
        if (is_apex) {
            ranks.niche[point] = count;
            apices.push_back(point);
        } else if (leader == point) { // it is near none, but there may be no more niches
            ranks.niche[point] = nearest_niche(leaders, apices, point);
        } else {
            ranks.niche[point] = ranks.niche[leader];
        }
        if (is_apex || options.propagate) {
            leaders.add(point);
        }
    }
    ranks.apices = Eigen::Map<const IntVector>(apices.data(), static_cast<Index>(apices.size()));
}

// Algorithm 2, lines 3 to 12. A point is a replica of the best better point closer than d2.
// Replicas beyond the allowed number get a rising penalty. The test is strict, hence the radius
// just below d2.
void penalize_replicas(const MatrixView& points, const Lor2Options& options, Lor2Ranks& ranks) {
    if (options.d2 <= 0) {
        return;
    }
    Neighbours better(points, options.metric, std::nextafter(options.d2, 0.0));
    std::vector<int> replicas(points.rows());
    for (int point = 0; point < points.rows(); ++point) {
        const int original = better.first_near(point);
        if (original != point) {
            ++replicas[original];
            ranks.penalty[point] = std::max(0, replicas[original] - options.replicates);
        }
        better.add(point);
    }
}

// Algorithm 2, lines 13 to 21. A point's local rank counts the better points of its niche that have
// no penalty.
void rank_within_niches(Lor2Ranks& ranks) {
    std::vector<int> count(ranks.apices.size());
    for (Index point = 0; point < ranks.niche.size(); ++point) {
        ranks.local_rank[point] = count[ranks.niche[point]];
        if (ranks.penalty[point] == 0) {
            ++count[ranks.niche[point]];
        }
    }
}

} // namespace

Lor2Ranks rank_lor2(const MatrixView& points, const Lor2Options& options) {
    require(points.cols() > 0 && points.allFinite(), "points need finite coordinates");
    require(options.d1 >= 0 && options.d2 >= 0 && options.max_apices > 0 && options.replicates >= 0,
            "a radius or a count is out of range");
    const IntVector zeros = IntVector::Zero(points.rows());
    Lor2Ranks ranks{zeros, zeros, zeros, {}};
    assign_niches(points, options, ranks);
    penalize_replicas(points, options, ranks);
    rank_within_niches(ranks);
    return ranks;
}

} // namespace apices
