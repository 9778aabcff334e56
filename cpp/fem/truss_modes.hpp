// The lowest modes of K x = lambda B x, for buckling and for vibration.
//
// With K - shift B = L L', the symmetric matrix inv(L) B inv(L') has the eigenvalues
// 1 / (lambda - shift). Its largest ones belong to the lowest modes, and the nearer the shift is to
// those, the sooner they stand out.
#pragma once

#include "fem/truss_pencil.hpp"
#include "sparse/lanczos.hpp"
#include "support/parallel.hpp"

#include <cmath>
#include <limits>
#include <utility>

namespace apices {

template <int D> class TrussModes {
public:
    explicit TrussModes(const TrussLayout<D>& layout) : layout_(layout) {}

    // Returns 1 for each problem that has no eigenvalue between 0 and its shift, and otherwise 0.
    Vector are_definite(const Pencils& pencils, int threads) {
        pencils.check(layout_);
        Matrix singular(pencils.rows(), 1);
        const auto test = [&](auto& pool, Index first) {
            pool.lend(
                [&](auto& own) { scatter(own.decompose(pencils, first), singular, first, 0); },
                layout_);
        };
        const Index packs = (pencils.rows() + Wide::kWidth - 1) / Wide::kWidth;
        parallel_for(packs, threads, [&](Index pack) {
            const Index first = pack * Wide::kWidth;
            if (first + 1 == pencils.rows()) {
                test(single_, first);
            } else {
                test(wide_, first);
            }
        });
        return (singular.array() == 0).template cast<double>();
    }

    // Returns the eigenvalues, with a row for each problem, and the shapes, with a row for each
    // mode of each problem. A shape has x'K x = 1. A mode that does not exist has an infinite
    // eigenvalue. A problem with an eigenvalue below its shift has NaN.
    std::pair<Matrix, Matrix> lowest(const Pencils& pencils, const EigenRequest& request,
                                     bool with_shapes, int threads) {
        pencils.check(layout_);
        require(request.count > 0, "at least one mode must be asked for");
        Matrix values = Matrix::Constant(pencils.rows(), request.count, kInfinity);
        Matrix shapes = Matrix::Zero(with_shapes ? values.size() : 0, layout_.freedoms());
        const auto solve = [&](Pencil& pencil, Index problem) {
            if (pencil.decompose(pencils, problem).raw > 0) {
                values.row(problem).fill(std::numeric_limits<double>::quiet_NaN());
                return;
            }
            Eigenpairs pairs = transformed_pairs(pencil, request);
            const double shift = pencils.shifts(problem, 0);
            for (std::size_t mode = 0; mode < pairs.values.size(); ++mode) {
                values(problem, static_cast<Index>(mode)) = shift + (1 / pairs.values[mode]);
                pairs.vectors[mode] /= std::sqrt(1 + (shift * pairs.values[mode]));
            }
            if (with_shapes) {
                write_shapes(pencil, pairs.vectors, shapes, problem * request.count);
            }
        };
        parallel_for(pencils.rows(), threads, [&](Index problem) {
            single_.lend([&](Pencil& pencil) { solve(pencil, problem); }, layout_);
        });
        return {std::move(values), std::move(shapes)};
    }

private:
    using Pencil = TrussPencil<Single, D>;
    static constexpr double kInfinity = std::numeric_limits<double>::infinity();

    static RightHandSides<Wide, D> by_row(Pack& pack) {
        return {reinterpret_cast<Piece<Wide, D>*>(pack.data()), 1};
    }

    // Returns the largest eigenpairs of inv(L) B inv(L').
    [[nodiscard]] Eigenpairs transformed_pairs(const Pencil& pencil,
                                               const EigenRequest& request) const {
        Pack motion = by_freedom();
        Pack force = by_freedom();
        // Both substitutions reverse the sign.
        const auto multiply = [&](Pack& pack) {
            pencil.factor().backward(by_row(pack), by_row(motion));
            layout_.supports.project(by_row(motion));
            pencil.multiply(by_row(motion).values, by_row(force).values);
            layout_.supports.project(by_row(force));
            pencil.factor().forward(by_row(force), by_row(pack));
        };
        return largest_eigenpairs(Index{pencil.factor().halfway_rows()} * D, multiply, request);
    }

    // Returns zeros, with a last row for the nodes that are held.
    [[nodiscard]] Pack by_freedom() const { return Pack((Index{layout_.rows()} + 1) * D); }

    // Turns those eigenvectors into mode shapes, and writes them to the rows from `first` on.
    void write_shapes(const Pencil& pencil, const std::vector<Vector>& vectors, Matrix& shapes,
                      Index first) const {
        std::vector<Pack> packs = packed(vectors);
        for (Pack& pack : packs) {
            Pack motion = by_freedom();
            pencil.factor().backward(by_row(pack), by_row(motion));
            pack = std::move(motion);
        }
        for (Index mode = 0; mode < static_cast<Index>(vectors.size()); ++mode) {
            const auto shape = lane_of(packs[mode / Wide::kWidth], mode % Wide::kWidth);
            for (Index row = 0; row < layout_.rows(); ++row) {
                const Index node = layout_.joints[row].node;
                shapes.row(first + mode).template segment<D>(node * D) =
                    shape.template segment<D>(row * D);
            }
        }
    }

    const TrussLayout<D>& layout_;
    Pool<Pencil> single_;
    Pool<TrussPencil<Wide, D>> wide_;
};

} // namespace apices
