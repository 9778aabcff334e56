#include "sparse/ordering.hpp"

#include <Eigen/OrderingMethods>
#include <Eigen/SparseCore>
#include <algorithm>
#include <queue>
#include <utility>

namespace apices {
namespace {

// Fills in the depth of every vertex connected to `root`, and returns them nearest first.
std::vector<int> search_from(const Graph& graph, int root, std::vector<int>& depth) {
    std::vector<int> reached{root};
    depth[root] = 0;
    for (std::size_t next = 0; next < reached.size(); ++next) {
        const int vertex = reached[next];
        for (const int neighbour : graph[vertex]) {
            if (depth[neighbour] < 0) {
                depth[neighbour] = depth[vertex] + 1;
                reached.push_back(neighbour);
            }
        }
    }
    return reached;
}

// Returns one end of the component of `seed`, and leaves in `depth` the distances from the other.
int find_ends(const Graph& graph, int seed, std::vector<int>& depth) {
    constexpr int kCrossings = 3;
    auto reached = search_from(graph, seed, depth);
    for (int crossing = 0; crossing < kCrossings; ++crossing) {
        for (const int vertex : reached) {
            depth[vertex] = -1;
        }
        reached = search_from(graph, reached.back(), depth);
    }
    return reached.back();
}

// Sloan's ordering. The front holds the neighbours of the vertices that are numbered so far. The
// next vertex is one that lies far from the end of the sweep and brings few new ones into the
// front.
class Sloan {
public:
    explicit Sloan(const Graph& graph)
        : graph_(graph), depth_(graph.size(), -1), current_degree_(graph.size()),
          in_front_(graph.size()), done_(graph.size()) {
        for (std::size_t vertex = 0; vertex < graph.size(); ++vertex) {
            current_degree_[vertex] = static_cast<int>(graph[vertex].size()) + 1;
        }
    }

    void append_component(int seed, Order& order) {
        if (done_[seed]) {
            return;
        }
        offer(find_ends(graph_, seed, depth_));
        while (!queue_.empty()) {
            const int vertex = queue_.top().second;
            queue_.pop();
            if (!done_[vertex]) {
                done_[vertex] = true;
                order.push_back(vertex);
                enter_front(vertex);
                for (const int neighbour : graph_[vertex]) {
                    enter_front(neighbour);
                }
            }
        }
    }

private:
    static constexpr int kDegreeWeight = 2; // Sloan's, against 1 for the distance from the end

    void offer(int vertex) {
        const int priority = depth_[vertex] - (kDegreeWeight * current_degree_[vertex]);
        queue_.emplace(priority, vertex);
    }

    void enter_front(int vertex) {
        if (in_front_[vertex]) {
            return;
        }
        in_front_[vertex] = true;
        --current_degree_[vertex];
        offer(vertex);
        for (const int neighbour : graph_[vertex]) {
            --current_degree_[neighbour];
            offer(neighbour);
        }
    }

    const Graph& graph_;
    std::vector<int> depth_;
    std::vector<int> current_degree_; // how many vertices each would bring into the front
    std::vector<bool> in_front_;
    std::vector<bool> done_;
    std::priority_queue<std::pair<int, int>> queue_;
};

} // namespace

Graph connect(const IntMatrix& elements, const std::vector<int>& vertex) {
    Graph graph(*std::max_element(vertex.begin(), vertex.end()) + 1);
    std::vector<Index> elements_at(vertex.size());
    for (const int node : elements.reshaped<Eigen::RowMajor>()) {
        ++elements_at[node];
    }
    for (std::size_t node = 0; node < vertex.size(); ++node) {
        if (vertex[node] >= 0) {
            graph[vertex[node]].reserve(elements_at[node] * (elements.cols() - 1));
        }
    }
    for (const auto& nodes : elements.rowwise()) {
        for (const int a : nodes) {
            for (const int b : nodes) {
                if (vertex[a] >= 0 && vertex[b] >= 0 && a != b) {
                    graph[vertex[a]].push_back(vertex[b]);
                }
            }
        }
    }
    remove_repeats(graph);
    return graph;
}

void remove_repeats(Graph& graph) {
    for (auto& neighbours : graph) {
        std::sort(neighbours.begin(), neighbours.end());
        neighbours.erase(std::unique(neighbours.begin(), neighbours.end()), neighbours.end());
    }
}

std::vector<int> inverse(const std::vector<int>& permutation) {
    std::vector<int> position(permutation.size());
    for (std::size_t index = 0; index < permutation.size(); ++index) {
        position[permutation[index]] = static_cast<int>(index);
    }
    return position;
}

Order sloan_order(const Graph& graph) {
    Order order;
    Sloan sloan(graph);
    for (std::size_t seed = 0; seed < graph.size(); ++seed) {
        sloan.append_component(static_cast<int>(seed), order);
    }
    return order;
}

Order minimum_degree_order(const Graph& graph) {
    const int size = static_cast<int>(graph.size());
    if (size == 0) {
        return {};
    }
    Eigen::SparseMatrix<float> lower(size, size);
    for (int vertex = 0; vertex < size; ++vertex) {
        lower.startVec(vertex);
        lower.insertBack(vertex, vertex) = 1;
        for (const int neighbour : graph[vertex]) {
            if (neighbour > vertex) {
                lower.insertBack(neighbour, vertex) = 1;
            }
        }
    }
    lower.finalize();
    Eigen::PermutationMatrix<Eigen::Dynamic> permutation;
    Eigen::AMDOrdering<int>()(lower.selfadjointView<Eigen::Lower>(), permutation);
    return {permutation.indices().begin(), permutation.indices().end()};
}

} // namespace apices
