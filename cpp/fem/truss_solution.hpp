// One analysed design, which keeps its factor so that sensitivities cost only further solves.
#pragma once

#include "fem/truss_analysis.hpp"

#include <memory>
#include <vector>

namespace apices {

template <int D> class TrussSolution {
public:
    TrussSolution(const std::shared_ptr<const TrussLayout<D>>& layout, const TrussDesigns& design)
        : layout_(layout), solver_(layout->pattern), analysis_(*layout),
          responses_(layout->cases, items()) {
        analysis_.begin(solver_, design, 0);
        analysis_.end(solver_.factor());
        for (Index load_case = 0; load_case < layout->cases; ++load_case) {
            for (const auto& bar : layout->bars) {
                responses_(load_case, bar.member) =
                    analysis_.stress(bar, analysis_.shape(bar), load_case).raw;
            }
            Index item = layout->members();
            for (const int row : layout->row_of) {
                for (const Single component : analysis_.displacement(row, load_case)) {
                    responses_(load_case, item++) = component.raw;
                }
            }
        }
    }

    // For each case: the stress of every member, then the displacement of every freedom.
    [[nodiscard]] const Matrix& responses() const { return responses_; }
    [[nodiscard]] double utilization() const { return analysis_.utilization().raw; }

    // The derivatives of responses()[cases[i], chosen[i]] by each group's area. For a response q'u
    // they are v'(df/dA - dK/dA u) with K v = q; the adjoints v fill the lanes.
    [[nodiscard]] Matrix gradients(const IntVector& cases, const IntVector& chosen) const {
        require(cases.size() == chosen.size() && all_index(cases, layout_->cases) &&
                    all_index(chosen, items()),
                "a response is out of range");
        Matrix result(chosen.size(), layout_->groups);
        std::vector<Piece<Wide, D>> adjoint(layout_->rows() + 1);
        std::vector<Wide> sums(layout_->groups);
        for (Index first = 0; first < chosen.size();) {
            Index count = 1; // a pack shares its load case
            while (count < Wide::kWidth && first + count < chosen.size() &&
                   cases[first + count] == cases[first]) {
                ++count;
            }
            const int first_row = set_loads(chosen.segment(first, count), adjoint);
            solver_.factor().solve(Sides<Wide, D>{adjoint.data(), 1}, first_row);
            contract(adjoint, cases[first], sums);
            for (Index group = 0; group < layout_->groups; ++group) {
                std::array<double, Wide::kWidth> lanes{};
                sums[group].store(lanes.data());
                std::copy_n(lanes.begin(), count, result.col(group).begin() + first);
            }
            first += count;
        }
        return result;
    }

    // For each chosen response q'u, the v with K v = q, by freedom.
    [[nodiscard]] Matrix adjoints(const IntVector& chosen) const {
        require(all_index(chosen, items()), "a response is out of range");
        Matrix result(chosen.size(), layout_->freedoms());
        std::vector<Piece<Wide, D>> adjoint(layout_->rows() + 1);
        for (Index first = 0; first < chosen.size(); first += Wide::kWidth) {
            const Index count = std::min<Index>(Wide::kWidth, chosen.size() - first);
            solver_.factor().solve(Sides<Wide, D>{adjoint.data(), 1},
                                   set_loads(chosen.segment(first, count), adjoint));
            for (Index freedom = 0; freedom < result.cols(); ++freedom) {
                scatter(adjoint[layout_->row_of[freedom / D]][freedom % D], result, first, freedom);
            }
        }
        return result;
    }

private:
    [[nodiscard]] Index items() const { return layout_->members() + layout_->freedoms(); }

    // Returns the first row that has a load.
    int set_loads(const Eigen::Ref<const IntVector>& chosen,
                  std::vector<Piece<Wide, D>>& adjoint) const {
        std::fill(adjoint.begin(), adjoint.end(), Piece<Wide, D>{});
        int first_row = layout_->rows();
        for (Index lane = 0; lane < chosen.size(); ++lane) {
            std::array<double, Wide::kWidth> mask{};
            mask[lane] = 1;
            const auto add = [&](int row, Index axis, double load) {
                if (row < layout_->rows()) {
                    auto& entry = adjoint[row][axis];
                    entry = madd(Wide::load(mask.data()), Wide::all(load), entry);
                    first_row = std::min(first_row, row);
                }
            };
            const Index freedom = chosen[lane] - layout_->members();
            if (freedom >= 0) {
                add(layout_->row_of[freedom / D], freedom % D, 1);
                continue;
            }
            const auto& bar = layout_->bars[layout_->bar_of[chosen[lane]]];
            const auto now = analysis_.shape(bar);
            for (int axis = 0; axis < D; ++axis) {
                add(bar.row[0], axis, -(now.stiffness * now.axis[axis]).raw);
                add(bar.row[1], axis, (now.stiffness * now.axis[axis]).raw);
            }
        }
        return first_row;
    }

    void contract(const std::vector<Piece<Wide, D>>& adjoint, Index load_case,
                  std::vector<Wide>& sums) const {
        std::fill(sums.begin(), sums.end(), Wide{});
        for (const auto& bar : layout_->bars) {
            const Wide relief = Wide::all(-responses_(load_case, bar.member));
            const auto now = analysis_.shape(bar);
            Wide& sum = sums[bar.group];
            sum = madd(elongation<Wide>(bar.row, now, adjoint.data()), relief, sum);
            for (int axis = 0; layout_->has_weight && axis < D; ++axis) {
                const double load =
                    bar.half_weight * now.length.raw * layout_->gravity(load_case, axis);
                sum = madd(adjoint[bar.row[0]][axis] + adjoint[bar.row[1]][axis], Wide::all(load),
                           sum);
            }
        }
    }

    std::shared_ptr<const TrussLayout<D>> layout_;
    Cholesky<Single, D> solver_;
    TrussAnalysis<Single, D> analysis_;
    Matrix responses_;
};

} // namespace apices
