// The symbolic Cholesky factorization: which blocks of the factor exist, and the order of their
// products. Each vertex of the graph has a row of blocks. The blocks are numbered row by row.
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

// The computation of one block of the factor. For a pair of rows it covers the blocks of both in
// one column, so that the earlier row is read only once.
struct Task {
    int block;
    int to_second;            // from a block to the one below it; 0 for a row that stands alone
    std::array<int, 2> entry; // the matrix's own blocks, among those of the panel; 0 for none
    int pivot;                // the diagonal block of the column
    int end_run;              // its runs go from the previous task's end_run up to this
};

// The blocks that the matrix itself has left of its diagonal.
struct Entries {
    Entries() = default;
    Entries(const Graph& graph, const std::vector<int>& row_of);

    // Returns a block's slot, which is the place of its column among those of its row.
    [[nodiscard]] int slot(int row, int column_wanted) const;

    std::vector<int> start{0}; // by row
    std::vector<int> column;   // by entry
};

// The factor's blocks, row by row, in the cheapest of several orders of elimination. Each row ends
// with its diagonal block. Two consecutive rows with nearly the same columns form a pair, and are
// padded with zeros to the same columns. A panel is some consecutive rows that are assembled and
// eliminated together.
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
    std::vector<int> task_start;  // by row: the first task to run just before its diagonal block
    std::vector<Task> tasks;
    std::vector<Run> runs;
    int max_rows = 0;    // in a panel
    int max_entries = 0; // likewise
    double products = 0; // of two blocks, in one factorization, without those of zeros
};

} // namespace apices
