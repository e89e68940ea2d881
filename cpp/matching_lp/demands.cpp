#include "matching_lp/demands.hpp"

#include <algorithm>
#include <numeric>

#include "matching_lp/stage_groups.hpp"
#include "runtime/parallel.hpp"

namespace edgehedge {
namespace {

constexpr double kFaint = 0.04;
constexpr double kMostSlack = 0.75;
constexpr double kRowCost = 0.004;  // favours short cycles

bool is_split(double amount) { return (amount > kFaint) & (amount < 1 - kFaint); }

class PathFinder {
 public:
  PathFinder(const Relaxation& lp, const CycleRule& rule, std::vector<Demand>& found)
      : lp_(lp), most_vertices_(rule.longest_path + 1), found_(found) {}

  void find(int stage, std::span<const int> split) {
    load(stage);
    for (int v : split) {
      path_.vertices[0] = v;
      extend(1, unavailable(v), 0);
    }
  }

 private:
  struct Arc {
    int head;
    float use;
  };
  struct Partial {
    int tail, head;
    float use;
  };

  void load(int stage) {
    path_.stage = stage;
    const std::vector<Column>& awake = lp_.stages[stage].awake;
    const int n = int(lp_.taken.size());
    partial_.resize(awake.size());
    size_t count = 0;
    for (const Column& column : awake) {
      partial_[count] = {column.tail, column.head, float(column.use)};
      count += is_split(column.use) & (column.head < n);
    }
    const std::span partial(partial_.data(), count);
    offsets_.assign(n + 1, 0);
    for (const auto [u, v, use] : partial) ++offsets_[u], ++offsets_[v];
    std::partial_sum(offsets_.begin(), offsets_.end(), offsets_.begin());
    arcs_.resize(2 * count);
    for (const auto [u, v, use] : partial)
      arcs_[--offsets_[u]] = {v, use}, arcs_[--offsets_[v]] = {u, use};
  }

  // The part of the vertex that this stage's edges cannot have.
  double unavailable(int v) const { return path_.stage == 0 ? 1 - lp_.taken[v] : lp_.taken[v]; }

  static double row_slack(double a, double b) { return std::max(0.0, 1 - a - b) + kRowCost; }

  // The path has `length` vertices, and `arriving` of its last one is spoken for.
  void extend(int length, double arriving, double slack) {
    const int last = path_.vertices[length - 1],
              previous = length > 1 ? path_.vertices[length - 2] : -1;
    for (int arc = offsets_[last]; arc < offsets_[last + 1]; ++arc) {
      const auto [next, use] = arcs_[arc];
      const double onward = slack + row_slack(arriving, use);
      if ((onward > kMostSlack) | (next == previous)) continue;
      if (length > 2 && std::count(path_.vertices, path_.vertices + length - 2, next)) continue;
      path_.vertices[length] = next;
      const double ending = onward + row_slack(use, unavailable(next));
      if ((next > path_.from()) & (ending <= kMostSlack) & is_split(lp_.taken[next])) {
        path_.length = length + 1;
        path_.slack = float(ending);
        found_.push_back(path_);
      }
      if (length + 1 < std::min(most_vertices_, Demand::kMostVertices))
        extend(length + 1, use, onward);
    }
  }

  const Relaxation& lp_;
  const int most_vertices_;
  std::vector<int> offsets_;
  std::vector<Arc> arcs_;
  Demand path_{};
  std::vector<Partial> partial_;
  std::vector<Demand>& found_;
};

}  // namespace

std::vector<Demand> find_demands(const Relaxation& lp, const CycleRule& rule, Control& control,
                                 int threads) {
  const Network& net = *lp.network;
  std::vector<int> split;
  for (int v = 0; v < net.vertex_count; ++v) {
    if (is_split(lp.taken[v])) split.push_back(v);
  }
  const StageGroups groups(net);
  std::vector<std::vector<Demand>> found(groups.count());
  const double steps = 20.0 * net.stage_count() * net.vertex_count;
  const int workers = std::min(threads, worker_count(control, groups.count(), steps));
  const auto find_in = [&](int group, int) {
    std::vector<Demand> own;
    PathFinder finder(lp, rule, own);
    for (int stage = group ? groups.begin(group) : 0; stage < groups.begin(group + 1); ++stage) {
      if (stage % 16 == 0 || net.vertex_count > 1000) control.check();
      if (const int next = groups.ahead(stage, group)) lp.stages[next].prefetch();
      finder.find(stage, split);
    }
    found[group] = std::move(own);
  };
  groups.for_each(workers, find_in, [&] { control.check(); });
  size_t count = 0;
  for (const auto& some : found) count += some.size();
  found[0].reserve(count);
  for (auto& some : std::span(found).subspan(1)) {
    found[0].insert(found[0].end(), some.begin(), some.end());
    some = std::vector<Demand>();
  }
  return std::move(found[0]);
}

}  // namespace edgehedge
