// Loads or motions of a truss in the solver's order, with one vector in each SIMD lane.
#pragma once

#include "fem/truss_layout.hpp"
#include "sparse/factor.hpp"

#include <vector>

namespace apices {

template <int D> class RowVectors {
public:
    explicit RowVectors(const TrussLayout<D>& layout) : layout_(layout) {}

    // Takes a vector from each row of the matrix, by node and axis.
    void read(const MatrixView& vectors) {
        require(vectors.cols() == layout_.freedoms(), "a vector needs a value for each freedom");
        count_ = vectors.rows();
        packs_ = (count_ + Wide::kWidth - 1) / Wide::kWidth;
        values_.assign((layout_.rows() + 1) * packs_, {});
        each_freedom([&](Index at, int axis, Index first, Index column) {
            values_[at][axis] = gather<Wide>(vectors, first, column);
        });
    }

    // Turns loads into the motions that they cause, given the factor of the stiffness.
    void solve(const SplitCholesky<Single, D>& factor) {
        const RightHandSides<Wide, D> sides{values_.data(), packs_};
        layout_.supports.project(sides);
        factor.solve(sides, halfway_);
    }

    // Returns the vectors as `read` takes them.
    [[nodiscard]] Matrix matrix() const {
        Matrix vectors = Matrix::Zero(count_, layout_.freedoms());
        each_freedom([&](Index at, int axis, Index first, Index column) {
            scatter(values_[at][axis], vectors, first, column);
        });
        return vectors;
    }

    // Returns how much each member lengthens, with a row for each vector.
    [[nodiscard]] APICES_HOT Matrix elongations() const {
        Matrix found(count_, layout_.members());
        for (const auto& bar : layout_.bars) {
            for (Index pack = 0; pack < packs_; ++pack) {
                const Piece<Wide, D>& from = at(bar.row[0], pack);
                const Piece<Wide, D>& to = at(bar.row[1], pack);
                Wide sum{};
                each<D>(
                    [&](int k) { sum = madd(Wide::all(bar.shape.axis[k]), to[k] - from[k], sum); });
                scatter(sum, found, pack * Wide::kWidth, bar.member);
            }
        }
        return found;
    }

    // Returns how far the joint of each hinge leaves its chord, by vector and by hinge * axis.
    [[nodiscard]] APICES_HOT Matrix hinge_offsets() const {
        Matrix found(count_, static_cast<Index>(layout_.hinges.size()) * D);
        Index column = 0;
        for (const Hinge& hinge : layout_.hinges) {
            const auto& first = layout_.bars[hinge.bar[0]].shape;
            const auto& second = layout_.bars[hinge.bar[1]].shape;
            const auto weight =
                offset_weights<Single>({Single{first.length}, Single{second.length}});
            for (Index pack = 0; pack < packs_; ++pack) {
                Piece<Wide, D> offset{};
                Wide along{};
                each<D>([&](int k) {
                    each<kHingeNodes>([&](int corner) {
                        const Wide motion = at(hinge.row[corner], pack)[k];
                        offset[k] = madd(widen<Wide>(weight[corner]), motion, offset[k]);
                    });
                    along = madd(Wide::all(first.axis[k]), offset[k], along);
                });
                each<D>([&](int k) {
                    const Wide across = offset[k] - (along * Wide::all(first.axis[k]));
                    scatter(across, found, pack * Wide::kWidth, column + k);
                });
            }
            column += D;
        }
        return found;
    }

private:
    [[nodiscard]] const Piece<Wide, D>& at(int row, Index pack) const {
        return values_[(row * packs_) + pack];
    }

    // Calls visit(place in values_, axis, the pack's first vector, place by node and axis).
    template <class Visit> void each_freedom(const Visit& visit) const {
        for (Index pack = 0; pack < packs_; ++pack) {
            for (int row = 0; row < layout_.rows(); ++row) {
                const Index column = Index{layout_.joints[row].node} * D;
                each<D>([&](int axis) {
                    visit((row * packs_) + pack, axis, pack * Wide::kWidth, column + axis);
                });
            }
        }
    }

    const TrussLayout<D>& layout_;
    Index count_ = 0;
    Index packs_ = 0;
    std::vector<Piece<Wide, D>> values_; // row, pack; a last row of zeros is for the held nodes
    std::vector<Piece<Wide, D>> halfway_;
};

} // namespace apices
