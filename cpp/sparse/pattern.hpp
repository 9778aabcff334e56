// The symbolic factorization: which blocks of the factor exist, and the order of their products.
#pragma once

#include "sparse/ordering.hpp"

#include <array>
#include <vector>

namespace apices {

// Consecutive blocks that two rows have in the same columns.
struct Run {
    int left;  // the first one in the row that is being eliminated
    int right; // its partner in the earlier row
    int length;
};

// Computes one block of the factor, or those of a pair of rows, which share the earlier row's
// loads.
struct Task {
    int block;
    int to_second;            // from a block to the one below it; 0 for a row that stands alone
    std::array<int, 2> entry; // the matrix's own blocks, among those of the panel; 0 for none
    int pivot;                // the diagonal block of the column
    int end_run;
};

// The blocks that the matrix itself has left of its diagonal.
struct Entries {
    Entries() = default;
    Entries(const Graph& graph, const std::vector<int>& row_of);

    // The place of a column among those of a row.
    [[nodiscard]] int slot(int row, int column_wanted) const;

    std::vector<int> start{0}; // by row
    std::vector<int> column;   // by entry
};

// The factor's blocks, row by row, in the order that needs the least work. Each row ends with its
// diagonal block. A pair of rows is padded with zeros to the same columns. The rows of a panel are
// assembled and eliminated together.
struct Pattern {
    explicit Pattern(const Graph& graph);

    [[nodiscard]] int rows() const { return static_cast<int>(row_of.size()); }
    [[nodiscard]] int blocks() const { return row_start.back(); }
    [[nodiscard]] int diagonal(int row) const { return row_start[row + 1] - 1; }

    std::vector<int> row_of;    // by vertex
    std::vector<int> row_start; // first block of each row
    std::vector<int> column;    // by block
    Entries entries;
    std::vector<int> panel_start; // first row of each panel
    std::vector<int> task_start; // by row: its diagonal is due after the tasks up to the next row's
    std::vector<Task> tasks;
    std::vector<Run> runs;
    int max_rows = 0;    // in a panel
    int max_entries = 0; // likewise
    double products = 0; // of two blocks, in one factorization, without those of zeros
};

} // namespace apices
