// Finds the best earlier point within a radius, without comparing all pairs.
#pragma once

#include "niching/distance.hpp"

#include <algorithm>
#include <cstdint>
#include <unordered_map>
#include <vector>

namespace apices {

// A point is known by its row in `points`, and the rows are added in their order, the best first.
// They go into a grid over the first few coordinates. Its cells are so wide that all points within
// the radius lie in adjacent ones.
class Neighbours {
public:
    Neighbours(const MatrixView& points, Metric metric, double radius)
        : points_(points), metric_(metric), radius_(radius),
          width_(std::max(radius * std::sqrt(static_cast<double>(points.cols())), kMinWidth) *
                 kSlack) {
        if (metric.kind == Metric::kDiagonal && points.rows() > kFewPoints && width_ < kMaxWidth) {
            axes_ = static_cast<int>(std::min<Index>(points.cols(), kMaxAxes));
        }
        for (int axis = 0; axis < axes_; ++axis) {
            const std::int64_t step = std::int64_t{1} << (kBits * axis);
            for (const auto offset : std::vector<std::int64_t>(around_)) {
                around_.push_back(offset - step);
                around_.push_back(offset + step);
            }
        }
    }

    void add(int point) { cells_[cell(point)].push_back(point); }

    [[nodiscard]] double between(int a, int b) const {
        return distance(points_.row(a).data(), points_.row(b).data(), points_.cols(), metric_);
    }

    // Returns the first point added that is at most one radius away, or `point` itself if none is.
    [[nodiscard]] int first_near(int point) const {
        int first = point;
        const auto home = cell(point);
        for (const auto offset : around_) {
            const auto found = cells_.find(home + offset);
            if (found == cells_.end()) {
                continue;
            }
            for (const int other : found->second) {
                if (other >= first || between(point, other) <= radius_) {
                    first = std::min(first, other);
                    break;
                }
            }
        }
        return first;
    }

private:
    // With few points or wide cells, one cell for all is quicker.
    static constexpr int kFewPoints = 400;
    static constexpr double kMaxWidth = 0.3;

    static constexpr int kMaxAxes = 3;
    static constexpr int kBits = 20;           // of a cell's key, for each axis
    static constexpr double kMinWidth = 1e-6;  // so that a cell's number fits its bits
    static constexpr double kSlack = 1 + 1e-9; // for round-off at a cell's edge

    [[nodiscard]] std::int64_t cell(int point) const {
        std::int64_t key = 0;
        for (int axis = 0; axis < axes_; ++axis) {
            const double position = std::clamp(points_(point, axis), 0.0, 1.0) / width_;
            key += static_cast<std::int64_t>(position) << (kBits * axis);
        }
        return key;
    }

    const MatrixView& points_;
    Metric metric_;
    double radius_;
    double width_;
    int axes_ = 0;
    std::vector<std::int64_t> around_{0}; // from a cell's key to its own and its neighbours'
    std::unordered_map<std::int64_t, std::vector<int>> cells_;
};

} // namespace apices
