#include "sparse/pattern.hpp"

#include <algorithm>
#include <limits>
#include <numeric>

namespace apices {
namespace {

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
    double least = std::numeric_limits<double>::infinity();
    for (const auto& order : {minimum_degree_order(graph), frontal_order(graph), given}) {
        const double work = predicted_work(graph, order, least);
        if (work < least) {
            least = work;
            best = order;
        }
    }
    return best;
}

void find_blocks(const Graph& graph, const Order& order, Pattern& pattern) {
    auto& start = pattern.row_start;
    start.assign(order.size() + 1, 0);
    walk_factor(graph, order, [&](int row, int column) {
        pattern.column.push_back(column);
        pattern.longest_row = std::max(pattern.longest_row, ++start[row + 1]);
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
        ++pattern.products;
    }
    pattern.run_start.push_back(static_cast<int>(pattern.runs.size()));
}

void find_runs(Pattern& pattern) {
    std::vector<int> slot_of(pattern.rows(), -1);
    pattern.run_start = {0};
    pattern.products = pattern.blocks(); // those that go to the diagonal
    for (int row = 0; row < pattern.rows(); ++row) {
        const int first = pattern.row_start[row];
        const int end = pattern.row_start[row + 1];
        for (int block = first; block < end; ++block) {
            append_runs(pattern.column[block], slot_of, pattern);
            slot_of[pattern.column[block]] = block - first;
        }
        for (int block = first; block < end; ++block) {
            slot_of[pattern.column[block]] = -1;
        }
    }
}

} // namespace

Pattern::Pattern(const Graph& graph) {
    const Order order = cheapest_order(graph);
    row_of = inverse(order);
    find_blocks(graph, order, *this);
    find_runs(*this);
}

int Pattern::slot(int row, int column_wanted) const {
    const auto first = column.begin() + row_start[row];
    const auto end = column.begin() + row_start[row + 1];
    return static_cast<int>(std::lower_bound(first, end, column_wanted) - first);
}

} // namespace apices
