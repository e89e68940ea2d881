// Finds odd sets that the uses overfill, and retires those that have long had no price.
#pragma once

#include "prices/relaxation.hpp"
#include "runtime/control.hpp"

namespace edgehedge {

// Adds the sets overfilled by more than `least_excess` of an edge, and returns how many.
int separate(Relaxation& relaxation, double least_excess, Control& control, int threads);

}  // namespace edgehedge
