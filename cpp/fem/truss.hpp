// The truss kernel in D dimensions. Its methods may be called from several threads at once.
//
// Designs are analysed in packs, one in each SIMD lane of Wide. Single has one lane.
#pragma once

#include "fem/linear_statics.hpp"
#include "fem/truss_equilibria.hpp"
#include "fem/truss_modes.hpp"
#include "fem/truss_solution.hpp"
#include "support/parallel.hpp"

#include <atomic>
#include <cmath>
#include <memory>
#include <utility>

namespace apices {

template <int D> class Truss {
public:
    explicit Truss(const TrussArrays& arrays)
        : layout_(layout_of(arrays)), modes_(*layout_), equilibria_(*layout_) {}

    // The size of a design's factors, and the block products that go into them.
    [[nodiscard]] Index blocks() const { return Index{parts()} * layout_->pattern.part.blocks(); }
    [[nodiscard]] double products() const { return parts() * layout_->pattern.part.products; }

    [[nodiscard]] const TrussLayout<D>& layout() const { return *layout_; }
    TrussModes<D>& modes() { return modes_; }
    TrussEquilibria<D>& equilibria() { return equilibria_; }

    // Returns a row for each design: its utilization, which is its largest ratio of a response to a
    // limit, and then the `outputs` that are asked for.
    Matrix analyse(const TrussDesigns& designs, TrussOutputs outputs, int threads) {
        check(designs);
        const Index of_envelopes = outputs.envelopes ? 2 * layout_->members() : 0;
        const Index of_displacements = outputs.displacements ? layout_->load_freedoms() : 0;
        Matrix result = Matrix::Zero(designs.areas.rows(), 1 + of_envelopes + of_displacements);
        const Batch batch{designs, outputs, result};
        // A last design that would have a pack to itself is faster alone.
        const Index packs = (result.rows() + Wide::kWidth - 2) / Wide::kWidth;
        const bool one_left = packs * Wide::kWidth < result.rows();
        std::atomic<Index> taken{0};
        const auto next_pack = [&] {
            const Index pack = taken++;
            return pack < packs ? pack * Wide::kWidth : -1;
        };
        const Index streams = std::min<Index>(std::max(threads, 1), packs);
        parallel_for(streams + (one_left ? 1 : 0), threads, [&](Index stream) {
            if (stream < streams) {
                analyse_packs(wide_, batch, next_pack);
            } else {
                Index last = result.rows() - 1;
                analyse_packs(single_, batch, [&] { return std::exchange(last, -1); });
            }
        });
        return result;
    }

    // Analyses one design, and keeps its factor for the derivatives.
    [[nodiscard]] std::unique_ptr<TrussSolution<D>> solve(const TrussDesigns& design) const {
        check(design);
        require(design.areas.rows() == 1, "a solution is of one design");
        return std::make_unique<TrussSolution<D>>(layout_, design);
    }

    // Returns motions that strain the present groups least, by inverse iteration from each row of
    // `motions`. That shows a mechanism, if there is one. `present` is 1 or 0 for each group.
    // `shift` is the stiffness of a spring to the ground at each node, which keeps a mechanism
    // solvable.
    [[nodiscard]] Matrix softest_motions(const VectorView& present, Matrix motions, double shift,
                                         int iterations) const {
        require(present.size() == layout_->groups, "each group needs a flag");
        SplitCholesky<Single, D> solver(layout_->pattern);
        TrussAnalysis<Single, D>(*layout_).factor_geometry(solver, present, shift);
        RowVectors<D> vectors(*layout_);
        for (int iteration = 0; iteration < iterations; ++iteration) {
            vectors.read(motions);
            vectors.solve(solver);
            motions = vectors.matrix();
            for (auto motion : motions.rowwise()) {
                motion.normalize();
            }
        }
        return motions;
    }

    [[nodiscard]] std::pair<Matrix, Matrix> hinge_forces(const VectorView& axial,
                                                         double hinge_factor,
                                                         const MatrixView& loads,
                                                         const MatrixView& combinations) const {
        return LinearStatics<D>(*layout_).hinge_forces(axial, hinge_factor, loads, combinations);
    }

private:
    static std::shared_ptr<const TrussLayout<D>> layout_of(const TrussArrays& arrays) {
        require(arrays.coordinates.cols() == D, "nodes have the wrong number of coordinates");
        arrays.check();
        return std::make_shared<const TrussLayout<D>>(arrays);
    }

    [[nodiscard]] int parts() const { return layout_->pattern.parts(); }

    void check(const TrussDesigns& designs) const {
        const auto& [areas, coordinates, weight_factors, added_loads] = designs;
        require(areas.cols() == layout_->groups, "a design needs one area for each group");
        require(coordinates.cols() == 0 || (coordinates.cols() == layout_->freedoms() &&
                                            coordinates.rows() == areas.rows()),
                "a design needs all of its coordinates, or none");
        require(coordinates.cols() == 0 || parts() == 1, "a mirrored truss cannot move its nodes");
        require(weight_factors.cols() == 0 || (weight_factors.cols() == areas.cols() &&
                                               weight_factors.rows() == areas.rows()),
                "a design needs a weight factor for each group, or none");
        require(added_loads.cols() == 0 || (added_loads.cols() == layout_->load_freedoms() &&
                                            added_loads.rows() == areas.rows()),
                "a design needs added loads for each load case and freedom, or none");
    }

    template <class T> struct Workspace {
        explicit Workspace(const TrussLayout<D>& layout)
            : solver(layout.pattern),
              analyses{TrussAnalysis<T, D>(layout), TrussAnalysis<T, D>(layout)} {}
        SplitCholesky<T, D> solver;
        std::array<TrussAnalysis<T, D>, 2> analyses; // each ends while the other begins
    };

    struct Batch {
        const TrussDesigns& designs;
        TrussOutputs outputs;
        Matrix& result;

        template <class T> void read(TrussAnalysis<T, D>& analysis, Index first) const {
            analysis.read(designs, first, outputs.envelopes ? &result : nullptr);
        }

        template <class T> void write(const TrussAnalysis<T, D>& analysis, Index first) const {
            scatter(analysis.utilization(), result, first, 0);
            if (outputs.displacements) {
                analysis.write_displacements(result);
            }
        }
    };

    // `next` gives the first design of a pack, or -1 when none is left.
    template <class T, class Next>
    void analyse_packs(Pool<Workspace<T>>& pool, const Batch& batch, const Next& next) const {
        const auto analyse = [&](Workspace<T>& space) {
            if (space.solver.is_whole()) {
                analyse_overlapped(space, batch, next);
                return;
            }
            TrussAnalysis<T, D>& analysis = space.analyses[0];
            for (Index first = next(); first >= 0; first = next()) {
                batch.read(analysis, first);
                analysis.solve(space.solver);
                analysis.check();
                batch.write(analysis, first);
            }
        };
        pool.lend(analyse, *layout_);
    }

    // The backward substitution of each pack is interleaved with the factorization of the next, on
    // one thread. So the factor's memory is fetched once for both.
    template <class T, class Next>
    static void analyse_overlapped(Workspace<T>& space, const Batch& batch, const Next& next) {
        Cholesky<T, D>& solver = space.solver.whole();
        auto* older = &space.analyses[0];
        auto* newer = &space.analyses[1];
        Index first = next();
        if (first >= 0) {
            batch.read(*older, first);
            older->begin(solver);
        }
        for (; first >= 0; std::swap(older, newer)) {
            const Index following = next();
            if (following >= 0) {
                batch.read(*newer, following);
                newer->begin(solver, older);
            } else {
                older->end(solver.factor());
            }
            batch.write(*older, first);
            first = following;
        }
    }

    std::shared_ptr<const TrussLayout<D>> layout_;
    TrussModes<D> modes_;
    TrussEquilibria<D> equilibria_;
    Pool<Workspace<Single>> single_;
    Pool<Workspace<Wide>> wide_;
};

} // namespace apices
