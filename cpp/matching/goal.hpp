// The least expected total over all probabilities between `least` and `most`.
#pragma once

#include <algorithm>
#include <numeric>
#include <span>
#include <vector>

namespace edgehedge::matching {

class Goal {
 public:
  Goal(std::span<const double> least, std::span<const double> most)
      : least_(least), most_(most), spare_(1 - std::accumulate(least.begin(), least.end(), 0.0)) {
    for (size_t s = 0; s < least.size(); ++s) {
      if (most[s] > least[s]) order_.push_back(s);
    }
  }

  bool has_risk() const { return !order_.empty(); }

  // `chances` become the probabilities that give it: the worst totals get all they can.
  double of(std::span<const double> totals, std::vector<double>& chances) {
    chances.assign(least_.begin(), least_.end());
    std::ranges::sort(order_, {}, [&](size_t s) { return std::pair(totals[s], s); });
    double spare = spare_;
    for (size_t s : order_) {
      const double more = std::clamp(spare, 0.0, most_[s] - least_[s]);
      chances[s] += more, spare -= more;
    }
    return std::inner_product(totals.begin(), totals.end(), chances.begin(), 0.0);
  }

 private:
  std::span<const double> least_, most_;
  double spare_;
  std::vector<size_t> order_;
};

}  // namespace edgehedge::matching
