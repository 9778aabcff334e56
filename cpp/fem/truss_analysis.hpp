// Linear statics of the designs in the SIMD lanes of T, from assembly to utilization.
//
// Call `read`, and then either `solve` and `check`, or `begin` and `end`. A row is a node that can
// move, in the solver's order. One more row of zeros stands for all nodes that are held in full.
#pragma once

#include "fem/bar.hpp"
#include "fem/truss_layout.hpp"
#include "sparse/split_cholesky.hpp"

#include <limits>
#include <vector>

namespace apices {

// Returns how much a bar lengthens. `x` holds a displacement for each row, `stride` apart.
template <class X, class T, int D>
APICES_INLINE X elongation(const std::array<int, 2>& rows, const BarShape<T, D>& shape,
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
    using Bar = typename Layout::Bar;

    explicit TrussAnalysis(const Layout& layout)
        : layout_(layout), area_(layout.groups), per_area_(layout.groups),
          weight_factor_(layout.groups, T::all(1)), by_load_case_(layout.load_cases),
          displacement_((layout.rows() + 1) * layout.load_cases) {
        std::fill_n(displacement_.data() + (layout.rows() * layout.load_cases), layout.load_cases,
                    Piece<T, D>{});
    }

    // Takes the designs from `first` on. If `envelopes` is given, the checks write each member's
    // largest tensile stress to it from column 1 on, and then each one's largest compressive
    // stress.
    void read(const TrussDesigns& designs, Index first, Matrix* envelopes = nullptr) {
        first_ = first;
        envelopes_ = envelopes;
        added_loads_ = designs.added_loads.cols() > 0 ? &designs.added_loads : nullptr;
        worst_ = T{};
        total_ = T{};
        for (Index group = 0; group < layout_.groups; ++group) {
            area_[group] = gather<T>(designs.areas, first, group);
            per_area_[group] = T::all(1) / area_[group];
            weight_factor_[group] = designs.weight_factors.cols() > 0
                                        ? gather<T>(designs.weight_factors, first, group)
                                        : T::all(1);
        }
        move_nodes(designs.coordinates, first);
    }

    // Finds the displacements.
    void solve(SplitCholesky<T, D>& solver) {
        singular_ = solver.decompose([&](int index, Row<T, D>& row) { assemble(index, row); });
        for (int row = 0; row < layout_.rows(); ++row) {
            load(row);
        }
        solver.solve(sides(), halfway_);
    }

    // Compares the displacements and the stresses with their limits.
    void check() {
        for (int row = layout_.rows() - 1; row >= 0; --row) {
            check(row);
        }
    }

    // A factor that no mirror splits outgrows the cache, so `begin` and `end` solve and check row
    // by row. `begin` does all but the backward substitution. On the way it does the work of `end`
    // for `pending`, the analysis whose factor it overwrites.
    void begin(Cholesky<T, D>& solver, TrussAnalysis* pending = nullptr) {
        singular_ = solver.decompose([&](int index, Row<T, D>& row) { assemble(index, row); },
                                     [&](int row) {
                                         load(row);
                                         solver.factor().forward_row(row, sides());
                                     },
                                     [&](const Factor<T, D>& last, int row) {
                                         if (pending != nullptr) {
                                             pending->end_row(last, row);
                                         }
                                     });
    }

    void end(const Factor<T, D>& factor) {
        factor.each_row_upwards([&](int row) { end_row(factor, row); });
    }

    // Factors the geometry alone: unit springs for the groups that are present, and a spring of
    // stiffness `shift` to the ground at every node, which keeps a mechanism solvable.
    void factor_geometry(SplitCholesky<T, D>& solver, const VectorView& present, double shift) {
        const auto spring = [&](int group, const BarShape<T, D>&) {
            return T::all(present[group]);
        };
        solver.decompose([&](int index, Row<T, D>& row) {
            assemble(index, row, spring, shift);
            if (layout_.supports.any()) {
                layout_.supports.apply(index, row, /*as_unit_springs=*/true);
            }
        });
    }

    // Puts the displacements into the last columns of the designs' rows.
    void write_displacements(Matrix& rows) const {
        const Index offset = rows.cols() - layout_.load_freedoms();
        for (int row = 0; row < layout_.rows(); ++row) {
            each_freedom_of(row, [&](Index at, int axis, Index column) {
                scatter(displacement_.data()[at][axis], rows, first_, offset + column);
            });
        }
    }

    [[nodiscard]] T singular_pivots() const { return singular_; }

    // Returns the largest ratio of a response to its limit, or infinity for a singular design.
    [[nodiscard]] T utilization() const {
        const T infinity = T::all(std::numeric_limits<double>::infinity());
        return if_less(T{}, singular_, infinity, if_less(total_, infinity, worst_, infinity));
    }

    [[nodiscard]] const Piece<T, D>& displacement(int row, Index load_case) const {
        return displacement_.data()[(row * layout_.load_cases) + load_case];
    }

    [[nodiscard]] APICES_INLINE BarShape<T, D> shape(const Bar& bar) const {
        if (!moved_.empty()) {
            return moved_[bar.member];
        }
        const BarShape<double, D>& nominal = bar.shape;
        BarShape<T, D> same{{}, T::all(nominal.stiffness), T::all(nominal.length)};
        each<D>([&](int axis) { same.axis[axis] = T::all(nominal.axis[axis]); });
        return same;
    }

    [[nodiscard]] T area(const Bar& bar) const { return area_[bar.group]; }

    [[nodiscard]] T stress(const Bar& bar, const BarShape<T, D>& now, Index load_case) const {
        return now.stiffness *
               elongation<T>(bar.row, now, displacement_.data() + load_case, layout_.load_cases);
    }

    // Returns what a bar's self-weight puts on each of its ends, for each unit of its area.
    [[nodiscard]] T end_weight(const Bar& bar) const {
        return weight_factor_[bar.group] * shape(bar).length * T::all(bar.half_weight);
    }

    [[nodiscard]] HingeSpring<T> hinge_spring(const Hinge& hinge) const {
        return hinge_spring(hinge, [&](int group, const BarShape<T, D>& now) {
            return area_[group] * now.stiffness;
        });
    }

private:
    // A search that moves nodes can line bars up. What they then resist across that line, as a
    // share of a node's stiffness, is the square of a small angle. Below this share the design is
    // singular.
    static constexpr double kCollinear = 1e-10;
    static constexpr int kRowsAhead = 40; // whose displacements are fetched early

    RightHandSides<T, D> sides() { return {displacement_.data(), layout_.load_cases}; }

    void prefetch(int row) const {
        for (Index load_case = 0;
             T::kWidth > 1 && 0 <= row && row < layout_.rows() && load_case < layout_.load_cases;
             ++load_case) {
            prefetch_item(&displacement(row, load_case));
        }
    }

    void move_nodes(const MatrixView& coordinates, Index first) {
        moved_.resize(coordinates.cols() > 0 ? layout_.bars.size() : 0);
        for (std::size_t index = 0; index < moved_.size(); ++index) {
            const Bar& bar = layout_.bars[index];
            BarShape<T, D>& now = moved_[bar.member];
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

    void assemble(int index, Row<T, D>& row) {
        assemble(index, row, [&](int group, const BarShape<T, D>& shape) {
            return area_[group] * shape.stiffness;
        });
        if (layout_.supports.any()) {
            layout_.supports.apply(index, row);
        }
    }

    template <class Stiffness>
    void assemble(int index, Row<T, D>& row, const Stiffness& axial, double shift = 0) {
        assemble_bars(index, row, axial, shift);
        if (!layout_.hinges.empty()) {
            for (const HingeLink& link : layout_.hinge_links[index]) {
                assemble_hinge(link, row, axial);
            }
        }
    }

    template <class Stiffness>
    APICES_HOT void assemble_bars(int index, Row<T, D>& row, const Stiffness& stiffness,
                                  double shift) {
        const auto& joint = layout_.joints[index];
        Block<T, D> diagonal;
        each_entry<D>([&](int r, int c) { diagonal[r][c] = T::all(0); });
        T attached{};
        const auto add = [&](const Bar& bar, Block<T, D>* minus_left) {
            const BarShape<T, D> now = shape(bar);
            const T spring = stiffness(bar.group, now);
            attached = attached + spring;
            add_bar<T, D>(now.axis, spring, diagonal, minus_left);
        };
        layout_.each_bar_at(
            index, [&](const Bar& bar, int slot) { add(bar, row.minus_left + slot); },
            [&](const Bar& bar) { add(bar, nullptr); });
        row.min_pivot = attached * T::all(moved_.empty() ? 0 : kCollinear);
        // An unloaded node whose members have all vanished is no longer part of the structure.
        for (int axis = 0; axis < D; ++axis) {
            const T moves = T::all(joint.free[axis]);
            row.free[axis] = joint.loaded ? moves : if_less(T{}, attached, moves, T{});
            diagonal[axis][axis] = diagonal[axis][axis] + T::all(shift);
        }
        each_entry<D>([&](int r, int c) { row.diagonal[r][c] = diagonal[r][c]; });
    }

    template <class Stiffness>
    [[nodiscard]] HingeSpring<T> hinge_spring(const Hinge& hinge, const Stiffness& axial) const {
        const Bar& first = layout_.bars[hinge.bar[0]];
        const Bar& second = layout_.bars[hinge.bar[1]];
        const BarShape<T, D> a = shape(first);
        const BarShape<T, D> b = shape(second);
        return {hinge, {a.length, b.length}, {axial(first.group, a), axial(second.group, b)}};
    }

    template <class Stiffness>
    void assemble_hinge(const HingeLink& link, Row<T, D>& row, const Stiffness& axial) const {
        const Hinge& hinge = layout_.hinges[link.hinge];
        const HingeSpring<T> spring = hinge_spring(hinge, axial);
        const auto axis = shape(layout_.bars[hinge.bar[0]]).axis;
        add_hinge<T, D>(link, spring.stiffness, spring.weight, axis, row);
    }

    // Writes a row's loads, with self-weight, where the solver will turn them into displacements.
    void load(int row) {
        T weight{};
        if (layout_.has_weight) {
            const auto add = [&](const Bar& bar, auto... /*slot*/) {
                weight = madd(area_[bar.group], end_weight(bar), weight);
            };
            layout_.each_bar_at(row, add, add);
        }
        prefetch(row + kRowsAhead);
        for (Index load_case = 0; load_case < layout_.load_cases; ++load_case) {
            const Index at = (row * layout_.load_cases) + load_case;
            for (int axis = 0; axis < D; ++axis) {
                displacement_.data()[at][axis] =
                    madd(weight, T::all(layout_.gravity(load_case, axis)),
                         T::all(layout_.loads[at][axis]));
            }
        }
        if (added_loads_ != nullptr) {
            each_freedom_of(row, [&](Index at, int axis, Index column) {
                T& sum = displacement_.data()[at][axis];
                sum = sum + gather<T>(*added_loads_, first_, column);
            });
        }
        if (layout_.supports.any()) {
            for (Index load_case = 0; load_case < layout_.load_cases; ++load_case) {
                layout_.supports.project(row, sides()[row][load_case]);
            }
        }
    }

    // Calls visit(place among the displacements, axis, place by load case, node and axis).
    template <class Visit> void each_freedom_of(int row, const Visit& visit) const {
        const Index first = Index{layout_.joints[row].node} * D;
        for (Index load_case = 0; load_case < layout_.load_cases; ++load_case) {
            for (int axis = 0; axis < D; ++axis) {
                visit((row * layout_.load_cases) + load_case, axis,
                      (load_case * layout_.freedoms()) + first + axis);
            }
        }
    }

    // Finds a row's displacements, and makes the checks that they complete.
    void end_row(const Factor<T, D>& factor, int row) {
        prefetch(row - kRowsAhead);
        factor.backward_row(row, sides());
        check(row);
    }

    // Returns the envelope over some cases of `response`, which is a function of the load case.
    template <class Response>
    Envelope<T> envelope(const std::vector<Combination>& cases, const Response& response) {
        Envelope<T> found;
        if (layout_.cases.are_plain) {
            for (Index load_case = 0; load_case < layout_.load_cases; ++load_case) {
                found.add(response(load_case));
            }
            return found;
        }
        for (Index load_case = 0; load_case < layout_.load_cases; ++load_case) {
            by_load_case_[load_case] = response(load_case);
        }
        found.add(cases, by_load_case_);
        return found;
    }

    // Checks a row's displacements, and the bars whose earlier end it is. All later rows must be
    // solved.
    APICES_HOT void check(int row) {
        T worst = worst_;
        T total = total_;
        each<D>([&](int axis) {
            const auto [ahead, back] =
                envelope(layout_.cases.for_displacement, [&](Index load_case) {
                    const T movement = displacement(row, load_case)[axis];
                    total = total + abs(movement);
                    return movement;
                });
            const T scale = T::all(layout_.joints[row].displacement_scale[axis]);
            worst = max(worst, max(ahead, back) * scale);
        });
        for (int index = layout_.bar_start[row + 1] - 1; index >= layout_.bar_start[row]; --index) {
            const Bar& bar = layout_.bars[index];
            const BarShape<T, D> now = shape(bar);
            const auto [tension, compression] =
                envelope(layout_.cases.for_stress,
                         [&](Index load_case) { return stress(bar, now, load_case); });
            if (envelopes_ != nullptr) {
                scatter(tension, *envelopes_, first_, 1 + bar.member);
                scatter(compression, *envelopes_, first_, 1 + layout_.members() + bar.member);
            }
            const T area = area_[bar.group];
            const T euler_scale =
                T::all(bar.euler_scale) * now.length * now.length * per_area_[bar.group];
            const T compression_scale = max(T::all(bar.compression_scale), euler_scale);
            const T ratio =
                max(tension * T::all(bar.tension_scale), compression * compression_scale);
            worst = max(worst, if_less(T{}, area, ratio, T{}));
        }
        worst_ = worst;
        total_ = total;
    }

    const Layout& layout_;
    std::vector<T> area_;
    std::vector<T> per_area_;
    std::vector<T> weight_factor_;
    std::vector<T> by_load_case_;             // of one response
    std::vector<BarShape<T, D>> moved_;       // by member; empty if no node has moved
    Buffer<Piece<T, D>> displacement_;        // row, load case
    std::vector<Piece<T, D>> halfway_;        // scratch memory of a split solver
    const MatrixView* added_loads_ = nullptr; // only until the designs are solved
    Matrix* envelopes_ = nullptr;
    Index first_ = 0;
    T singular_{};
    T worst_{};
    T total_{}; // of all displacements: max() drops NaN, a sum keeps it
};

} // namespace apices
