// Grows a tree of least slack over the demands around each split vertex. A demand that disagrees
// with the tree's parities closes an odd cycle. Many scenarios make the same demand of two
// vertices, so those are searched as one bundle, and one cycle of bundles gives many cuts.
#include "matching_lp/odd_cycles.hpp"

#include <algorithm>
#include <numeric>
#include <utility>

#include "matching_lp/demands.hpp"
#include "runtime/parallel.hpp"

namespace edgehedge {
namespace {

constexpr int kSharers = 3;  // cycles that a bundle is shared among, about
constexpr int kPasses = 2;

class CycleFinder {
 public:
  CycleFinder(std::vector<Demand> demands, const Network& net, const CycleRule& rule)
      : demands_(std::move(demands)),
        net_(net),
        rule_(rule),
        most_slack_(float(1 - 2 * rule.least_excess)),
        offsets_(net.vertex_count + 1),
        reached_(net.vertex_count) {
    make_bundles();
    for (const Bundle& bundle : bundles_) ++offsets_[bundle.from], ++offsets_[bundle.to];
    std::partial_sum(offsets_.begin(), offsets_.end(), offsets_.begin());
    arcs_.resize(2 * bundles_.size());
    for (int index = 0; index < int(bundles_.size()); ++index) {
      const Bundle& bundle = bundles_[index];
      arcs_[--offsets_[bundle.from]] = {bundle.to, index};
      arcs_[--offsets_[bundle.to]] = {bundle.from, index};
    }
  }

  // Whether a bundle that it drew on has demands left.
  bool search_around(int source, std::vector<Cut>& cuts) {
    if (offsets_[source] == offsets_[source + 1]) return false;
    grow_tree(source);
    std::ranges::sort(closings_);
    bool has_more = false;
    for (const auto& [slack, index] : closings_) {
      if (trace_cycle(index)) has_more |= take_cycles(cuts);
    }
    return has_more;
  }

 private:
  struct Ranked {
    float slack;
    int demand;
  };
  // The demands of one parity on two vertices. A demand serves one cycle in a round.
  struct Bundle {
    float slack;  // of the next; 1 once all are spent
    int from, to, next, end;
    int search = -1;  // the last that drew on it
    bool is_odd;
  };
  struct Arc {
    int head, bundle;
  };
  struct Reached {
    int search = -1;  // the one that set the other fields
    int bundle = -1, parent = -1, depth = 0;
    float slack = 0;
    bool is_odd = false, is_settled = false;
  };

  void make_bundles() {
    std::vector<int> first(net_.vertex_count + 1), by_from(demands_.size());
    for (const Demand& demand : demands_) ++first[demand.from()];
    std::partial_sum(first.begin(), first.end(), first.begin());
    for (int index = 0; index < int(demands_.size()); ++index) {
      by_from[--first[demands_[index].from()]] = index;
    }
    std::vector<int> latest(2 * size_t(net_.vertex_count), -1), bundle_of(demands_.size());
    for (int index : by_from) {
      const Demand& demand = demands_[index];
      int& bundle = latest[2 * demand.to() + demand.is_odd()];
      if (bundle < 0 || bundles_[bundle].from != demand.from()) {
        bundle = int(bundles_.size());
        bundles_.push_back({0, demand.from(), demand.to(), 0, 0, -1, demand.is_odd()});
      }
      ++bundles_[bundle_of[index] = bundle].end;
    }
    int total = 0;
    for (Bundle& bundle : bundles_) bundle.next = bundle.end = total += bundle.end;
    ranked_.resize(demands_.size());
    for (int index = 0; index < int(demands_.size()); ++index) {
      ranked_[--bundles_[bundle_of[index]].next] = {demands_[index].slack, index};
    }
    for (Bundle& bundle : bundles_) {
      std::sort(ranked_.begin() + bundle.next, ranked_.begin() + bundle.end,
                [](Ranked a, Ranked b) {
                  return std::pair(a.slack, a.demand) < std::pair(b.slack, b.demand);
                });
      bundle.slack = ranked_[bundle.next].slack;
    }
  }

  void grow_tree(int source) {
    closings_.clear();
    reached_[source] = {++search_};
    queue_.assign(1, {0.0f, source});
    for (int work = 0; !queue_.empty() && work < rule_.arcs_per_search;) {
      std::ranges::pop_heap(queue_, std::greater{});
      const int vertex = queue_.back().second;
      queue_.pop_back();
      Reached& here = reached_[vertex];
      if (std::exchange(here.is_settled, true)) continue;
      work += offsets_[vertex + 1] - offsets_[vertex];
      for (int position = offsets_[vertex]; position < offsets_[vertex + 1]; ++position) {
        const auto [head, index] = arcs_[position];
        const float slack = here.slack + bundles_[index].slack;
        if (slack >= most_slack_) continue;
        const bool is_odd = here.is_odd != bundles_[index].is_odd;
        Reached& there = reached_[head];
        const bool is_known = there.search == search_;
        if (is_known && is_odd != there.is_odd && slack + there.slack < most_slack_) {
          closings_.emplace_back(slack + there.slack, index);
        }
        if (2 * slack >= most_slack_ || (is_known && slack >= there.slack)) continue;
        there = {search_, index, vertex, here.depth + 1, slack, is_odd};
        queue_.emplace_back(slack, head);
        std::ranges::push_heap(queue_, std::greater{});
      }
    }
  }

  // Fills `cycle_` with the bundle and the tree's path between its ends, if that is of use.
  bool trace_cycle(int closing) {
    cycle_.assign(1, closing);
    int a = bundles_[closing].from, b = bundles_[closing].to;
    // The tree may have changed since the bundle was noted.
    if ((reached_[a].is_odd != reached_[b].is_odd) == bundles_[closing].is_odd) return false;
    while (bundles_[cycle_.back()].search != search_) {
      if (a == b) return true;
      if (reached_[a].depth < reached_[b].depth) std::swap(a, b);
      cycle_.push_back(reached_[a].bundle);
      a = reached_[a].parent;
    }
    return false;
  }

  // Leaves a part of each bundle to other cycles. Returns whether the smallest has any left.
  bool take_cycles(std::vector<Cut>& cuts) {
    int fewest = int(demands_.size());
    for (int index : cycle_) {
      bundles_[index].search = search_;
      fewest = std::min(fewest, bundles_[index].end - bundles_[index].next);
    }
    const int count = 1 + fewest / kSharers;
    for (int taken = 0; taken < count; ++taken) {
      float slack = 0;
      for (int index : cycle_) slack += bundles_[index].slack;
      if (slack >= most_slack_) return false;
      cuts.push_back(take_cycle());
    }
    return fewest > count;
  }

  Cut take_cycle() {
    std::vector<Row> rows;
    rows.reserve(4 * cycle_.size());
    for (int index : cycle_) {
      Bundle& bundle = bundles_[index];
      const Demand& demand = demands_[ranked_[bundle.next++].demand];
      bundle.slack = bundle.next < bundle.end ? ranked_[bundle.next].slack : 1;
      for (int i = 0; i < demand.length; ++i) {
        rows.push_back({demand.stage, demand.vertices[i]});
        // Inside a first-stage path, z ≤ 1 turns the row into one like a scenario's.
        if (demand.stage == 0 && i > 0 && i + 1 < demand.length) {
          rows.push_back({Row::kMostTaken, demand.vertices[i]});
        }
      }
    }
    return Cut(std::move(rows), net_);
  }

  const std::vector<Demand> demands_;
  const Network& net_;
  const CycleRule& rule_;
  const float most_slack_;
  int search_ = 0;
  std::vector<Ranked> ranked_;  // by bundle, least slack first
  std::vector<Bundle> bundles_;
  std::vector<int> offsets_, cycle_;
  std::vector<Arc> arcs_;
  std::vector<Reached> reached_;
  std::vector<std::pair<float, int>> queue_, closings_;
};

}  // namespace

std::vector<Cut> find_odd_cycles(const Relaxation& lp, const CycleRule& rule, Control& control,
                                 int threads) {
  CycleFinder finder(find_demands(lp, rule, control, threads), *lp.network, rule);
  // Early sources get the first pick of the demands, so each round starts elsewhere.
  std::vector<int> sources(lp.network->vertex_count);
  std::iota(sources.begin(), sources.end(), 0);
  std::ranges::rotate(sources, sources.begin() + size_t(lp.rounds) * 7919 % sources.size());
  std::vector<Cut> cuts;
  for (int pass = 0, searches = 0; pass < kPasses; ++pass) {
    std::erase_if(sources, [&](int source) {
      if (searches++ % 16 == 0) control.check();
      return !finder.search_around(source, cuts);
    });
  }
  return cuts;
}

}  // namespace edgehedge
