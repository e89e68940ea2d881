#include "matching_lp/demands.hpp"

#include <algorithm>
#include <numeric>

namespace edgehedge {
namespace {

constexpr double kFaint = 0.04;
constexpr double kMostSlack = 0.75;
constexpr double kRowCost = 0.004;  // favours short cycles

class PathFinder {
 public:
  PathFinder(const Relaxation& lp, int stage, const CycleRule& rule)
      : lp_(lp), most_vertices_(rule.longest_path + 1), offsets_(lp.taken.size() + 1) {
    path_.stage = stage;
    const Network& net = *lp.network;
    std::vector<Column> partial;
    for (const Column& column : lp.stages[stage].core) {
      if (!is_split(column.use) || net.is_shortfall(column.edge)) continue;
      partial.push_back(column);
      ++offsets_[net.tail[column.edge]], ++offsets_[net.head[column.edge]];
    }
    std::partial_sum(offsets_.begin(), offsets_.end(), offsets_.begin());
    arcs_.resize(2 * partial.size());
    for (const Column& column : partial) {
      const int u = net.tail[column.edge], v = net.head[column.edge];
      arcs_[--offsets_[u]] = {v, column.use};
      arcs_[--offsets_[v]] = {u, column.use};
    }
  }

  std::vector<Demand> find() {
    for (int v = 0; v < int(lp_.taken.size()); ++v) {
      if (!is_split(lp_.taken[v])) continue;
      path_.vertices[0] = v;
      extend(1, unavailable(v), 0);
    }
    return std::move(found_);
  }

 private:
  struct Arc {
    int head;
    double use;
  };

  static bool is_split(double amount) { return amount > kFaint && amount < 1 - kFaint; }

  // The part of the vertex that this stage's edges cannot have.
  double unavailable(int v) const { return path_.stage == 0 ? 1 - lp_.taken[v] : lp_.taken[v]; }

  static double row_slack(double a, double b) { return std::max(0.0, 1 - a - b) + kRowCost; }

  // The path has `length` vertices, and `arriving` of its last one is spoken for.
  void extend(int length, double arriving, double slack) {
    if (length >= most_vertices_ || length >= Demand::kMostVertices) return;
    const int last = path_.vertices[length - 1];
    for (int arc = offsets_[last]; arc < offsets_[last + 1]; ++arc) {
      const auto [next, use] = arcs_[arc];
      const double onward = slack + row_slack(arriving, use);
      if (onward > kMostSlack || std::count(path_.vertices, path_.vertices + length, next))
        continue;
      path_.vertices[length] = next;
      const double ending = onward + row_slack(use, unavailable(next));
      if (next > path_.from() && ending <= kMostSlack && is_split(lp_.taken[next])) {
        path_.length = length + 1;
        path_.slack = float(ending);
        found_.push_back(path_);
      }
      extend(length + 1, use, onward);
    }
  }

  const Relaxation& lp_;
  const int most_vertices_;
  std::vector<int> offsets_;
  std::vector<Arc> arcs_;
  Demand path_{};
  std::vector<Demand> found_;
};

}  // namespace

std::vector<Demand> find_demands(const Relaxation& relaxation, int stage, const CycleRule& rule) {
  return PathFinder(relaxation, stage, rule).find();
}

}  // namespace edgehedge
