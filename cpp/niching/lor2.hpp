// Local optimum ranking 2 (Duarte 2021). It groups points into niches around the best ones, and
// ranks them within each niche. The points are the rows of a matrix, the best first.
#pragma once

#include "niching/distance.hpp"

namespace apices {

struct Lor2Options {
    double d1;      // radius of a niche
    double d2;      // a point closer than this to a better one is its replica
    int max_apices; // the limit on the number of niches; an apex is the best point of one
    int replicates; // how many replicas of a point go without a penalty
    bool propagate; // LOR2b: a niche spreads from all its points, not only from its apex
    Metric metric;
};

struct Lor2Ranks {
    IntVector niche;      // by point
    IntVector local_rank; // by point: the better ones of its niche that have no penalty
    IntVector penalty;    // by point: how far it is beyond the allowed number of replicas
    IntVector apices;     // the best point of each niche
};

Lor2Ranks rank_lor2(const MatrixView& points, const Lor2Options& options);

} // namespace apices
