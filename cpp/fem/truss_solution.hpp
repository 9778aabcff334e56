// One analysed design, which keeps its factor so that sensitivities cost only further solves.
#pragma once

#include "fem/mode_pairs.hpp"
#include "fem/pseudo_loads.hpp"

#include <algorithm>
#include <cmath>
#include <cstring>
#include <memory>
#include <tuple>
#include <utility>
#include <vector>

namespace apices {

template <int D> class TrussSolution {
public:
    TrussSolution(const std::shared_ptr<const TrussLayout<D>>& layout, const TrussDesigns& design)
        : layout_(layout), solver_(layout->pattern), analysis_(*layout) {
        analysis_.read(design, 0);
        analysis_.solve(solver_);
        Matrix by_load_case = solved_responses();
        is_singular_ = analysis_.singular_pivots().raw > 0 || !std::isfinite(by_load_case.sum());
        responses_ = layout->cases.are_plain ? std::move(by_load_case) : combined(by_load_case);
    }

    // For each case: the stress of every member, then the displacement of every freedom.
    [[nodiscard]] const Matrix& responses() const { return responses_; }
    [[nodiscard]] bool is_singular() const { return is_singular_; }

    // Returns the derivatives of responses()[cases[i], chosen[i]] by each group's area. Those that
    // follow each other in one case share its pseudo-loads, and their adjoints fill the lanes.
    [[nodiscard]] Matrix gradients(const IntVector& cases, const IntVector& chosen) const {
        require(cases.size() == chosen.size() && all_index(cases, responses_.rows()) &&
                    all_index(chosen, items()),
                "a response is out of range");
        Matrix result(chosen.size(), layout_->groups);
        Scratch scratch;
        for (Index first = 0; first < chosen.size();) {
            const PseudoLoads<D> loads = pseudo_loads(cases[first]);
            Index end = first + 1;
            while (end < chosen.size() && cases[end] == cases[first]) {
                ++end;
            }
            while (first < end) {
                const Index count = std::min(kAtOnce, end - first);
                write_gradients(loads, chosen.segment(first, count), scratch,
                                result.middleRows(first, count));
                first += count;
            }
        }
        return result;
    }

    // Returns for each chosen response q'u the v with K v = q, by freedom.
    [[nodiscard]] Matrix adjoints(const IntVector& chosen) const {
        require(all_index(chosen, items()), "a response is out of range");
        Matrix result(chosen.size(), layout_->freedoms());
        Scratch scratch;
        for (Index first = 0; first < chosen.size(); first += Wide::kWidth) {
            const Index count = std::min<Index>(Wide::kWidth, chosen.size() - first);
            const Packs adjoint = zeros(layout_->rows() + 1, count, scratch);
            for (Index lane = 0; lane < count; ++lane) {
                each_weight(chosen[first + lane], [&](int row, int axis, double weight) {
                    add_to_lane(adjoint[row], lane, axis, weight);
                });
            }
            layout_->supports.project(adjoint);
            solver_.solve(adjoint, scratch.halfway);
            write_adjoints(adjoint, result, first);
        }
        return result;
    }

    // Returns three matrices, with a row for each pair of modes y and x. `shapes` has a row for
    // each mode, and each column of `pairs` names two of them.
    //
    // The first holds the derivatives of the bars' y'K x by each group's area. The second holds
    // those of y'G x, where G is the geometric stiffness in row `load_case` of responses(), which
    // may be a combination. As G follows the forces, that takes an adjoint for each pair. The third
    // holds these adjoints, or is empty without `with_adjoints`.
    [[nodiscard]] std::tuple<Matrix, Matrix, Matrix> pair_gradients(Index load_case,
                                                                    const MatrixView& shapes,
                                                                    const IntMatrix& pairs,
                                                                    bool with_adjoints) const {
        require(0 <= load_case && load_case < responses_.rows(), "a case is out of range");
        ModePairs<D> modes(*layout_, shapes, pairs);
        Matrix of_stiffness(pairs.cols(), layout_->groups);
        Matrix of_geometric(pairs.cols(), layout_->groups);
        Matrix adjoints(with_adjoints ? pairs.cols() : 0, layout_->freedoms());
        const PseudoLoads<D> loads = pseudo_loads(load_case);
        Scratch scratch;
        for (Index first = 0; first < pairs.cols(); first += Wide::kWidth) {
            modes.load(first);
            const Packs adjoint = zeros(layout_->rows() + 1, Wide::kWidth, scratch);
            const std::vector<BarProducts> held = pair_sums(modes, load_case, adjoint);
            layout_->supports.project(adjoint);
            const Packs by_part = solver_.solve(adjoint, scratch.halfway);
            std::vector<Wide> through_forces(layout_->groups);
            for (const int part : loads.loaded_parts()) {
                loads.add_work(part, solver_.of_part(by_part, part), through_forces.data());
            }
            for (Index group = 0; group < layout_->groups; ++group) {
                scatter(held[group].along, of_stiffness, first, group);
                scatter(held[group].across + through_forces[group], of_geometric, first, group);
            }
            if (with_adjoints) {
                write_adjoints(adjoint, adjoints, first);
            }
        }
        return {std::move(of_stiffness), std::move(of_geometric), std::move(adjoints)};
    }

private:
    using Packs = RightHandSides<Wide, D>;
    static constexpr Index kAtOnce = Index{Factor<Single, D>::kSidesAtOnce} * Wide::kWidth;

    struct Scratch {
        std::vector<Piece<Wide, D>> adjoints;
        std::vector<Piece<Wide, D>> halfway;
    };

    // Returns the number of responses in one case.
    [[nodiscard]] Index items() const { return layout_->members() + layout_->freedoms(); }

    [[nodiscard]] Matrix solved_responses() const {
        Matrix found(layout_->load_cases, items());
        for (const auto& bar : layout_->bars) {
            const auto now = analysis_.shape(bar);
            for (Index load_case = 0; load_case < found.rows(); ++load_case) {
                found(load_case, bar.member) = analysis_.stress(bar, now, load_case).raw;
            }
        }
        for (Index load_case = 0; load_case < found.rows(); ++load_case) {
            Index item = layout_->members();
            for (const int row : layout_->row_of) {
                for (const Single component : analysis_.displacement(row, load_case)) {
                    found(load_case, item++) = component.raw;
                }
            }
        }
        return found;
    }

    [[nodiscard]] Matrix combined(const Matrix& by_load_case) const {
        Matrix sums(layout_->cases.count(), items());
        for (Index row = 0; row < sums.rows(); ++row) {
            sums.row(row).setZero();
            for (const Term& term : layout_->cases.all[row]) {
                sums.row(row) += term.factor * by_load_case.row(term.load_case);
            }
        }
        return sums;
    }

    [[nodiscard]] PseudoLoads<D> pseudo_loads(Index row) const {
        return {*layout_, analysis_, responses_.row(row), layout_->cases.gravity.row(row)};
    }

    // Returns `count` right-hand sides of zeros, one in each SIMD lane. They live in `scratch`.
    static Packs zeros(int rows, Index count, Scratch& scratch) {
        const Index packs = (count + Wide::kWidth - 1) / Wide::kWidth;
        scratch.adjoints.resize(rows * packs);
        std::memset(scratch.adjoints.data(), 0, scratch.adjoints.size() * sizeof(Piece<Wide, D>));
        return {scratch.adjoints.data(), packs};
    }

    static void add_to_lane(Piece<Wide, D>* packs, Index lane, int axis, double amount) {
        std::array<double, Wide::kWidth> lanes{};
        lanes[lane % Wide::kWidth] = amount;
        Wide& entry = packs[lane / Wide::kWidth][axis];
        entry = entry + Wide::load(lanes.data());
    }

    // Calls visit(row, axis, weight) for each entry of the q of a response q'u.
    template <class Visit> void each_weight(Index item, const Visit& visit) const {
        const auto unless_held = [&](int row, int axis, double weight) {
            if (row < layout_->rows()) {
                visit(row, axis, weight);
            }
        };
        if (const Index freedom = item - layout_->members(); freedom >= 0) {
            unless_held(layout_->row_of[freedom / D], static_cast<int>(freedom % D), 1);
            return;
        }
        const auto& bar = layout_->bars[layout_->bar_of[item]];
        const auto now = analysis_.shape(bar);
        for (int axis = 0; axis < D; ++axis) {
            unless_held(bar.row[0], axis, -(now.stiffness * now.axis[axis]).raw);
            unless_held(bar.row[1], axis, (now.stiffness * now.axis[axis]).raw);
        }
    }

    // Returns the adjoints of the chosen responses in one of the parts into which mirror symmetry
    // splits the stiffness. They live in `scratch`.
    Packs solve_part(int part, const Eigen::Ref<const IntVector>& chosen, Scratch& scratch) const {
        const SplitPattern& pattern = layout_->pattern;
        const Packs adjoint = zeros(pattern.part.rows(), chosen.size(), scratch);
        int first_orbit = pattern.part.rows();
        for (Index lane = 0; lane < chosen.size(); ++lane) {
            each_weight(chosen[lane], [&](int row, int axis, double weight) {
                const int orbit = pattern.orbit_of[row];
                const double sign = pattern.signs(part, pattern.reflections[row])[axis];
                add_to_lane(adjoint[orbit], lane, axis, sign * weight);
                first_orbit = std::min(first_orbit, orbit);
            });
        }
        layout_->supports.project(adjoint); // skew ones leave a single part
        solver_.factor(part).solve(adjoint, first_orbit);
        return adjoint;
    }

    // Returns each group's y'K x and y'G x for a unit of its area, with the stresses held. Adds the
    // derivatives of y'G x by the displacements to the `loads`.
    [[nodiscard]] APICES_HOT std::vector<BarProducts>
    pair_sums(const ModePairs<D>& modes, Index load_case, Packs loads) const {
        std::vector<BarProducts> sums(layout_->groups);
        for (const auto& bar : layout_->bars) {
            const auto now = analysis_.shape(bar);
            const BarProducts products = modes.products(bar.row, now.axis);
            const Wide by_force = products.across * Wide::all(1 / now.length.raw);
            BarProducts& sum = sums[bar.group];
            sum.along = madd(products.along, widen<Wide>(now.stiffness), sum.along);
            sum.across = madd(by_force, Wide::all(responses_(load_case, bar.member)), sum.across);

            const Wide pull = by_force * widen<Wide>(analysis_.area(bar) * now.stiffness);
            Piece<Wide, D>& from = *loads[bar.row[0]];
            Piece<Wide, D>& to = *loads[bar.row[1]];
            each<D>([&](int k) {
                from[k] = from[k] - (pull * widen<Wide>(now.axis[k]));
                to[k] = madd(pull, widen<Wide>(now.axis[k]), to[k]);
            });
        }
        *loads[layout_->rows()] = {};
        return sums;
    }

    void write_adjoints(Packs adjoint, Matrix& rows, Index first) const {
        for (Index pack = 0; pack < adjoint.count; ++pack) {
            for (Index freedom = 0; freedom < rows.cols(); ++freedom) {
                const Wide value = adjoint[layout_->row_of[freedom / D]][pack][freedom % D];
                scatter(value, rows, first + (pack * Wide::kWidth), freedom);
            }
        }
    }

    void write_gradients(const PseudoLoads<D>& loads, const Eigen::Ref<const IntVector>& chosen,
                         Scratch& scratch, Eigen::Ref<Matrix> rows) const {
        const Index packs = (chosen.size() + Wide::kWidth - 1) / Wide::kWidth;
        std::vector<Wide> sums(layout_->groups * packs);
        for (const int part : loads.loaded_parts()) {
            loads.add_work(part, solve_part(part, chosen, scratch), sums.data());
        }
        const Eigen::Map<const Matrix> by_group(reinterpret_cast<const double*>(sums.data()),
                                                layout_->groups, packs * Wide::kWidth);
        rows = by_group.leftCols(rows.rows()).transpose();
    }

    std::shared_ptr<const TrussLayout<D>> layout_;
    SplitCholesky<Single, D> solver_;
    TrussAnalysis<Single, D> analysis_;
    Matrix responses_;
    bool is_singular_;
};

} // namespace apices
