// Groups the vertices into orbits, each a vertex with its mirror images, and lays out the smaller
// matrices that have one row for each orbit.
#include "sparse/split_pattern.hpp"

#include <bitset>

namespace apices {

SplitPattern::SplitPattern(const Graph& graph, const std::vector<Mirror>& mirrors)
    : SplitPattern(graph, mirrors, partition_of(graph, mirrors)) {}

SplitPattern::SplitPattern(const Graph& graph, const std::vector<Mirror>& mirrors,
                           const Partition& partition)
    : part(graph_of_orbits(graph, partition)), row_of(graph.size()) {
    for (const Mirror& mirror : mirrors) {
        across_[mirror.axis] = 1U << axes_.size();
        axes_.push_back(mirror.axis);
    }
    for (int odd_in = 0; odd_in < parts(); ++odd_in) {
        for (int reflection = 0; reflection < parts(); ++reflection) {
            add_signs(odd_in, reflection);
        }
    }
    for (const int orbit : inverse(part.row_of)) {
        add_orbit(partition.orbits[orbit]);
    }
    entries_ = Entries(graph, row_of);
    for (int orbit = 0; orbit < part.rows(); ++orbit) {
        add_folds(orbit);
    }
}

void SplitPattern::add_signs(MirrorSet odd_in, MirrorSet reflection) {
    Signs& own = signs_.emplace_back();
    for (int axis = 0; axis < kMaxAxes; ++axis) {
        const std::bitset<kMaxAxes> reversals(reversing(odd_in, axis) & reflection);
        own[axis] = reversals.count() % 2 == 0 ? 1 : -1;
    }
}

SplitPattern::Partition SplitPattern::partition_of(const Graph& graph,
                                                   const std::vector<Mirror>& mirrors) {
    Partition partition{{}, std::vector<int>(graph.size(), -1)};
    for (int vertex = 0; vertex < static_cast<int>(graph.size()); ++vertex) {
        if (partition.orbit_of[vertex] >= 0) {
            continue;
        }
        std::vector<Image> images{{vertex, 0}};
        for (std::size_t mirror = 0; mirror < mirrors.size(); ++mirror) {
            const std::vector<int>& image = mirrors[mirror].image;
            if (image[vertex] == vertex) {
                continue;
            }
            for (const Image& known : std::vector<Image>(images)) {
                images.push_back({image[known.vertex], known.reflection | (1U << mirror)});
            }
        }
        for (const Image& image : images) {
            require(image.vertex >= 0 && partition.orbit_of[image.vertex] < 0,
                    "the mirrors do not part the nodes into orbits");
            partition.orbit_of[image.vertex] = static_cast<int>(partition.orbits.size());
        }
        partition.orbits.push_back(std::move(images));
    }
    return partition;
}

Graph SplitPattern::graph_of_orbits(const Graph& graph, const Partition& partition) {
    Graph joined(partition.orbits.size());
    for (std::size_t vertex = 0; vertex < graph.size(); ++vertex) {
        const int orbit = partition.orbit_of[vertex];
        joined[orbit].reserve(joined[orbit].size() + graph[vertex].size());
        for (const int neighbour : graph[vertex]) {
            if (partition.orbit_of[neighbour] != orbit) {
                joined[orbit].push_back(partition.orbit_of[neighbour]);
            }
        }
    }
    remove_repeats(joined);
    return joined;
}

// Gives the orbit's vertices the next rows. They go in reverse, so that its representative is last.
void SplitPattern::add_orbit(const std::vector<Image>& images) {
    const int first_row = static_cast<int>(reflections.size());
    for (auto image = images.rbegin(); image != images.rend(); ++image) {
        row_of[image->vertex] = static_cast<int>(reflections.size());
        reflections.push_back(image->reflection);
        orbit_of.push_back(static_cast<int>(orbits.size()));
    }
    const MirrorSet all = parts() - 1;
    const MirrorSet moving = images.back().reflection;
    orbits.push_back({first_row, static_cast<int>(reflections.size()), all ^ moving});
}

// Notes for each block in the representative's row where it is added in the row of the orbit.
void SplitPattern::add_folds(int orbit) {
    const int row = orbits[orbit].representative();
    for (int entry = entries_.start[row]; entry < entries_.start[row + 1]; ++entry) {
        const int column = entries_.column[entry];
        const int other = orbit_of[column];
        const int slot = other == orbit ? Fold::kDiagonal : part.entries.slot(orbit, other);
        folds.push_back({slot, reflections[column]});
    }
    fold_start.push_back(static_cast<int>(folds.size()));
}

} // namespace apices
