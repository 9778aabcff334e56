// What follows from the nodes and bars of a frame alone: how its joints are held, which bars run on
// through them, and the lengths that can buckle.
#pragma once

#include "support/arrays.hpp"

#include <tuple>
#include <utility>

namespace apices {

constexpr Index kPairColumns = 5;
constexpr Index kRunColumns = 4;
constexpr Index kMaxIndex = 100'000'000; // of a node or a bar

// Takes each bar as a unit spring, and adds the stiffness that `holding` has for each node, by
// axis * axis. Returns each node's principal stiffnesses, the least first, and their directions, by
// direction * axis. A bar whose row of `axes` is zero takes no part.
std::pair<Matrix, Matrix> principal_stiffnesses(const IntMatrix& ends, const MatrixView& axes,
                                                const MatrixView& holding);

// Returns a row for each two bars that meet with a kink whose sine is at most `max_kink`: both
// bars, the far end of the first, the joint, and the far end of the second. A bar pairs once at
// each end: with one of its own group if it can, and the straightest.
IntMatrix pairs_in_line(const IntMatrix& ends, const MatrixView& axes, const IntVector& group,
                        double max_kink);

// Chains such pairs into runs, and cuts a closed ring open. Returns a row for each bar of each run
// in turn: the bar, the nodes at which the run enters and leaves it, and the pair that leads on to
// the next bar, or -1 at the end of the run.
IntMatrix chain_pairs(const IntMatrix& pairs);

// Returns for each pair the matrix, by axis * axis, whose eigenvectors are the directions in which
// its joint gives way. `motions` are the softest of the frame with pins, one in each row. A joint
// takes part only if it leaves the chord of its two bars by the share `leaves_chord` of its motion.
Matrix looseness(const IntMatrix& pairs, const MatrixView& coordinates, const MatrixView& motions,
                 double leaves_chord);

// Returns for each row of `chain_pairs` the rows with which its bar buckles, as a first and an end:
// in the direction in which it is braced least, and between the joints that brace it in any.
// `loose` holds for each pair the directions in which its joint is not held, by direction * axis,
// with zeros in place of the others. A joint braces a direction if that has at least the cosine
// `braces` with those in which it is held. A bar has `across` directions in which it can buckle.
IntMatrix unbraced_spans(const IntMatrix& runs, const MatrixView& loose, const VectorView& lengths,
                         double braces, int across);

} // namespace apices
