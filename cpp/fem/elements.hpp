// Plane elements with three strains. Their stiffness is volume * B' D B, where B turns the nodes'
// displacements into strains, and D those into stresses. T holds one design in each SIMD lane.
#pragma once

#include "sparse/block.hpp"

namespace apices {

template <class T, int kNodes, int kFreedoms> struct ElementMatrices {
    using Columns = std::array<Piece<T, 3>, kFreedoms>;

    std::array<Columns, kNodes> strain; // the columns of B, by node
    Block<T, 3> material;               // D
    T volume;                           // not positive for an element that is flat or inverted
};

template <class T, int kNodes> using Corners = std::array<Piece<T, 2>, kNodes>;

// Euler and Bernoulli's beam. Its strains are its elongation and the rotations of its ends against
// its chord. Its stresses are the axial force and the moments at its two ends. D holds the length,
// so its volume is 1.
struct Beam {
    static constexpr int kNodes = 2;
    static constexpr int kFreedoms = 3;   // x, y, rotation
    static constexpr int kProperties = 2; // E A, E I

    template <class T>
    static void form(const Corners<T, 2>& at, const Piece<T, 2>& rigidity,
                     ElementMatrices<T, 2, 3>& m) {
        const T one = T::all(1);
        const T zero{};
        const T dx = at[1][0] - at[0][0];
        const T dy = at[1][1] - at[0][1];
        const T square = madd(dx, dx, dy * dy);
        const T per_length = one / sqrt(square);
        const Piece<T, 3> along_x{dx * per_length, dy / square, dy / square};
        const Piece<T, 3> along_y{dy * per_length, zero - (dx / square), zero - (dx / square)};
        m.strain[1] = {along_x, along_y, Piece<T, 3>{zero, zero, one}};
        m.strain[0][2] = {zero, one, zero};
        each_entry<3>([&](int c, int k) {
            m.strain[0][c][k] = c < 2 ? zero - m.strain[1][c][k] : m.strain[0][c][k];
        });
        const T carry_over = T::all(2) * rigidity[1] * per_length;
        m.material = {{{rigidity[0] * per_length, zero, zero},
                       {zero, carry_over + carry_over, carry_over},
                       {zero, carry_over, carry_over + carry_over}}};
        m.volume = if_less(zero, square, one, zero);
    }
};

// The constant-strain triangle in plane stress, counterclockwise. Its stresses are xx, yy and xy.
struct Triangle {
    static constexpr int kNodes = 3;
    static constexpr int kFreedoms = 2;
    static constexpr int kProperties = 3;  // thickness, E / (1 - nu^2), nu
    static constexpr double kFlat = 1e-10; // twice the area, over the square of the size

    template <class T>
    static void form(const Corners<T, 3>& at, const Piece<T, 3>& properties,
                     ElementMatrices<T, 3, 2>& m) {
        const T zero{};
        const T half = T::all(0.5);
        const T twice_area = ((at[1][0] - at[0][0]) * (at[2][1] - at[0][1])) -
                             ((at[2][0] - at[0][0]) * (at[1][1] - at[0][1]));
        const T scale = T::all(1) / twice_area;
        each<3>([&](int node) {
            const auto& next = at[(node + 1) % 3];
            const auto& last = at[(node + 2) % 3];
            const T by_x = (next[1] - last[1]) * scale;
            const T by_y = (last[0] - next[0]) * scale;
            m.strain[node] = {{{by_x, zero, by_y}, {zero, by_y, by_x}}};
        });
        const T direct = properties[1];
        const T cross = direct * properties[2];
        m.material = {
            {{direct, cross, zero}, {cross, direct, zero}, {zero, zero, half * (direct - cross)}}};
        const T size = abs(at[1][0] - at[0][0]) + abs(at[1][1] - at[0][1]) +
                       abs(at[2][0] - at[0][0]) + abs(at[2][1] - at[0][1]);
        m.volume = if_less(T::all(kFlat) * size * size, twice_area,
                           half * twice_area * properties[0], zero);
    }
};

} // namespace apices
