// Linear statics of a plane mesh whose nodes, properties and loads may differ in every design.
#pragma once

#include "fem/elements.hpp"
#include "sparse/cholesky.hpp"
#include "support/parallel.hpp"

#include <limits>
#include <numeric>
#include <utility>
#include <vector>

namespace apices {

// Designs are solved in packs, one in each SIMD lane of Wide. A row is a node in the solver's
// order.
template <class Element> class Mesh {
public:
    // `elements` has the nodes of one element in each row. `held` has a row for each node, and is
    // not 0 where a support holds that freedom.
    Mesh(const IntMatrix& elements, const IntMatrix& held)
        : elements_(elements), held_(held), pattern_(checked_graph(elements, held)),
          node_of_(held.rows()), links_(held.rows()) {
        for (int node = 0; node < held.rows(); ++node) {
            node_of_[pattern_.row_of[node]] = node;
        }
        for (int element = 0; element < elements.rows(); ++element) {
            for (int corner = 0; corner < kNodes; ++corner) {
                const int row = row_of(element, corner);
                Link link{element, corner, {}};
                for (int other = 0; other < kNodes; ++other) {
                    const int column = row_of(element, other);
                    link.slot[other] = column < row ? pattern_.entries.slot(row, column) : -1;
                }
                links_[row].push_back(link);
            }
        }
    }

    // Each argument has a row for each design, or one for all. The columns are node * axis for the
    // coordinates, element * property for the properties, and case * node * freedom for the loads.
    //
    // Returns the displacements, laid out as the loads are, and the stresses by case * element *
    // component. A design that is singular, or has a flat or inverted element, gets NaN throughout.
    std::pair<Matrix, Matrix> solve(const MatrixView& coordinates, const MatrixView& properties,
                                    const MatrixView& loads, int threads) {
        const Index designs = std::max({coordinates.rows(), properties.rows(), loads.rows()});
        const auto fits = [&](const MatrixView& m) { return m.rows() == 1 || m.rows() == designs; };
        require(fits(coordinates) && fits(properties) && fits(loads) &&
                    coordinates.cols() == 2 * held_.rows() &&
                    properties.cols() == Element::kProperties * elements_.rows() &&
                    loads.cols() % held_.size() == 0,
                "a design needs coordinates, properties and loads for the whole mesh");
        const Index cases = loads.cols() / held_.size();
        Job job{coordinates,
                properties,
                loads,
                cases,
                Matrix(designs, loads.cols()),
                Matrix(designs, cases * elements_.rows() * 3)};
        parallel_for((designs + Wide::kWidth - 1) / Wide::kWidth, threads, [&](Index pack) {
            pool_.lend([&](Workspace& space) { solve_pack(space, job, pack * Wide::kWidth); },
                       pattern_);
        });
        return {std::move(job.displacements), std::move(job.stresses)};
    }

private:
    static constexpr int kNodes = Element::kNodes;
    static constexpr int kFreedoms = Element::kFreedoms;
    using Matrices = ElementMatrices<Wide, kNodes, kFreedoms>;

    // An element, seen from one of its corners.
    struct Link {
        int element;
        int corner;
        std::array<int, kNodes> slot; // of each corner in this one's row; -1 unless it is earlier
    };

    struct Job {
        MatrixView coordinates;
        MatrixView properties;
        MatrixView loads;
        Index cases;
        Matrix displacements;
        Matrix stresses;
    };

    struct Workspace {
        explicit Workspace(const Pattern& pattern) : solver(pattern) {}
        Cholesky<Wide, kFreedoms> solver;
        std::vector<Piece<Wide, 2>> coordinates; // by node
        std::vector<Piece<Wide, Element::kProperties>> properties;
        std::vector<Piece<Wide, kFreedoms>> x; // row, case: the loads, then the displacements
    };

    static Graph checked_graph(const IntMatrix& elements, const IntMatrix& held) {
        require(elements.rows() > 0 && elements.cols() == kNodes && held.cols() == kFreedoms &&
                    all_index(elements, held.rows()),
                "each element needs its nodes, and each node its supports");
        std::vector<int> vertex(held.rows());
        std::iota(vertex.begin(), vertex.end(), 0);
        return connect(elements, vertex);
    }

    template <std::size_t kSize>
    static void gather_all(const MatrixView& rows, Index first,
                           std::vector<std::array<Wide, kSize>>& to) {
        to.resize(rows.cols() / kSize);
        for (Index column = 0; column < rows.cols(); ++column) {
            to[column / kSize][column % kSize] =
                rows.rows() == 1 ? Wide::all(rows(0, column)) : gather<Wide>(rows, first, column);
        }
    }

    static Piece<Wide, 3> times(const Block<Wide, 3>& matrix, const Piece<Wide, 3>& vector) {
        Piece<Wide, 3> product;
        each<3>([&](int r) { product[r] = dot(matrix[r], vector); });
        return product;
    }

    static Wide dot(const Piece<Wide, 3>& a, const Piece<Wide, 3>& b) {
        return madd(a[0], b[0], madd(a[1], b[1], a[2] * b[2]));
    }

    [[nodiscard]] int row_of(Index element, int corner) const {
        return pattern_.row_of[elements_(element, corner)];
    }

    // Forming an element again costs less than fetching it from memory.
    void form(const Workspace& space, Index element, Matrices& matrices) const {
        Corners<Wide, kNodes> corners;
        each<kNodes>(
            [&](int corner) { corners[corner] = space.coordinates[elements_(element, corner)]; });
        Element::form(corners, space.properties[element], matrices);
    }

    void solve_pack(Workspace& space, Job& job, Index first) const {
        gather_all(job.coordinates, first, space.coordinates);
        gather_all(job.properties, first, space.properties);
        space.x.resize(pattern_.rows() * job.cases);
        const auto column = [&](int row, Index load_case, int freedom) {
            return (load_case * held_.size()) + (Index{node_of_[row]} * kFreedoms) + freedom;
        };
        const RightHandSides<Wide, kFreedoms> sides{space.x.data(), job.cases};
        Wide bad_elements{};
        const Wide singular = space.solver.decompose(
            [&](int index, Row<Wide, kFreedoms>& row) {
                bad_elements = bad_elements + assemble(space, index, row);
            },
            [&](int row) {
                for (Index load_case = 0; load_case < job.cases; ++load_case) {
                    each<kFreedoms>([&](int c) {
                        space.x[(row * job.cases) + load_case][c] =
                            gather<Wide>(job.loads, first, column(row, load_case, c));
                    });
                }
                space.solver.factor().forward_row(row, sides);
            });
        space.solver.factor().backward(sides);

        const Wide nan_if_failed =
            if_less(Wide{}, singular + bad_elements,
                    Wide::all(std::numeric_limits<double>::quiet_NaN()), Wide{});
        for (int row = 0; row < pattern_.rows(); ++row) {
            for (Index load_case = 0; load_case < job.cases; ++load_case) {
                each<kFreedoms>([&](int c) {
                    Wide& value = space.x[(row * job.cases) + load_case][c];
                    value = value + nan_if_failed;
                    scatter(value, job.displacements, first, column(row, load_case, c));
                });
            }
        }
        write_stresses(space, job, first);
    }

    // Returns a positive number in the lanes where an element is flat or inverted.
    APICES_HOT Wide assemble(const Workspace& space, int index, Row<Wide, kFreedoms>& row) const {
        Wide bad_elements{};
        for (const Link& link : links_[index]) {
            Matrices m;
            form(space, link.element, m);
            bad_elements = bad_elements + if_less(Wide{}, m.volume, Wide{}, Wide::all(1));
            each<kFreedoms>([&](int r) {
                Piece<Wide, 3> stress = times(m.material, m.strain[link.corner][r]);
                each<3>([&](int k) { stress[k] = stress[k] * m.volume; });
                each<kNodes>([&](int other) {
                    if (other == link.corner || link.slot[other] >= 0) {
                        auto& line = other == link.corner ? row.diagonal[r]
                                                          : row.minus_left[link.slot[other]][r];
                        each<kFreedoms>([&](int c) {
                            const Wide part = dot(stress, m.strain[other][c]);
                            line[c] = other == link.corner ? line[c] + part : line[c] - part;
                        });
                    }
                });
            });
        }
        const bool attached = !links_[index].empty();
        each<kFreedoms>([&](int c) {
            row.free[c] = Wide::all(attached && held_(node_of_[index], c) == 0 ? 1 : 0);
        });
        return bad_elements;
    }

    APICES_HOT void write_stresses(const Workspace& space, Job& job, Index first) const {
        for (Index element = 0; element < elements_.rows(); ++element) {
            Matrices m;
            form(space, element, m);
            for (Index load_case = 0; load_case < job.cases; ++load_case) {
                Piece<Wide, 3> strain{};
                each<kNodes>([&](int corner) {
                    const auto& moved = space.x[(row_of(element, corner) * job.cases) + load_case];
                    each<kFreedoms * 3>([&](int i) {
                        strain[i % 3] =
                            madd(m.strain[corner][i / 3][i % 3], moved[i / 3], strain[i % 3]);
                    });
                });
                const Piece<Wide, 3> stress = times(m.material, strain);
                const Index at = ((load_case * elements_.rows()) + element) * 3;
                each<3>([&](int k) { scatter(stress[k], job.stresses, first, at + k); });
            }
        }
    }

    IntMatrix elements_;
    IntMatrix held_;
    Pattern pattern_;
    std::vector<int> node_of_;             // by row
    std::vector<std::vector<Link>> links_; // by row
    Pool<Workspace> pool_;
};

} // namespace apices
