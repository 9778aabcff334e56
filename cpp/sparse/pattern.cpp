// Chooses the order of elimination, finds the blocks of the factor, and schedules their products.
#include "sparse/pattern.hpp"

#include <algorithm>
#include <numeric>
#include <stdexcept>

namespace apices {
namespace {

constexpr double kMaxWork = 1e9;  // in block products: tens of seconds for each analysis
constexpr double kLeanWork = 300; // for each vertex: dissection saves nothing on so lean a factor
constexpr double kGivenOrderDiscount =
    0.97; // a model's own numbering repeats itself, which runs faster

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

// Returns the work of a factorization, in block products. Counting stops at `ceiling`.
double predicted_work(const Graph& graph, const Order& order, double ceiling) {
    constexpr double kWorkPerBlock = 8; // its scaling, its part in the solves, and memory traffic
    std::vector<int> below(order.size());
    double work = 0;
    walk_factor(graph, order, [&](int, int column) {
        ++below[column];
        work += below[column] + kWorkPerBlock;
        return work < ceiling;
    });
    return work;
}

// Returns the order with the least predicted work, of those that it tries. It tries dissection only
// if minimum degree beats the first two orders and is not lean, or if none is within kMaxWork.
Order cheapest_order(const Graph& graph) {
    Order given(graph.size());
    std::iota(given.begin(), given.end(), 0);
    Order best;
    double min_work = kMaxWork;
    // Keeps the order and returns true if it is the best so far.
    const auto try_order = [&](Order order, double margin) {
        const double work = predicted_work(graph, order, 2 * min_work) * margin;
        if (work >= min_work) {
            return false;
        }
        min_work = work;
        best = std::move(order);
        return true;
    };
    try_order(sloan_order(graph), 1);
    try_order(given, kGivenOrderDiscount);
    const bool is_irregular = try_order(minimum_degree_order(graph), 1);
    const bool is_lean = min_work <= kLeanWork * static_cast<double>(graph.size());
    if ((is_irregular && !is_lean) || best.empty()) {
        try_order(dissection_order(graph), 1);
    }
    if (best.size() != graph.size()) {
        throw std::length_error("the structure is too densely connected to be factored");
    }
    return best;
}

using Columns = std::vector<int>;

// Returns for each row the columns of its blocks left of the diagonal.
std::vector<Columns> find_columns(const Graph& graph, const Order& order) {
    std::vector<Columns> columns(order.size());
    for (std::size_t row = 0; row < order.size(); ++row) {
        columns[row].reserve(2 * graph[order[row]].size());
    }
    walk_factor(graph, order, [&](int row, int column) {
        columns[row].push_back(column);
        return true;
    });
    for (auto& own : columns) {
        std::sort(own.begin(), own.end());
    }
    return columns;
}

// Lays out the blocks, and lists the tasks that compute them.
class Planner {
public:
    Planner(Pattern& pattern, std::vector<Columns> columns)
        : pattern_(pattern), columns_(std::move(columns)), is_pair_(columns_.size()),
          block_in_(columns_.size(), -1) {}

    void plan() {
        for (int row = 0; row < pattern_.rows(); row += height(row)) {
            lay_out(row);
        }
        for (int first = 0; first < pattern_.rows(); first = pattern_.panel_start.back()) {
            add_panel(first, panel_end(first));
        }
    }

private:
    static constexpr double kMaxPadding = 0.15; // the share of zero blocks that pairing may add
    static constexpr int kCachedBlocks = 1200;  // 700 kB of 3 by 3 blocks with 8 lanes
    static constexpr int kColumnsAtOnce = 8;    // earlier rows that a panel uses together

    struct Planned {
        int row;
        int column;
        Task task;
        std::array<int, 2> runs; // the first and the end, among those of its panel
    };

    // Returns 2 for the first row of a pair, and otherwise 1.
    [[nodiscard]] int height(int row) const { return is_pair_[row] ? 2 : 1; }

    void append_row(const Columns& columns) {
        pattern_.column.insert(pattern_.column.end(), columns.begin(), columns.end());
        pattern_.column.push_back(static_cast<int>(pattern_.row_start.size()) - 1);
        pattern_.row_start.push_back(static_cast<int>(pattern_.column.size()));
    }

    // Appends a row, and pairs it with the next one if they have nearly the same columns.
    void lay_out(int row) {
        const Columns& own = columns_[row];
        if (row + 1 < pattern_.rows()) {
            const Columns& next = columns_[row + 1];
            Columns both;
            both.reserve(own.size() + next.size());
            std::set_union(own.begin(), own.end(), next.begin(), next.end(),
                           std::back_inserter(both));
            const bool joined = !next.empty() && next.back() == row;
            const auto padded = static_cast<double>((2 * both.size()) - (joined ? 1 : 0));
            is_pair_[row] =
                padded <= (1 + kMaxPadding) * static_cast<double>(own.size() + next.size());
            if (is_pair_[row]) {
                append_row({both.begin(), both.end() - (joined ? 1 : 0)});
                append_row(both);
                return;
            }
        }
        append_row(own);
    }

    // Returns the end of the panel that begins at row `first`. If that row reads more of the factor
    // than the cache holds, the next rows join its panel and share the reading.
    [[nodiscard]] int panel_end(int first) const {
        const int reach = pattern_.row_start[first] -
                          pattern_.row_start[pattern_.column[pattern_.row_start[first]]];
        int end = first + height(first);
        while (reach > kCachedBlocks && end < pattern_.rows() &&
               pattern_.row_start[end] - pattern_.row_start[first] < kCachedBlocks) {
            end += height(end);
        }
        return end;
    }

    // Schedules the tasks of the rows from `first` up to `end`. Those in columns left of the panel
    // come first, a few columns at a time for all its rows. The rest follow row by row.
    void add_panel(int first, int end) {
        planned_.clear();
        runs_.clear();
        for (int row = first; row < end; row += height(row)) {
            plan_rows(row, first);
        }
        const auto due = [&](const Planned& one) { return one.column < first ? first : one.row; };
        const auto key = [&](const Planned& one) {
            return std::array{due(one), one.column < first ? one.column / kColumnsAtOnce : 0,
                              one.row, one.column};
        };
        std::sort(planned_.begin(), planned_.end(),
                  [&](const Planned& a, const Planned& b) { return key(a) < key(b); });
        auto next = planned_.begin();
        for (int row = first; row < end; ++row) {
            for (; next != planned_.end() && due(*next) == row; ++next) {
                pattern_.runs.insert(pattern_.runs.end(), runs_.begin() + next->runs[0],
                                     runs_.begin() + next->runs[1]);
                next->task.end_run = static_cast<int>(pattern_.runs.size());
                pattern_.tasks.push_back(next->task);
            }
            pattern_.task_start.push_back(static_cast<int>(pattern_.tasks.size()));
        }
        pattern_.panel_start.push_back(end);
        pattern_.max_rows = std::max(pattern_.max_rows, end - first);
        pattern_.max_entries = std::max(pattern_.max_entries, pattern_.entries.start[end] -
                                                                  pattern_.entries.start[first]);
    }

    // Plans the tasks of a row, or of the pair that it begins. `panel` is the panel's first row.
    void plan_rows(int row, int panel) {
        const int start = pattern_.row_start[row];
        const int to_second = is_pair_[row] ? pattern_.row_start[row + 1] - start : 0;
        for (int block = start; block < pattern_.diagonal(row); ++block) {
            const int column = pattern_.column[block];
            const std::array entries{entry(row, column, panel),
                                     is_pair_[row] ? entry(row + 1, column, panel) : 0};
            planned_.push_back({row,
                                column,
                                {block, to_second, entries, pattern_.diagonal(column), 0},
                                add_runs_with(column)});
            block_in_[column] = block;
        }
        if (is_pair_[row] && pattern_.diagonal(row + 1) > pattern_.diagonal(row) + to_second) {
            const Task between{pattern_.diagonal(row + 1) - 1,
                               0,
                               {entry(row + 1, row, panel), 0},
                               pattern_.diagonal(row),
                               0};
            const int run = static_cast<int>(runs_.size());
            runs_.push_back({start + to_second, start, to_second - 1});
            planned_.push_back({row + 1, row, between, {run, run + 1}});
        }
        for (int block = start; block < pattern_.diagonal(row); ++block) {
            block_in_[pattern_.column[block]] = -1;
        }
    }

    // Returns the place of the matrix's own block among those of the panel, counted from 1. It is 0
    // where the matrix has none.
    [[nodiscard]] int entry(int row, int column, int panel) const {
        const int at = pattern_.entries.start[row] + pattern_.entries.slot(row, column);
        const bool exists =
            at < pattern_.entries.start[row + 1] && pattern_.entries.column[at] == column;
        return exists ? 1 + at - pattern_.entries.start[panel] : 0;
    }

    // Adds the runs of columns that the row being planned shares with an earlier row. Returns the
    // first of them and their end.
    std::array<int, 2> add_runs_with(int earlier) {
        const std::size_t first = runs_.size();
        for (int right = pattern_.row_start[earlier]; right < pattern_.diagonal(earlier); ++right) {
            const int left = block_in_[pattern_.column[right]];
            if (left < 0) {
                continue;
            }
            if (runs_.size() == first || runs_.back().left + runs_.back().length != left ||
                runs_.back().right + runs_.back().length != right) {
                runs_.push_back({left, right, 0});
            }
            ++runs_.back().length;
        }
        return {static_cast<int>(first), static_cast<int>(runs_.size())};
    }

    Pattern& pattern_;
    std::vector<Columns> columns_;
    std::vector<bool> is_pair_;    // for the first of its rows
    std::vector<int> block_in_;    // by column, of the row that is being planned; else -1
    std::vector<Planned> planned_; // in the panel that is being planned
    std::vector<Run> runs_;        // likewise
};

} // namespace

Entries::Entries(const Graph& graph, const std::vector<int>& row_of) {
    for (const int vertex : inverse(row_of)) {
        for (const int neighbour : graph[vertex]) {
            if (row_of[neighbour] < row_of[vertex]) {
                column.push_back(row_of[neighbour]);
            }
        }
        std::sort(column.begin() + start.back(), column.end());
        start.push_back(static_cast<int>(column.size()));
    }
}

int Entries::slot(int row, int column_wanted) const {
    const auto first = column.begin() + start[row];
    const auto end = column.begin() + start[row + 1];
    return static_cast<int>(std::lower_bound(first, end, column_wanted) - first);
}

Pattern::Pattern(const Graph& graph) : row_start{0}, panel_start{0}, task_start{0} {
    const Order order = cheapest_order(graph);
    row_of = inverse(order);
    entries = Entries(graph, row_of);
    auto columns = find_columns(graph, order);
    std::vector<int> below(rows());
    for (const auto& own : columns) {
        for (const int each : own) {
            ++below[each];
            products += below[each];
        }
    }
    Planner(*this, std::move(columns)).plan();
}

} // namespace apices
