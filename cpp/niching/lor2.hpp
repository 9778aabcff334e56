// Local optimum ranking 2 (Duarte 2021), for points that stand best first.
#pragma once

#include "niching/distance.hpp"

namespace apices {

struct Lor2Options {
    double d1; // radius of a niche
    double d2; // radius of a replica
    int max_apices;
    int replicates;
    bool propagate; // LOR2b
    Metric metric;
};

struct Lor2Ranks {
    IntVector niche;
    IntVector local_rank;
    IntVector penalty;
    IntVector apices; // the best point of each niche
};

Lor2Ranks rank_lor2(const MatrixView& points, const Lor2Options& options);

} // namespace apices
