// Follows the legs of a tower up from its feet.
#include "geometry/geometry.hpp"

#include <algorithm>
#include <numeric>
#include <vector>

namespace apices {

IntMatrix trace_legs(const IntVector& feet, const IntMatrix& sectors, const IntMatrix& steep,
                     const VectorView& heights, const VectorView& radii) {
    const Index nodes = heights.size();
    require(sectors.rows() == feet.size() && sectors.cols() == nodes && radii.size() == nodes &&
                all_index(feet, nodes) && steep.cols() == 2 && all_index(steep, nodes),
            "each foot needs a sector, and each node a height and a radius");
    for (const auto bar : steep.rowwise()) {
        require(heights[bar[0]] < heights[bar[1]], "a steep bar must rise");
    }
    // The best way up from a node.
    struct Way {
        double top;  // the height that it reaches
        double area; // between it and the tower's axis
        int next_node;
    };
    std::vector<int> from_the_top(steep.rows());
    std::iota(from_the_top.begin(), from_the_top.end(), 0);
    std::stable_sort(from_the_top.begin(), from_the_top.end(),
                     [&](int a, int b) { return heights[steep(a, 0)] > heights[steep(b, 0)]; });

    IntMatrix is_on_leg = IntMatrix::Zero(feet.size(), nodes);
    std::vector<Way> ways(nodes);
    for (Index leg = 0; leg < feet.size(); ++leg) {
        for (Index node = 0; node < nodes; ++node) {
            ways[node] = {heights[node], 0, -1};
        }
        for (const int bar : from_the_top) {
            const int low = steep(bar, 0);
            const int high = steep(bar, 1);
            if (sectors(leg, low) == 0 || sectors(leg, high) == 0) {
                continue;
            }
            const double area = (heights[high] - heights[low]) * (radii[low] + radii[high]) / 2;
            const Way way{ways[high].top, ways[high].area + area, high};
            if (std::pair(way.top, way.area) > std::pair(ways[low].top, ways[low].area)) {
                ways[low] = way;
            }
        }
        for (int node = feet[leg]; node >= 0; node = ways[node].next_node) {
            is_on_leg(leg, node) = 1;
        }
    }
    return is_on_leg;
}

} // namespace apices
