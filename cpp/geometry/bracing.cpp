// Over how many of its bars a member can buckle, where it runs on through joints.
#include "geometry/geometry.hpp"

#include <cmath>
#include <vector>

namespace apices {
namespace {

// Returns a node's vector in three dimensions, from a row by node and axis.
Eigen::Vector3d vector_at(const double* row, Index node, Index dimensions) {
    const double* first = row + (node * dimensions);
    return {first[0], first[1], dimensions == 3 ? first[2] : 0};
}

// Calls visit(first, end) for each stretch of the rows from `first` up to `end` between the joints
// that brace it. is_braced(row) tells of the joint after that row.
template <class IsBraced, class Visit>
void each_stretch(int first, int end, const IsBraced& is_braced, const Visit& visit) {
    for (int row = first; row < end; ++row) {
        if (row + 1 == end || is_braced(row)) {
            visit(first, row + 1);
            first = row + 1;
        }
    }
}

class Spans {
public:
    Spans(const IntMatrix& runs, const MatrixView& loose, const VectorView& lengths,
          Index dimensions)
        : runs_(runs), loose_(loose), lengths_(runs.rows()), dimensions_(dimensions),
          spans_(runs.rows(), 4) {
        for (int row = 0; row < runs.rows(); ++row) {
            lengths_[row] = lengths[runs(row, 0)];
            spans_.row(row) << row, row + 1, row, row + 1;
        }
        longest_ = lengths_;
    }

    // Tries each direction in which a joint of the run is loose.
    void find_longest(int first, int end, double braces) {
        for (int joint = first; joint + 1 < end; ++joint) {
            for (Index which = 0; which < dimensions_; ++which) {
                const Eigen::Vector3d along = direction(joint, which);
                if (along.isZero(0)) {
                    continue;
                }
                const auto is_braced = [&](int row) {
                    return 1 - loose_share(row, along) > braces * braces;
                };
                each_stretch(first, end, is_braced, [&](int from, int to) { offer(from, to); });
            }
        }
    }

    void find_in_all_directions(int first, int end, int across) {
        const auto is_braced = [&](int row) {
            int count = 0;
            for (Index which = 0; which < dimensions_; ++which) {
                count += direction(row, which).isZero(0) ? 0 : 1;
            }
            return count < across;
        };
        each_stretch(first, end, is_braced, [&](int from, int to) {
            spans_.col(2).segment(from, to - from).fill(from);
            spans_.col(3).segment(from, to - from).fill(to);
        });
    }

    [[nodiscard]] const IntMatrix& spans() const { return spans_; }

private:
    [[nodiscard]] Eigen::Vector3d direction(int row, Index which) const {
        return vector_at(loose_.row(runs_(row, 3)).data(), which, dimensions_);
    }

    // Returns the square of the part of a unit vector in which the joint after a row is loose.
    [[nodiscard]] double loose_share(int row, const Eigen::Vector3d& along) const {
        double share = 0;
        for (Index which = 0; which < dimensions_; ++which) {
            const double cosine = direction(row, which).dot(along);
            share += cosine * cosine;
        }
        return share;
    }

    void offer(int first, int end) {
        const double length = lengths_.segment(first, end - first).sum();
        for (int row = first; row < end; ++row) {
            if (length > longest_[row]) {
                longest_[row] = length;
                spans_(row, 0) = first;
                spans_(row, 1) = end;
            }
        }
    }

    const IntMatrix& runs_;
    const MatrixView& loose_;
    Vector lengths_; // by row
    Vector longest_; // likewise
    Index dimensions_;
    IntMatrix spans_;
};

} // namespace

Matrix looseness(const IntMatrix& pairs, const MatrixView& coordinates, const MatrixView& motions,
                 double leaves_chord) {
    const Index dimensions = coordinates.cols();
    require((dimensions == 2 || dimensions == 3) && motions.cols() == coordinates.size() &&
                pairs.cols() == kPairColumns && all_index(pairs.rightCols(3), coordinates.rows()),
            "a pair needs three of the nodes, and a motion a value for each freedom");
    const Vector largest = motions.cwiseAbs().rowwise().maxCoeff();
    Matrix found(pairs.rows(), dimensions * dimensions);
    for (Index pair = 0; pair < pairs.rows(); ++pair) {
        const auto place = [&](int column) {
            return vector_at(coordinates.row(pairs(pair, column)).data(), 0, dimensions);
        };
        const Eigen::Vector3d axis = (place(3) - place(2)).normalized();
        const double before = (place(3) - place(2)).norm();
        const double share = before / (before + (place(4) - place(3)).norm());
        Eigen::Matrix3d sum = Eigen::Matrix3d::Zero();
        for (Index sample = 0; sample < motions.rows(); ++sample) {
            const auto motion = [&](int column) {
                return vector_at(motions.row(sample).data(), pairs(pair, column), dimensions);
            };
            const Eigen::Vector3d on_chord = ((1 - share) * motion(2)) + (share * motion(4));
            const Eigen::Vector3d across = motion(3) - (motion(3).dot(axis) * axis);
            // A joint that moves with its chord only follows a soft motion of the whole structure.
            const double offset = (motion(3) - on_chord).squaredNorm();
            if (offset > leaves_chord * leaves_chord * across.squaredNorm()) {
                sum += across * across.transpose() * (1 / (largest[sample] * largest[sample]));
            }
        }
        sum /= static_cast<double>(motions.rows());
        found.row(pair) = sum.topLeftCorner(dimensions, dimensions).reshaped();
    }
    return found;
}

IntMatrix unbraced_spans(const IntMatrix& runs, const MatrixView& loose, const VectorView& lengths,
                         double braces, int across) {
    require(runs.cols() == kRunColumns && all_index(runs.col(0), lengths.size()) &&
                (runs.rows() == 0 || runs.col(3).maxCoeff() < loose.rows()) &&
                (loose.cols() == 4 || loose.cols() == 9),
            "a run needs the lengths of its bars, and the directions of its joints");
    Spans spans(runs, loose, lengths, loose.cols() == 4 ? 2 : 3);
    const auto is_last = [&](int row) { return runs(row, 3) < 0; };
    each_stretch(0, static_cast<int>(runs.rows()), is_last, [&](int first, int end) {
        spans.find_longest(first, end, braces);
        spans.find_in_all_directions(first, end, across);
    });
    return spans.spans();
}

} // namespace apices
