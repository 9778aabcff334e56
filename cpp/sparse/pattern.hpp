// The symbolic factorization: which blocks of the factor exist, and which ones multiply.
#pragma once

#include "sparse/ordering.hpp"

#include <array>
#include <vector>

namespace apices {

// Rows are eliminated in pairs, so that an earlier row is fetched once for both.
constexpr int kPanelRows = 2;

// Consecutive blocks that a panel and an earlier row have in the same columns.
struct Run {
    int slot;  // of the first one, among the panel's columns
    int block; // its partner in the earlier row, counted through the whole factor
    int length;
};

// A column in which some rows of a panel have a block.
struct PanelColumn {
    int column;
    int first_run;
    int end_run;
    std::array<int, kPanelRows> block; // -1 for a row that has none
};

// The blocks below the diagonal, row by row, in the order that needs the least work.
struct Pattern {
    explicit Pattern(const Graph& graph);

    [[nodiscard]] int rows() const { return static_cast<int>(row_of.size()); }
    [[nodiscard]] int blocks() const { return row_start.back(); }
    [[nodiscard]] int slot(int row, int column_wanted) const;

    std::vector<int> row_of;      // by vertex
    std::vector<int> row_start;   // first block of each row
    std::vector<int> column;      // by block
    std::vector<int> slot_of;     // by block: its place among its panel's columns
    std::vector<int> panel_start; // first column of each panel
    std::vector<PanelColumn> panel_columns;
    std::vector<Run> runs;
    int widest_panel = 0;
    double products = 0; // of two blocks, in one factorization, without those of zeros
};

} // namespace apices
