// Orders in which to eliminate the nodes of a structure, so that its Cholesky factor stays sparse.
#pragma once

#include "support/arrays.hpp"

#include <vector>

namespace apices {

// The sorted neighbours of each vertex, without repeats or loops.
using Graph = std::vector<std::vector<int>>;

// Returns the graph that joins all nodes of each element. `elements` has the nodes of one element
// in each row. `vertex` gives each node's vertex, or a negative number to leave it out.
Graph connect(const IntMatrix& elements, const std::vector<int>& vertex);

// Sorts the neighbours of each vertex, and leaves one of each.
void remove_repeats(Graph& graph);

// The vertex that is eliminated first, second, ...
using Order = std::vector<int>;

// Turns an order into the position of each vertex, or those into the order.
std::vector<int> inverse(const std::vector<int>& permutation);

// Sloan's order (1986) sweeps a narrow front from one end to the other. It suits towers.
Order sloan_order(const Graph& graph);

// Approximate minimum degree. It suits irregular structures.
Order minimum_degree_order(const Graph& graph);

// Nested dissection. It suits wide structures and fine meshes.
Order dissection_order(const Graph& graph);

} // namespace apices
