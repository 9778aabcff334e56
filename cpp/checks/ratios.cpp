// Turns stresses into ratios to their limits, and picks the largest ratios of each family of
// limits.
#include "checks/ratios.hpp"

#include <algorithm>
#include <limits>
#include <vector>

namespace apices {
namespace {

constexpr double kNearlyEqual = 1 - 1e-9; // such ratios are one limit that symmetry repeats

// The largest ratios of one family so far.
class LargestRatios {
public:
    LargestRatios(double threshold, int quota)
        : to_beat_(quota > 0 ? threshold : std::numeric_limits<double>::infinity()), quota_(quota) {
    }

    void offer(double ratio, int place) {
        if (ratio > to_beat_) {
            admit({ratio, place});
        }
    }

    void add_places_to(std::vector<int>& places) const {
        for (const Entry& entry : largest_) {
            places.push_back(entry.place);
        }
    }

private:
    struct Entry {
        double ratio;
        int place;
    };

    void admit(Entry entrant) {
        // Its rival is the first entry that is not clearly larger.
        const auto rival = std::find_if(largest_.begin(), largest_.end(), [&](const Entry& own) {
            return entrant.ratio >= kNearlyEqual * own.ratio;
        });
        if (rival == largest_.end() || rival->ratio < kNearlyEqual * entrant.ratio) {
            largest_.insert(rival, entrant);
        } else if (entrant.ratio > rival->ratio) {
            *rival = entrant;
        }
        if (largest_.size() >= quota_) {
            largest_.resize(quota_);
            to_beat_ = largest_.back().ratio;
        }
    }

    double to_beat_;
    std::size_t quota_;
    std::vector<Entry> largest_; // the largest first
};

} // namespace

Matrix member_ratios(const MatrixView& stresses, const Capacities& capacities) {
    const auto& [per_tension, per_compression, bending, if_compressed, minimum] = capacities;
    const Index period = per_tension.rows();
    for (const auto* own : {&per_tension, &per_compression, &bending, &if_compressed, &minimum}) {
        require(own->cols() == stresses.cols() && own->rows() == period && period > 0,
                "each stress needs its capacities");
    }
    Matrix ratios(stresses.rows(), stresses.cols());
    for (Index row = 0; row < stresses.rows(); ++row) {
        const Index own = row % period;
        const auto stress = stresses.row(row).array();
        auto ratio = ratios.row(row).array();
        ratio =
            (stress * per_tension.row(own).array()).max(-stress * per_compression.row(own).array());
        ratio = (ratio + bending.row(own).array()).max(minimum.row(own).array());
        if (!if_compressed.row(own).isZero(0)) {
            ratio = (stress < 0).select(ratio.max(if_compressed.row(own).array()), ratio);
        }
    }
    return ratios;
}

IntVector worst_ratios(const VectorView& ratios, const Eigen::Ref<const IntVector>& families,
                       const Quota& quota) {
    constexpr int kMaxFamily = 10'000'000;
    require(ratios.size() == families.size(), "each ratio needs a family");
    const int last_family = families.size() > 0 ? std::max(families.maxCoeff(), -1) : -1;
    require(last_family < kMaxFamily, "a family is out of range");

    // Entry 0 is shared by all ratios with a negative family. Family f has entry f + 1.
    std::vector<LargestRatios> by_family(last_family + 2, {quota.threshold, quota.per_family});
    by_family.front() = {quota.threshold, quota.shared};
    for (int place = 0; place < ratios.size(); ++place) {
        by_family[std::max(families[place], -1) + 1].offer(ratios[place], place);
    }

    std::vector<int> places;
    for (const LargestRatios& own : by_family) {
        own.add_places_to(places);
    }
    std::sort(places.begin(), places.end());
    return Eigen::Map<const IntVector>(places.data(), static_cast<Index>(places.size()));
}

} // namespace apices
