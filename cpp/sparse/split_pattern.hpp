// The symbolic part of splitting a matrix by the mirror symmetry of its structure.
//
// A vertex and its images form an orbit. Any motion is a sum of parts, each of which is even or odd
// in every mirror, and a symmetric structure does not couple them. So with k mirrors the matrix
// splits into 2^k small ones, each with a row for every orbit.
#pragma once

#include "sparse/pattern.hpp"

#include <array>
#include <vector>

namespace apices {

// A plane of symmetry, normal to one axis.
struct Mirror {
    int axis;
    std::vector<int> image; // by vertex
};

// A bit for each mirror. A part is named by the mirrors in which it is odd.
using MirrorSet = unsigned;

// Without mirrors there is one part, which is the whole matrix.
struct SplitPattern {
    static constexpr int kMaxAxes = 3;
    using Signs = std::array<double, kMaxAxes>;

    // An orbit has consecutive rows of the whole matrix. The last one represents it, so its blocks
    // with all the others lie left of the diagonal.
    struct Orbit {
        int first_row;
        int end_row;
        MirrorSet on_planes; // the mirrors in which it lies

        [[nodiscard]] int representative() const { return end_row - 1; }
        [[nodiscard]] int size() const { return end_row - first_row; }
    };

    // Where a block of a representative's row goes in the row of its orbit.
    struct Fold {
        static constexpr int kDiagonal = -1;

        int slot;
        MirrorSet reflection; // of its column
    };

    // The graph must be the same in each mirror.
    SplitPattern(const Graph& graph, const std::vector<Mirror>& mirrors);

    [[nodiscard]] int rows() const { return static_cast<int>(row_of.size()); }
    [[nodiscard]] int parts() const { return 1 << axes_.size(); }
    [[nodiscard]] int slot(int row, int column) const { return entries_.slot(row, column); }

    // In a mirror's own plane, a component that the mirror reverses is zero.
    [[nodiscard]] bool can_move(MirrorSet odd_in, int orbit, int axis) const {
        return (reversing(odd_in, axis) & orbits[orbit].on_planes) == 0;
    }

    // For each axis, the factor from that component at a representative to the same at its
    // reflection.
    [[nodiscard]] const Signs& signs(MirrorSet odd_in, MirrorSet reflection) const {
        return signs_[(odd_in * parts()) + reflection];
    }

    // Turns the loads on one orbit, with a vector for each reflection, into those on each part.
    template <std::size_t B> void split_in_place(std::array<double, B>* loads) const {
        // It is the Walsh-Hadamard transform, one mirror at a time.
        for (std::size_t mirror = 0; mirror < axes_.size(); ++mirror) {
            const int bit = 1 << mirror;
            for (int even = 0; even < parts(); ++even) {
                if ((even & bit) != 0) {
                    continue;
                }
                std::array<double, B> image = loads[even | bit];
                image[axes_[mirror]] *= -1;
                for (std::size_t axis = 0; axis < B; ++axis) {
                    loads[even | bit][axis] = loads[even][axis] - image[axis];
                    loads[even][axis] += image[axis];
                }
            }
        }
    }

    Pattern part;                       // of each part's matrix
    std::vector<int> row_of;            // by vertex
    std::vector<Orbit> orbits;          // by their rows in a part
    std::vector<int> orbit_of;          // by row
    std::vector<MirrorSet> reflections; // by row: the mirrors that take its representative to it
    std::vector<Fold> folds;            // by orbit and slot
    std::vector<int> fold_start{0};     // by orbit

private:
    struct Image {
        int vertex;
        MirrorSet reflection;
    };
    struct Partition {
        std::vector<std::vector<Image>> orbits; // each begins with its representative
        std::vector<int> orbit_of;              // by vertex
    };

    SplitPattern(const Graph& graph, const std::vector<Mirror>& mirrors,
                 const Partition& partition);

    static Partition partition_of(const Graph& graph, const std::vector<Mirror>& mirrors);
    static Graph graph_of_orbits(const Graph& graph, const Partition& partition);
    // The mirrors in which one component of a part's motion changes its sign. The mirror across
    // that axis reverses it once more.
    [[nodiscard]] MirrorSet reversing(MirrorSet odd_in, int axis) const {
        return odd_in ^ across_[axis];
    }

    void add_signs(MirrorSet odd_in, MirrorSet reflection);
    void add_orbit(const std::vector<Image>& images);
    void add_folds(int orbit);

    std::vector<int> axes_;                    // by mirror
    std::array<MirrorSet, kMaxAxes> across_{}; // by axis: its mirror, if it has one
    std::vector<Signs> signs_;                 // by part and reflection
    Entries entries_;
};

} // namespace apices
