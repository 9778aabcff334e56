// Load combinations. A load case is solved for. A case is checked against the limits, and is a sum
// of load cases with factors.
#pragma once

#include "fem/truss_arrays.hpp"
#include "support/lanes.hpp"

#include <vector>

namespace apices {

struct Term {
    int load_case;
    double factor;
};

using Combination = std::vector<Term>;

struct Cases {
    explicit Cases(const TrussArrays& arrays) : gravity(arrays.combinations * arrays.gravity) {
        for (Index row = 0; row < arrays.combinations.rows(); ++row) {
            Combination& terms = all.emplace_back();
            for (int load_case = 0; load_case < arrays.combinations.cols(); ++load_case) {
                if (const double factor = arrays.combinations(row, load_case); factor != 0) {
                    terms.push_back({load_case, factor});
                }
            }
            if (arrays.limited(row, 0) != 0) {
                for_stress.push_back(terms);
            }
            if (arrays.limited(row, 1) != 0) {
                for_displacement.push_back(terms);
            }
        }
        are_plain = arrays.combinations.rows() == arrays.combinations.cols() &&
                    arrays.combinations.isIdentity(0) && (arrays.limited.array() != 0).all();
    }

    [[nodiscard]] Index count() const { return static_cast<Index>(all.size()); }

    std::vector<Combination> all;
    std::vector<Combination> for_stress; // those in which the stresses are limited
    std::vector<Combination> for_displacement;
    Matrix gravity; // case, axis
    bool are_plain; // each is one load case as it stands, and all limits apply to it
};

// The largest of some responses, and the largest of their negatives. Neither is below 0.
template <class T> struct Envelope {
    T above{};
    T below{};

    void add(T response) {
        above = max(above, response);
        below = max(below, T{} - response);
    }

    void add(const std::vector<Combination>& combinations, const std::vector<T>& by_load_case) {
        for (const Combination& terms : combinations) {
            T sum{};
            for (const Term& term : terms) {
                sum = madd(T::all(term.factor), by_load_case[term.load_case], sum);
            }
            add(sum);
        }
    }
};

} // namespace apices
