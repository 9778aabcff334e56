// The truss kernel in D dimensions. Its methods may be called from several threads at once.
#pragma once

#include "fem/truss_solution.hpp"
#include "support/parallel.hpp"

#include <cmath>
#include <memory>

namespace apices {

template <int D> class Truss {
public:
    explicit Truss(const TrussArrays& arrays) {
        require(arrays.coordinates.cols() == D, "nodes have the wrong number of coordinates");
        arrays.check();
        layout_ = std::make_shared<const TrussLayout<D>>(arrays);
    }

    [[nodiscard]] const Pattern& pattern() const { return layout_->pattern; }

    // A row for each design: its utilization and, with `envelopes`, the largest tensile stress of
    // each member and then the largest compressive one.
    Matrix analyse(const TrussDesigns& designs, bool envelopes, int threads) {
        check(designs);
        Matrix result(designs.areas.rows(), 1 + (envelopes ? 2 * layout_->members() : 0));
        const Index packs = (result.rows() + Wide::kWidth - 1) / Wide::kWidth;
        parallel_for(packs, threads, [&](Index pack) {
            const Index first = pack * Wide::kWidth;
            if (first + 1 == result.rows()) {
                analyse_pack(single_, designs, first, result);
            } else {
                analyse_pack(wide_, designs, first, result);
            }
        });
        return result;
    }

    [[nodiscard]] std::unique_ptr<TrussSolution<D>> solve(const TrussDesigns& design) const {
        check(design);
        require(design.areas.rows() == 1, "a solution is of one design");
        return std::make_unique<TrussSolution<D>>(layout_, design);
    }

    // The motion that strains the present groups least, by inverse iteration from `motion`.
    [[nodiscard]] Matrix softest_motion(const VectorView& present, Matrix motion, double shift,
                                        int iterations) const {
        require(present.size() == layout_->groups && motion.cols() == D &&
                    motion.size() == layout_->freedoms(),
                "a motion needs a value for each freedom, and each group a flag");
        TrussAnalysis<Single, D> analysis(*layout_);
        analysis.factor_geometry(present, shift);
        std::vector<Piece<Single, D>> x(layout_->rows());
        for (int iteration = 0; iteration < iterations; ++iteration) {
            for_each_freedom(
                [&](int row, int node, int axis) { x[row][axis].raw = motion(node, axis); });
            analysis.factor().solve(x.data());
            motion.setZero();
            for_each_freedom(
                [&](int row, int node, int axis) { motion(node, axis) = x[row][axis].raw; });
            motion.normalize();
        }
        return motion;
    }

private:
    void check(const TrussDesigns& designs) const {
        const auto& [areas, coordinates] = designs;
        require(areas.cols() == layout_->groups, "a design needs one area for each group");
        require(coordinates.cols() == 0 || (coordinates.cols() == layout_->freedoms() &&
                                            coordinates.rows() == areas.rows()),
                "a design needs all of its coordinates, or none");
    }

    template <class T>
    void analyse_pack(Pool<TrussAnalysis<T, D>>& pool, const TrussDesigns& designs, Index first,
                      Matrix& result) const {
        const auto envelope = [&](Index member, T tension, T compression) {
            if (result.cols() > 1) {
                scatter(tension, result, first, 1 + member);
                scatter(compression, result, first, 1 + layout_->members() + member);
            }
        };
        const auto analyse = [&](TrussAnalysis<T, D>& analysis) {
            analysis.solve(designs, first);
            scatter(analysis.utilization(envelope), result, first, 0);
        };
        pool.lend(analyse, *layout_);
    }

    template <class Visit> void for_each_freedom(const Visit& visit) const {
        for (int row = 0; row < layout_->rows(); ++row) {
            for (int axis = 0; axis < D; ++axis) {
                visit(row, layout_->joints[row].node, axis);
            }
        }
    }

    std::shared_ptr<const TrussLayout<D>> layout_;
    Pool<TrussAnalysis<Single, D>> single_;
    Pool<TrussAnalysis<Wide, D>> wide_;
};

} // namespace apices
