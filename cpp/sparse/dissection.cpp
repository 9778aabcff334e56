// Nested dissection: a small set of vertices, the separator, cuts the graph into parts. The parts
// are ordered first, in the same way, and the separator last.
#include "sparse/ordering.hpp"

#include <algorithm>
#include <limits>
#include <numeric>
#include <utility>

namespace apices {
namespace {

using Vertices = std::vector<int>;

// Cuts each part along the best level of several breadth-first searches (George and Liu 1978).
class Dissection {
public:
    explicit Dissection(const Graph& graph)
        : graph_(graph), depth_(graph.size(), kUnseen), placed_(graph.size()) {}

    // Separators are placed from the end, so that each comes after the parts that it keeps apart.
    Order order() {
        Vertices all(graph_.size());
        std::iota(all.begin(), all.end(), 0);
        add_parts_of(all);
        Order order;
        while (!parts_.empty()) {
            const Vertices part = std::move(parts_.back());
            parts_.pop_back();
            for (const int vertex : separator(part)) {
                placed_[vertex] = true;
                order.push_back(vertex);
            }
            add_parts_of(part);
        }
        std::reverse(order.begin(), order.end());
        return order;
    }

private:
    static constexpr int kUnseen = -1;
    static constexpr int kCrossings = 4;    // rounds of searches, each from the far end of the last
    static constexpr double kMinSide = 0.1; // least share on each side of a cut; bounds the depth

    struct Cut {
        Vertices vertices;
        double cost = std::numeric_limits<double>::infinity();
    };

    // Returns the vertices that are connected to `reached`, nearest first.
    Vertices search_from(Vertices reached) {
        for (const int root : reached) {
            depth_[root] = 0;
        }
        for (std::size_t next = 0; next < reached.size(); ++next) {
            for (const int neighbour : graph_[reached[next]]) {
                if (depth_[neighbour] == kUnseen && !placed_[neighbour]) {
                    depth_[neighbour] = depth_[reached[next]] + 1;
                    reached.push_back(neighbour);
                }
            }
        }
        return reached;
    }

    void forget(const Vertices& vertices) {
        for (const int vertex : vertices) {
            depth_[vertex] = kUnseen;
        }
    }

    // Queues the connected parts that remain of these vertices without the placed ones.
    void add_parts_of(const Vertices& vertices) {
        for (const int vertex : vertices) {
            if (depth_[vertex] == kUnseen && !placed_[vertex]) {
                parts_.push_back(search_from({vertex}));
            }
        }
        forget(vertices);
    }

    // A part that cannot be cut is its own separator.
    Vertices separator(const Vertices& part) {
        Cut best{part};
        Vertices far{part.back()};
        for (int crossing = 0; crossing < kCrossings; ++crossing) {
            try_levels(far, best);
            far = try_levels({far[far.size() * crossing / kCrossings]}, best);
        }
        return best.vertices;
    }

    // Tries each level of a search from `roots` as a cut, and keeps the cheapest in `best`. The
    // cost is a cut's size over the product of the sizes of its two sides. Returns the last level.
    Vertices try_levels(const Vertices& roots, Cut& best) {
        const Vertices reached = search_from(roots);
        const auto size = static_cast<double>(reached.size());
        const auto leads_on = [&](int vertex) {
            return std::any_of(graph_[vertex].begin(), graph_[vertex].end(),
                               [&](int neighbour) { return depth_[neighbour] > depth_[vertex]; });
        };
        auto first = reached.begin();
        while (depth_[*first] < depth_[reached.back()]) {
            const auto end = std::find_if(
                first, reached.end(), [&](int vertex) { return depth_[vertex] > depth_[*first]; });
            Vertices cut;
            std::copy_if(first, end, std::back_inserter(cut), leads_on);
            first = end;
            const auto width = static_cast<double>(cut.size());
            const auto beyond = static_cast<double>(reached.end() - end);
            const double before = size - beyond - width;
            if (std::min(before, beyond) > kMinSide * size && width < best.cost * before * beyond) {
                best = {std::move(cut), width / (before * beyond)};
            }
        }
        forget(reached);
        return {first, reached.end()};
    }

    const Graph& graph_;
    std::vector<int> depth_;
    std::vector<bool> placed_;
    std::vector<Vertices> parts_;
};

} // namespace

Order dissection_order(const Graph& graph) { return Dissection(graph).order(); }

} // namespace apices
