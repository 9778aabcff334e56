// What a bar adds to the row of one of its nodes. Statics, the eigenproblems and Newton's method
// all assemble their matrices from these.
//
// `minus_left` is minus the block that joins the node to the bar's other end, or null if that end
// has a later row.
#pragma once

#include "sparse/block.hpp"

namespace apices {

// Adds a stiffness along the bar's axis, such as E A / L.
template <class T, int D>
APICES_INLINE void add_bar(const Piece<T, D>& axis, T along, Block<T, D>& diagonal,
                           Block<T, D>* minus_left) {
    each_entry<D>([&](int r, int c) {
        const T pull = along * axis[r];
        if (c <= r) {
            diagonal[r][c] = madd(pull, axis[c], diagonal[r][c]);
        }
        if (minus_left != nullptr) {
            (*minus_left)[r][c] = madd(pull, axis[c], (*minus_left)[r][c]);
        }
    });
}

// Also adds a stiffness across the bar. The geometric one is N / L.
template <class T, int D>
APICES_INLINE void add_bar(const Piece<T, D>& axis, T along, T across, Block<T, D>& diagonal,
                           Block<T, D>* minus_left) {
    add_bar<T, D>(axis, along - across, diagonal, minus_left);
    each<D>([&](int k) {
        diagonal[k][k] = diagonal[k][k] + across;
        if (minus_left != nullptr) {
            (*minus_left)[k][k] = (*minus_left)[k][k] + across;
        }
    });
}

// Subtracts the consistent mass matrix of a bar, given a sixth of its mass.
template <class T, int D>
APICES_INLINE void subtract_bar_mass(T sixth, Block<T, D>& diagonal, Block<T, D>* minus_left) {
    each<D>([&](int k) {
        diagonal[k][k] = diagonal[k][k] - (sixth + sixth);
        if (minus_left != nullptr) {
            (*minus_left)[k][k] = (*minus_left)[k][k] + sixth;
        }
    });
}

} // namespace apices
