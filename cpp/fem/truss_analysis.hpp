// Linear statics of the designs in the lanes of T, from assembly to utilization.
#pragma once

#include "fem/truss_layout.hpp"
#include "sparse/cholesky.hpp"

#include <limits>
#include <vector>

namespace apices {

// How much a bar lengthens. `x` holds a displacement for each row, `stride` apart.
template <class Bar, class T, std::size_t D>
EIGEN_ALWAYS_INLINE T elongation(const Bar& bar, const std::array<T, D>* x, Index stride = 1) {
    T sum{};
    for (std::size_t axis = 0; axis < D; ++axis) {
        const T relative = x[bar.row[1] * stride][axis] - x[bar.row[0] * stride][axis];
        sum = madd(T::all(bar.axis[axis]), relative, sum);
    }
    return sum;
}

template <class T, int D> class TrussAnalysis {
public:
    using Layout = TrussLayout<D>;

    explicit TrussAnalysis(const Layout& layout)
        : layout_(layout), factor_(layout.pattern), area_(layout.groups),
          displacement_((layout.rows() + 1) * layout.cases) {
        std::fill_n(displacement_.data() + (layout.rows() * layout.cases), layout.cases,
                    Piece<T, D>{});
    }

    // Lanes past the last design repeat it.
    void solve(const MatrixView& areas, Index first_design) {
        for (Index group = 0; group < layout_.groups; ++group) {
            std::array<double, T::kWidth> lanes{};
            for (int lane = 0; lane < T::kWidth; ++lane) {
                lanes[lane] = areas(std::min(first_design + lane, areas.rows() - 1), group);
            }
            area_[group] = T::load(lanes.data());
        }
        const auto spring = [&](const auto& link) {
            return area_[link.group] * T::all(link.stiffness);
        };
        lost_ = factor_.factor([&](int index, Row<T, D>& row) { assemble(index, row, spring); },
                               [&](int index) {
                                   load(index);
                                   factor_.forward_row(index, displacement_.data(), layout_.cases);
                               });
        factor_.backward(displacement_.data(), layout_.cases);
    }

    // Factors the geometry alone: unit springs for the groups that are present, and a spring of
    // stiffness `shift` to the ground at every node, which keeps a mechanism solvable.
    void factor_geometry(const VectorView& present, double shift) {
        const auto spring = [&](const auto& link) { return T::all(present[link.group]); };
        factor_.factor([&](int index, Row<T, D>& row) { assemble(index, row, spring, shift); },
                       [](int) {});
    }

    // The largest ratio of a response to its limit; infinite for a singular design.
    [[nodiscard]] T utilization() const {
        const T infinity = T::all(std::numeric_limits<double>::infinity());
        T worst{};
        T total{}; // max() drops NaN, a sum keeps it
        for (int row = 0; row < layout_.rows(); ++row) {
            for (int axis = 0; axis < D; ++axis) {
                T largest{};
                for (Index load_case = 0; load_case < layout_.cases; ++load_case) {
                    const T size = abs(displacement(row, load_case)[axis]);
                    largest = max(largest, size);
                    total = total + size;
                }
                worst = max(worst, largest * T::all(layout_.joints[row].displacement_scale[axis]));
            }
        }
        worst = max(worst, stress_utilization());
        return if_less(T{}, lost_, infinity, if_less(total, infinity, worst, infinity));
    }

    [[nodiscard]] const Piece<T, D>& displacement(int row, Index load_case) const {
        return displacement_.data()[(row * layout_.cases) + load_case];
    }

    [[nodiscard]] T stress(const typename Layout::Bar& bar, Index load_case) const {
        return T::all(bar.stiffness) *
               elongation(bar, displacement_.data() + load_case, layout_.cases);
    }

    [[nodiscard]] const Cholesky<T, D>& factor() const { return factor_; }

private:
    template <class Stiffness>
    APICES_HOT void assemble(int index, Row<T, D>& row, const Stiffness& stiffness,
                             double shift = 0) {
        const auto& joint = layout_.joints[index];
        Block<T, D> diagonal;
        each_entry<D>([&](int r, int c) { diagonal[r][c] = T::all(0); });
        T attached{};
        for (const auto& link : joint.links) {
            const T spring = stiffness(link);
            attached = attached + spring;
            Block<T, D> part;
            each_entry<D>([&](int r, int c) {
                if (c <= r) {
                    part[r][c] = part[c][r] = spring * T::all(link.axis[r]) * T::all(link.axis[c]);
                    diagonal[r][c] = diagonal[r][c] + part[r][c];
                }
            });
            if (link.slot >= 0) {
                auto& block = row.left[link.slot];
                each_entry<D>([&](int r, int c) { block[r][c] = block[r][c] - part[r][c]; });
            }
        }
        // An unloaded node whose members have all vanished is no longer part of the structure.

        for (int axis = 0; axis < D; ++axis) {
            const T moves = T::all(joint.free[axis]);
            row.free[axis] = joint.loaded ? moves : if_less(T{}, attached, moves, T{});
            diagonal[axis][axis] = diagonal[axis][axis] + T::all(shift);
        }
        each_entry<D>([&](int r, int c) { row.diagonal[r][c] = diagonal[r][c]; });
    }

    void load(int row) {
        for (Index at = row * layout_.cases; at < (row + 1) * layout_.cases; ++at) {
            for (int axis = 0; axis < D; ++axis) {
                displacement_.data()[at][axis] = T::all(layout_.loads[at][axis]);
            }
        }
    }

    [[nodiscard]] T stress_utilization() const {
        T worst{};
        for (const auto& bar : layout_.bars) {
            T pull{};
            T push{};
            for (Index load_case = 0; load_case < layout_.cases; ++load_case) {
                const T value = stress(bar, load_case);
                pull = max(pull, value);
                push = max(push, T{} - value);
            }
            const T area = area_[bar.group];
            const T push_scale = max(T::all(bar.compression_scale), T::all(bar.euler_scale) / area);
            const T ratio = max(pull * T::all(bar.tension_scale), push * push_scale);
            worst = max(worst, if_less(T{}, area, ratio, T{}));
        }
        return worst;
    }

    const Layout& layout_;
    Cholesky<T, D> factor_;
    std::vector<T> area_;
    Buffer<Piece<T, D>> displacement_; // row, case
    T lost_{};
};

} // namespace apices
