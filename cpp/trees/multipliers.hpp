// The prices of the rules: a dual for each limit on the first stage, and under risk a probability
// for each scenario. Any duals of at least 0 give a bound, with any probabilities that are allowed.
#pragma once

#include <span>
#include <vector>

namespace edgehedge::trees {

// Rows of costs over the candidates; those taken may add up to at most `room` in each.
struct Limits {
  std::vector<double> costs, room;

  size_t count() const { return room.size(); }
  std::span<const double> row(size_t limit) const {
    const size_t size = costs.size() / count();
    return std::span(costs).subspan(limit * size, size);
  }
};

class Duals {
 public:
  Duals(Limits limits, std::span<const double> start);

  // Takes the dual costs off the candidates' weights, and returns what the room is worth.
  double apply(std::span<double> weights) const;

  // Turns the direction by the slope where each candidate is `chosen` so far. Returns how quickly
  // the bound is expected to fall along it.
  double aim(std::span<const double> chosen, double deflection);
  void move(double length);

  std::vector<double> value;

 private:
  Limits limits_;
  std::vector<double> direction_, norms_;
};

// Each probability lies between `least` and `most`, and their sum never changes. Without risk the
// weights include the probabilities already, and each value here is 1.
class Probabilities {
 public:
  explicit Probabilities(size_t scenarios) : value(scenarios, 1.0), settled(scenarios) {}
  Probabilities(std::span<const double> start, std::span<const double> least,
                std::span<const double> most, std::span<const double> settled);

  bool are_fixed() const { return least_.empty(); }

  // As for duals. A slope of `norm` counts as much as one of 1 in a price, and `length` is a
  // guess at the next move's.
  double aim(std::span<const double> slopes, double deflection, double norm, double length);
  void move(double length) { value = moved(length); }

  std::vector<double> value;
  std::vector<double> settled;  // what each scenario has besides its tree

 private:
  std::vector<double> moved(double length) const;

  std::vector<double> least_, most_, direction_;
  double total_ = 0, norm_ = 1;
};

}  // namespace edgehedge::trees
