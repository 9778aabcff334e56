// The line distance, and the segmented search that maximizes it (de França 2015).
#pragma once

#include "search/brent.hpp"
#include "support/arrays.hpp"

#include <vector>

namespace apices {

// Equation 2. `start`, `middle` and `end` are the function's values along a line of this length.
// The result grows with the middle's distance from the chord, and is 0 if it is not finite.
inline double line_distance(double length, double start, double middle, double end) {
    constexpr double kEpsilon = 1e-20; // keeps a level chord from dividing by zero
    const double from_chord = std::abs(((start + end) / 2) - middle);
    const double result =
        from_chord * length / std::sqrt(((end - start) * (end - start)) + kEpsilon);
    return std::isfinite(result) ? result : 0;
}

inline Vector line_distances(const MatrixView& lines) {
    require(lines.cols() == 4, "a line needs its length and three values");
    Vector result(lines.rows());
    for (Index i = 0; i < lines.rows(); ++i) {
        result[i] = line_distance(lines(i, 0), lines(i, 1), lines(i, 2), lines(i, 3));
    }
    return result;
}

// Rays from several origins, each cut into segments. Each segment ends twice as far from the origin
// as the last, until one would leave the box. One Brent search runs in each segment, and all of
// them advance together.
class LineSearches {
public:
    LineSearches(Matrix origins, Vector values, Matrix directions, const VectorView& lower,
                 const VectorView& upper, double first_length, double tolerance)
        : origins_(std::move(origins)), directions_(std::move(directions)),
          values_(std::move(values)) {
        require(values_.size() == origins_.rows() && directions_.rows() == origins_.rows() &&
                    directions_.cols() == origins_.cols() && lower.size() == origins_.cols() &&
                    upper.size() == origins_.cols() && first_length > 0,
                "each ray needs an origin, a value and a direction in the box");
        for (Index ray = 0; ray < origins_.rows(); ++ray) {
            double near = 0;
            double far = first_length;
            for (int count = 0; count < kMaxSegments; ++count) {
                const Vector end = point(ray, far);
                if (!(end.array() >= lower.array() && end.array() <= upper.array()).all()) {
                    break;
                }
                open_.push_back(segments_.size());
                segments_.push_back({ray, Brent(near, far, tolerance), 0, 0});
                near = far;
                far *= 2;
            }
        }
    }

    // Returns the middle and then the end of each open search's trial; no rows once all are done.
    [[nodiscard]] Matrix ask() const {
        Matrix points(2 * open_.size(), origins_.cols());
        Index row = 0;
        for (const auto index : open_) {
            const Segment& segment = segments_[index];
            points.row(row++) = point(segment.ray, segment.search.trial() / 2);
            points.row(row++) = point(segment.ray, segment.search.trial());
        }
        return points;
    }

    void tell(const VectorView& values) {
        require(values.size() == static_cast<Index>(2 * open_.size()), "each point needs a value");
        Index row = 0;
        for (const auto index : open_) {
            Segment& segment = segments_[index];
            const double middle = values[row++];
            const double end = values[row++];
            const double start = values_[segment.ray];
            if (segment.search.tell(-line_distance(segment.search.trial(), start, middle, end))) {
                segment.middle = middle;
                segment.end = end;
            }
        }
        const auto done = [&](std::size_t index) { return segments_[index].search.done(); };
        open_.erase(std::remove_if(open_.begin(), open_.end(), done), open_.end());
    }

    // Returns for each segment its ray, the best length, and the values at that line's middle and
    // end.
    [[nodiscard]] Matrix outcomes() const {
        Matrix result(segments_.size(), 4);
        Index row = 0;
        for (const auto& [ray, search, middle, end] : segments_) {
            result.row(row++) << static_cast<double>(ray), search.best(), middle, end;
        }
        return result;
    }

private:
    static constexpr int kMaxSegments = 64;

    struct Segment {
        Index ray;
        Brent search;
        double middle;
        double end;
    };

    [[nodiscard]] Vector point(Index ray, double length) const {
        return origins_.row(ray) + length * directions_.row(ray);
    }

    Matrix origins_;
    Matrix directions_;
    Vector values_;
    std::vector<Segment> segments_;
    std::vector<std::size_t> open_;
};

} // namespace apices
