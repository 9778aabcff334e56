// The pencil K - lambda B of the eigenproblem K x = lambda B x, for the designs in the SIMD lanes
// of T. K is the elastic stiffness.
//
// For buckling, B is minus the geometric stiffness and lambda the factor on the loads. For
// vibration, B is the mass and lambda the square of the circular frequency.
#pragma once

#include "fem/bar.hpp"
#include "fem/truss_layout.hpp"
#include "sparse/split_cholesky.hpp"

#include <vector>

namespace apices {

// One problem in each row. An array with a single row serves them all. Each problem must be the
// same in the mirrors of its truss.
struct Pencils {
    MatrixView spans;       // member * axis: the vector from its first end to its second
    MatrixView axial;       // member: E A / L
    MatrixView hinges;      // hinge: the stiffness of its spring
    MatrixView compression; // member: -N / L, which B has across the bar
    MatrixView bar_masses;  // member: B has their consistent mass matrix
    MatrixView node_masses; // node
    MatrixView shifts;      // one column, with a row for every problem: a trial lambda

    [[nodiscard]] Index rows() const { return shifts.rows(); }

    template <int D> void check(const TrussLayout<D>& layout) const {
        const auto fits = [&](const MatrixView& array, Index columns) {
            return array.cols() == columns && (array.rows() == 1 || array.rows() == rows());
        };
        const Index members = layout.members();
        require(fits(spans, members * D) && fits(axial, members) && fits(compression, members) &&
                    fits(bar_masses, members) && fits(node_masses, layout.freedoms() / D) &&
                    fits(hinges, static_cast<Index>(layout.hinges.size())) && fits(shifts, 1),
                "an array of the eigenproblems has the wrong shape");
    }
};

template <class T, int D> class TrussPencil {
public:
    explicit TrussPencil(const TrussLayout<D>& layout)
        : layout_(layout), solver_(layout.pattern), bars_(layout.bars.size()),
          hinges_(layout.hinges.size()), node_masses_(layout.rows()) {}

    // Factors K - shift B of the problems from `first` on. Returns a positive number in the lanes
    // where it is not positive definite, which is where some eigenvalue lies below the shift.
    T decompose(const Pencils& pencils, Index first) {
        read(pencils, first);
        return solver_.decompose([&](int index, Row<T, D>& row) { assemble(index, row); });
    }

    [[nodiscard]] const SplitCholesky<T, D>& factor() const { return solver_; }

    // y = B x, for the vectors in the lanes. Both have a last row for the nodes that are held.
    APICES_HOT void multiply(const Piece<Wide, D>* x, Piece<Wide, D>* y) const {
        for (int row = 0; row < layout_.rows(); ++row) {
            each<D>(
                [&](int axis) { y[row][axis] = widen<Wide>(node_masses_[row]) * x[row][axis]; });
        }
        y[layout_.rows()] = {};
        for (const Bar& bar : bars_) {
            const Piece<Wide, D>& from = x[bar.row[0]];
            const Piece<Wide, D>& to = x[bar.row[1]];
            Wide along{};
            each<D>([&](int k) { along = madd(widen<Wide>(bar.axis[k]), to[k] - from[k], along); });
            each<D>([&](int k) {
                const Wide across = to[k] - from[k] - (widen<Wide>(bar.axis[k]) * along);
                const Wide push = widen<Wide>(bar.compression) * across;
                const Wide mass = widen<Wide>(bar.sixth_of_mass);
                const Wide both = from[k] + to[k];
                const Wide at_start = (mass * (both + from[k])) - push;
                const Wide at_end = madd(mass, both + to[k], push);
                y[bar.row[0]][k] = y[bar.row[0]][k] + at_start;
                y[bar.row[1]][k] = y[bar.row[1]][k] + at_end;
            });
        }
    }

private:
    struct Bar {
        std::array<int, 2> row;
        std::array<T, D> axis;
        T length;
        T axial;
        T compression;
        T sixth_of_mass;
    };

    void read(const Pencils& pencils, Index first) {
        for (std::size_t index = 0; index < bars_.size(); ++index) {
            const Index member = layout_.bars[index].member;
            Bar& bar = bars_[index];
            bar.row = layout_.bars[index].row;
            T square{};
            each<D>([&](int k) {
                bar.axis[k] = gather<T>(pencils.spans, first, (member * D) + k);
                square = madd(bar.axis[k], bar.axis[k], square);
            });
            bar.length = sqrt(square);
            const T per_length = T::all(1) / bar.length;
            each<D>([&](int k) { bar.axis[k] = bar.axis[k] * per_length; });
            bar.axial = gather<T>(pencils.axial, first, member);
            bar.compression = gather<T>(pencils.compression, first, member);
            bar.sixth_of_mass = gather<T>(pencils.bar_masses, first, member) * T::all(1.0 / 6);
        }
        for (Index hinge = 0; hinge < pencils.hinges.cols(); ++hinge) {
            hinges_[hinge] = gather<T>(pencils.hinges, first, hinge);
        }
        for (int row = 0; row < layout_.rows(); ++row) {
            node_masses_[row] = gather<T>(pencils.node_masses, first, layout_.joints[row].node);
        }
        shift_ = gather<T>(pencils.shifts, first, 0);
    }

    APICES_HOT void assemble(int index, Row<T, D>& row) const {
        T attached{};
        const auto add = [&](const auto& listed, Block<T, D>* minus_left) {
            const Bar& bar = bars_[&listed - layout_.bars.data()];
            attached = attached + bar.axial;
            const T geometric = T{} - (shift_ * bar.compression);
            add_bar<T, D>(bar.axis, bar.axial, geometric, row.diagonal, minus_left);
            subtract_bar_mass<T, D>(shift_ * bar.sixth_of_mass, row.diagonal, minus_left);
        };
        layout_.each_bar_at(
            index, [&](const auto& bar, int slot) { add(bar, row.minus_left + slot); },
            [&](const auto& bar) { add(bar, nullptr); });
        for (int axis = 0; axis < D; ++axis) {
            row.diagonal[axis][axis] = row.diagonal[axis][axis] - (shift_ * node_masses_[index]);
            // A node whose members have all vanished is no longer part of the structure.
            row.free[axis] = if_less(T{}, attached, T::all(layout_.joints[index].free[axis]), T{});
        }
        if (!layout_.hinges.empty()) {
            assemble_hinges(index, row);
        }
        if (layout_.supports.any()) {
            layout_.supports.apply(index, row);
        }
    }

    void assemble_hinges(int index, Row<T, D>& row) const {
        for (const HingeLink& link : layout_.hinge_links[index]) {
            const Bar& first = bars_[layout_.hinges[link.hinge].bar[0]];
            const Bar& second = bars_[layout_.hinges[link.hinge].bar[1]];
            const auto weight = offset_weights<T>({first.length, second.length});
            add_hinge<T, D>(link, hinges_[link.hinge], weight, first.axis, row);
        }
    }

    const TrussLayout<D>& layout_;
    SplitCholesky<T, D> solver_;
    std::vector<Bar> bars_; // in the layout's order
    std::vector<T> hinges_;
    std::vector<T> node_masses_; // by row
    T shift_{};
};

} // namespace apices
