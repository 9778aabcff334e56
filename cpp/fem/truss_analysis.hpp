// Linear statics of the designs in the lanes of T, from assembly to utilization.
#pragma once

#include "fem/truss_layout.hpp"
#include "sparse/cholesky.hpp"

#include <limits>
#include <vector>

namespace apices {

// One design in each row. Without columns of coordinates, the nodes are where the layout has them.
struct TrussDesigns {
    MatrixView areas;
    MatrixView coordinates; // node * axis
};

// How much a bar lengthens. `x` holds a displacement for each row, `stride` apart.
template <class X, class T, int D>
EIGEN_ALWAYS_INLINE X elongation(const std::array<int, 2>& rows, const BarShape<T, D>& shape,
                                 const std::array<X, std::size_t{D}>* x, Index stride = 1) {
    X sum{};
    each<D>([&](int axis) {
        const X relative = x[rows[1] * stride][axis] - x[rows[0] * stride][axis];
        sum = madd(widen<X>(shape.axis[axis]), relative, sum);
    });
    return sum;
}

template <class T, int D> class TrussAnalysis {
public:
    using Layout = TrussLayout<D>;

    explicit TrussAnalysis(const Layout& layout)
        : layout_(layout), factor_(layout.pattern), area_(layout.groups), per_area_(layout.groups),
          displacement_((layout.rows() + 1) * layout.cases) {
        std::fill_n(displacement_.data() + (layout.rows() * layout.cases), layout.cases,
                    Piece<T, D>{});
    }

    void solve(const TrussDesigns& designs, Index first) {
        for (Index group = 0; group < layout_.groups; ++group) {
            area_[group] = gather<T>(designs.areas, first, group);
            per_area_[group] = T::all(1) / area_[group];
        }
        move_nodes(designs.coordinates, first);
        const auto spring = [&](int group, const BarShape<T, D>& shape) {
            return area_[group] * shape.stiffness;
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
        const auto spring = [&](int group, const BarShape<T, D>&) {
            return T::all(present[group]);
        };
        factor_.factor([&](int index, Row<T, D>& row) { assemble(index, row, spring, shift); },
                       [](int) {});
    }

    // The largest ratio of a response to its limit; infinite for a singular design.
    // `envelope(member, tension, compression)` is told each member's largest stresses.
    template <class Envelope> [[nodiscard]] T utilization(const Envelope& envelope) const {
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
        worst = max(worst, stress_utilization(envelope));
        return if_less(T{}, lost_, infinity, if_less(total, infinity, worst, infinity));
    }

    [[nodiscard]] const Piece<T, D>& displacement(int row, Index load_case) const {
        return displacement_.data()[(row * layout_.cases) + load_case];
    }

    [[nodiscard]] EIGEN_ALWAYS_INLINE BarShape<T, D>
    shape(Index member, const BarShape<double, D>& nominal) const {
        if (!moved_.empty()) {
            return moved_[member];
        }
        BarShape<T, D> same{{}, T::all(nominal.stiffness), T::all(nominal.length)};
        each<D>([&](int axis) { same.axis[axis] = T::all(nominal.axis[axis]); });
        return same;
    }

    [[nodiscard]] T stress(const typename Layout::Bar& bar, const BarShape<T, D>& now,
                           Index load_case) const {
        return now.stiffness *
               elongation<T>(bar.row, now, displacement_.data() + load_case, layout_.cases);
    }

    [[nodiscard]] const Cholesky<T, D>& factor() const { return factor_; }

private:
    // A search can line bars up. What they then resist across that line, as a share of a node's
    // stiffness, is the square of a small angle.
    static constexpr double kLinedUp = 1e-10;

    void move_nodes(const MatrixView& coordinates, Index first) {
        moved_.resize(coordinates.cols() > 0 ? layout_.bars.size() : 0);
        for (std::size_t member = 0; member < moved_.size(); ++member) {
            const auto& bar = layout_.bars[member];
            BarShape<T, D>& now = moved_[member];
            T square{};
            for (int axis = 0; axis < D; ++axis) {
                now.axis[axis] = gather<T>(coordinates, first, (bar.node[1] * D) + axis) -
                                 gather<T>(coordinates, first, (bar.node[0] * D) + axis);
                square = madd(now.axis[axis], now.axis[axis], square);
            }
            now.length = sqrt(square);
            now.stiffness = T::all(bar.shape.stiffness * bar.shape.length) / now.length;
            each<D>([&](int axis) { now.axis[axis] = now.axis[axis] / now.length; });
        }
    }

    template <class Stiffness>
    APICES_HOT void assemble(int index, Row<T, D>& row, const Stiffness& stiffness,
                             double shift = 0) {
        const auto& joint = layout_.joints[index];
        Block<T, D> diagonal;
        each_entry<D>([&](int r, int c) { diagonal[r][c] = T::all(0); });
        T attached{};
        for (const auto& link : joint.links) {
            const BarShape<T, D> now = shape(link.bar, link.shape);
            const T spring = stiffness(link.group, now);
            attached = attached + spring;
            Block<T, D> part;
            each_entry<D>([&](int r, int c) {
                if (c <= r) {
                    part[r][c] = part[c][r] = spring * now.axis[r] * now.axis[c];
                    diagonal[r][c] = diagonal[r][c] + part[r][c];
                }
            });
            if (link.slot >= 0) {
                auto& block = row.left[link.slot];
                each_entry<D>([&](int r, int c) { block[r][c] = block[r][c] - part[r][c]; });
            }
        }
        row.least_pivot = attached * T::all(moved_.empty() ? 0 : kLinedUp);
        // An unloaded node whose members have all vanished is no longer part of the structure.
        for (int axis = 0; axis < D; ++axis) {
            const T moves = T::all(joint.free[axis]);
            row.free[axis] = joint.loaded ? moves : if_less(T{}, attached, moves, T{});
            diagonal[axis][axis] = diagonal[axis][axis] + T::all(shift);
        }
        each_entry<D>([&](int r, int c) { row.diagonal[r][c] = diagonal[r][c]; });
    }

    void load(int row) {
        T weight{};
        if (layout_.has_weight) {
            for (const auto& link : layout_.joints[row].links) {
                const T volume = area_[link.group] * shape(link.bar, link.shape).length;
                weight = madd(volume, T::all(layout_.bars[link.bar].half_weight), weight);
            }
        }
        for (Index load_case = 0; load_case < layout_.cases; ++load_case) {
            const Index at = (row * layout_.cases) + load_case;
            for (int axis = 0; axis < D; ++axis) {
                displacement_.data()[at][axis] =
                    madd(weight, T::all(layout_.gravity(load_case, axis)),
                         T::all(layout_.loads[at][axis]));
            }
        }
    }

    template <class Envelope>
    [[nodiscard]] APICES_HOT T stress_utilization(const Envelope& envelope) const {
        T worst{};
        for (Index member = 0; member < layout_.members(); ++member) {
            const auto& bar = layout_.bars[member];
            const BarShape<T, D> now = shape(member, bar.shape);
            T pull{};
            T push{};
            for (Index load_case = 0; load_case < layout_.cases; ++load_case) {
                const T value = stress(bar, now, load_case);
                pull = max(pull, value);
                push = max(push, T{} - value);
            }
            envelope(member, pull, push);
            const T area = area_[bar.group];
            const T euler_scale =
                T::all(bar.euler_scale) * now.length * now.length * per_area_[bar.group];
            const T push_scale = max(T::all(bar.compression_scale), euler_scale);
            const T ratio = max(pull * T::all(bar.tension_scale), push * push_scale);
            worst = max(worst, if_less(T{}, area, ratio, T{}));
        }
        return worst;
    }

    const Layout& layout_;
    Cholesky<T, D> factor_;
    std::vector<T> area_;
    std::vector<T> per_area_;
    std::vector<BarShape<T, D>> moved_; // by member; empty if no node has moved
    Buffer<Piece<T, D>> displacement_;  // row, case
    T lost_{};
};

} // namespace apices
