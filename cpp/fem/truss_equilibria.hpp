// The nonlinear equilibria of many designs and cases, with tension-only members or second-order
// effects. It also solves with the tangent stiffness at one of them, which gives its adjoints.
#pragma once

#include "fem/newton.hpp"
#include "support/parallel.hpp"

namespace apices {

template <int D> class TrussEquilibria {
public:
    explicit TrussEquilibria(const TrussLayout<D>& layout) : layout_(layout) {}

    // Solves each design in each case, one in each SIMD lane. A last one that would be alone in the
    // lanes is solved as a Single.
    Equilibria solve(const Loadings& loadings, int threads) {
        loadings.check(layout_);
        const Index problems = loadings.problems();
        Equilibria found{Matrix(problems, 2), Matrix(problems, layout_.members()),
                         Matrix(problems, layout_.freedoms())};
        const auto solve_from = [&](auto& pool, Index first) {
            pool.lend([&](auto& newton) { newton.solve(loadings, first, found); }, layout_);
        };
        parallel_for((problems + Wide::kWidth - 1) / Wide::kWidth, threads, [&](Index pack) {
            const Index first = pack * Wide::kWidth;
            if (first + 1 == problems) {
                solve_from(single_, first);
            } else {
                solve_from(wide_, first);
            }
        });
        return found;
    }

    // Returns the motions that each row of `loads` adds to one equilibrium, by its tangent.
    Matrix deflect(const Loadings& loading, const VectorView& forces,
                   const VectorView& displacements, const MatrixView& loads) {
        loading.check(layout_);
        require(loading.problems() == 1 && forces.size() == layout_.members() &&
                    displacements.size() == layout_.freedoms() &&
                    loads.cols() == layout_.freedoms(),
                "a tangent needs one problem, with its forces and displacements");
        Matrix motions = Matrix::Zero(loads.rows(), loads.cols());
        const auto deflect_all = [&](DeformedTruss<Single, D>& truss) {
            truss.read(loading, 0);
            set_state(truss, forces, displacements);
            // If compression leaves the tangent indefinite, it is factored again without that
            // softening.
            if (truss.decompose(Single::all(1)).raw > 0) { // a panel between two slack diagonals
                truss.decompose(Single{});
            }
            for (Index first = 0; first < loads.rows(); first += Wide::kWidth) {
                deflect_pack(truss, loads, first, motions);
            }
        };
        tangents_.lend(deflect_all, layout_);
        return motions;
    }

private:
    void set_state(DeformedTruss<Single, D>& truss, const VectorView& forces,
                   const VectorView& displacements) const {
        for (Index freedom = 0; freedom < layout_.freedoms(); ++freedom) {
            truss.motions[freedom / D][freedom % D].raw = displacements[freedom];
        }
        for (Index member = 0; member < layout_.members(); ++member) {
            truss.bars[layout_.bar_of[member]].force.raw = forces[member];
        }
        for (const int index : truss.tension_only) {
            truss.bars[index].taut.raw = truss.bars[index].force.raw > 0 ? 1 : 0;
        }
        truss.deform(Single::all(1));
    }

    void deflect_pack(const DeformedTruss<Single, D>& truss, const MatrixView& loads, Index first,
                      Matrix& motions) const {
        std::vector<Piece<Wide, D>> by_row(layout_.rows() + 1);
        for (int row = 0; row < layout_.rows(); ++row) {
            const Index column = Index{layout_.joints[row].node} * D;
            each<D>([&](int k) { by_row[row][k] = gather<Wide>(loads, first, column + k); });
        }
        const RightHandSides<Wide, D> sides{by_row.data(), 1};
        layout_.supports.project(sides);
        truss.solve(sides);
        for (int row = 0; row < layout_.rows(); ++row) {
            const Index column = Index{layout_.joints[row].node} * D;
            each<D>([&](int k) { scatter(by_row[row][k], motions, first, column + k); });
        }
    }

    const TrussLayout<D>& layout_;
    Pool<Newton<Single, D>> single_;
    Pool<Newton<Wide, D>> wide_;
    Pool<DeformedTruss<Single, D>> tangents_;
};

} // namespace apices
