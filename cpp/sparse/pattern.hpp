// The symbolic factorization: which blocks of the factor exist, and which ones multiply.
#pragma once

#include "sparse/ordering.hpp"

#include <vector>

namespace apices {

// Consecutive blocks that two rows have in the same columns.
struct Run {
    int slot;  // of the first one, in the row being eliminated
    int block; // its partner in the earlier row, counted through the whole factor
    int length;
};

// The blocks below the diagonal, row by row, in the order that needs the least work.
struct Pattern {
    explicit Pattern(const Graph& graph);

    [[nodiscard]] int rows() const { return static_cast<int>(row_of.size()); }
    [[nodiscard]] int blocks() const { return row_start.back(); }
    [[nodiscard]] int slot(int row, int column_wanted) const;

    std::vector<int> row_of;    // by vertex
    std::vector<int> row_start; // first block of each row
    std::vector<int> column;    // by block
    std::vector<int> run_start; // first run of each block
    std::vector<Run> runs;
    int longest_row = 0;
    double products = 0; // of two blocks, in one factorization
};

} // namespace apices
