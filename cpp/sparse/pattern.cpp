#include "sparse/pattern.hpp"

#include <algorithm>
#include <numeric>
#include <stdexcept>

namespace apices {
namespace {

constexpr double kMostWork = 1e9; // in block products: tens of seconds for each analysis

std::vector<int> inverse(const Order& order) {
    std::vector<int> position(order.size());
    for (std::size_t index = 0; index < order.size(); ++index) {
        position[order[index]] = static_cast<int>(index);
    }
    return position;
}

// Calls visit(row, column) for each block of the factor, row by row, until it returns false.
// A row holds the paths from its neighbours up the elimination tree (Liu 1986).
template <class Visit>
void walk_factor(const Graph& graph, const Order& order, const Visit& visit) {
    const int size = static_cast<int>(order.size());
    const auto row_of = inverse(order);
    std::vector<int> parent(size, -1);
    std::vector<int> seen_in(size, -1);
    for (int row = 0; row < size; ++row) {
        for (const int neighbour : graph[order[row]]) {
            for (int at = row_of[neighbour]; at < row && seen_in[at] != row; at = parent[at]) {
                seen_in[at] = row;
                if (parent[at] < 0) {
                    parent[at] = row;
                }
                if (!visit(row, at)) {
                    return;
                }
            }
        }
    }
}

// In block products. Counting stops once the order has lost to `ceiling`.
double predicted_work(const Graph& graph, const Order& order, double ceiling) {
    constexpr double kWorkPerBlock = 8; // its scaling, its part in the solves, and memory traffic
    std::vector<int> below(order.size());
    double work = 0;
    walk_factor(graph, order, [&](int, int column) {
        work += ++below[column] + kWorkPerBlock;
        return work < ceiling;
    });
    return work;
}

Order cheapest_order(const Graph& graph) {
    Order given(graph.size());
    std::iota(given.begin(), given.end(), 0);
    Order best;
    double least = kMostWork;
    for (const auto& order : {minimum_degree_order(graph), frontal_order(graph), given}) {
        const double work = predicted_work(graph, order, least);
        if (work < least) {
            least = work;
            best = order;
        }
    }
    if (best.size() != graph.size()) {
        throw std::length_error("the structure is too densely connected to be factored");
    }
    return best;
}

void find_blocks(const Graph& graph, const Order& order, Pattern& pattern) {
    auto& start = pattern.row_start;
    start.assign(order.size() + 1, 0);
    walk_factor(graph, order, [&](int row, int column) {
        pattern.column.push_back(column);
        ++start[row + 1];
        return true;
    });
    std::partial_sum(start.begin(), start.end(), start.begin());
    for (int row = 0; row < pattern.rows(); ++row) {
        std::sort(pattern.column.begin() + start[row], pattern.column.begin() + start[row + 1]);
    }
}

void append_runs(int earlier_row, const std::vector<int>& slot_of, Pattern& pattern) {
    Run* last = nullptr;
    const int end = pattern.row_start[earlier_row + 1];
    for (int block = pattern.row_start[earlier_row]; block < end; ++block) {
        const int slot = slot_of[pattern.column[block]];
        if (slot < 0) {
            last = nullptr;
            continue;
        }
        if (last == nullptr || last->slot + last->length != slot) {
            last = &pattern.runs.emplace_back(Run{slot, block, 0});
        }
        ++last->length;
    }
}

// `slot_by_column` is all -1, before and after.
void append_panel(int first, std::vector<int>& slot_by_column, Pattern& pattern) {
    const int end = std::min(first + kPanelRows, pattern.rows());
    std::vector<int> columns(pattern.column.begin() + pattern.row_start[first],
                             pattern.column.begin() + pattern.row_start[end]);
    std::sort(columns.begin(), columns.end());
    columns.erase(std::unique(columns.begin(), columns.end()), columns.end());

    const int start = pattern.panel_start.back();
    int slots = 0;
    for (const int column : columns) {
        PanelColumn entry{column, static_cast<int>(pattern.runs.size()), 0, {}};
        append_runs(column, slot_by_column, pattern);
        entry.end_run = static_cast<int>(pattern.runs.size());
        entry.block.fill(-1);
        pattern.panel_columns.push_back(entry);
        slot_by_column[column] = slots++;
    }
    for (int row = first; row < end; ++row) {
        for (int block = pattern.row_start[row]; block < pattern.row_start[row + 1]; ++block) {
            pattern.slot_of[block] = slot_by_column[pattern.column[block]];
            pattern.panel_columns[start + pattern.slot_of[block]].block[row - first] = block;
        }
    }
    for (const int column : columns) {
        slot_by_column[column] = -1;
    }
    pattern.panel_start.push_back(start + slots);
    pattern.widest_panel = std::max(pattern.widest_panel, slots);
}

} // namespace

Pattern::Pattern(const Graph& graph) {
    const Order order = cheapest_order(graph);
    row_of = inverse(order);
    find_blocks(graph, order, *this);
    panel_start = {0};
    slot_of.resize(column.size());
    std::vector<int> slot_by_column(rows(), -1);
    for (int first = 0; first < rows(); first += kPanelRows) {
        append_panel(first, slot_by_column, *this);
    }
    std::vector<int> below(rows());
    for (const int each : column) {
        products += ++below[each];
    }
}

int Pattern::slot(int row, int column_wanted) const {
    const auto first = column.begin() + row_start[row];
    const auto end = column.begin() + row_start[row + 1];
    return slot_of[std::lower_bound(first, end, column_wanted) - column.begin()];
}

} // namespace apices
