// Grows a tree of least slack over the demands around each split vertex. A demand that disagrees
// with the tree's parities closes an odd cycle.
#include "matching_lp/odd_cycles.hpp"

#include <algorithm>
#include <numeric>
#include <utility>

#include "matching_lp/demands.hpp"
#include "runtime/parallel.hpp"

namespace edgehedge {
namespace {

class CycleFinder {
 public:
  CycleFinder(std::vector<Demand> demands, const Network& net, const CycleRule& rule)
      : demands_(std::move(demands)),
        net_(net),
        rule_(rule),
        most_slack_(float(1 - 2 * rule.least_excess)),
        offsets_(net.vertex_count + 1),
        reached_(net.vertex_count),
        is_spent_(demands_.size()) {
    for (const Demand& demand : demands_) ++offsets_[demand.from()], ++offsets_[demand.to()];
    std::partial_sum(offsets_.begin(), offsets_.end(), offsets_.begin());
    arcs_.resize(2 * demands_.size());
    for (int index = 0; index < int(demands_.size()); ++index) {
      const Demand& demand = demands_[index];
      arcs_[--offsets_[demand.from()]] = {demand.to(), index, demand.slack, demand.is_odd()};
      arcs_[--offsets_[demand.to()]] = {demand.from(), index, demand.slack, demand.is_odd()};
    }
  }

  void search_around(int source, std::vector<Cut>& cuts) {
    if (offsets_[source] == offsets_[source + 1]) return;
    grow_tree(source);
    std::ranges::sort(closings_);
    for (const auto& [slack, index] : closings_) {
      if (trace_cycle(index)) cuts.push_back(take_cycle());
    }
  }

 private:
  struct Arc {
    int head, demand;
    float slack;
    bool is_odd;
  };
  struct Reached {
    int source = -1;  // the search that set the other fields
    int demand = -1, parent = -1, depth = 0;
    float slack = 0;
    bool is_odd = false, is_settled = false;
  };

  void grow_tree(int source) {
    closings_.clear();
    reached_[source] = {source};
    queue_.assign(1, {0.0f, source});
    for (int work = 0; !queue_.empty() && work < rule_.arcs_per_search;) {
      std::ranges::pop_heap(queue_, std::greater{});
      const int vertex = queue_.back().second;
      queue_.pop_back();
      Reached& here = reached_[vertex];
      if (std::exchange(here.is_settled, true)) continue;
      work += offsets_[vertex + 1] - offsets_[vertex];
      for (int position = offsets_[vertex]; position < offsets_[vertex + 1]; ++position) {
        const Arc& arc = arcs_[position];
        const float slack = here.slack + arc.slack;
        if (slack >= most_slack_ || is_spent_[arc.demand]) continue;
        const bool is_odd = here.is_odd != arc.is_odd;
        Reached& there = reached_[arc.head];
        const bool is_known = there.source == source;
        if (is_known && is_odd != there.is_odd && slack + there.slack < most_slack_) {
          closings_.emplace_back(slack + there.slack, arc.demand);
        }
        if (2 * slack >= most_slack_ || (is_known && slack >= there.slack)) continue;
        there = {source, arc.demand, vertex, here.depth + 1, slack, is_odd};
        queue_.emplace_back(slack, arc.head);
        std::ranges::push_heap(queue_, std::greater{});
      }
    }
  }

  // Fills `cycle_` with the demand and the tree's path between its ends, if that is of use.
  bool trace_cycle(int closing) {
    cycle_.assign(1, closing);
    int a = demands_[closing].from(), b = demands_[closing].to();
    // The tree may have changed since the demand was noted.
    if ((reached_[a].is_odd != reached_[b].is_odd) == demands_[closing].is_odd()) return false;
    while (!is_spent_[cycle_.back()]) {
      if (a == b) return true;
      if (reached_[a].depth < reached_[b].depth) std::swap(a, b);
      cycle_.push_back(reached_[a].demand);
      a = reached_[a].parent;
    }
    return false;
  }

  Cut take_cycle() {
    std::vector<Row> rows;
    for (int index : cycle_) {
      is_spent_[index] = 1;
      const Demand& demand = demands_[index];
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
  std::vector<int> offsets_, cycle_;
  std::vector<Arc> arcs_;
  std::vector<Reached> reached_;
  std::vector<uint8_t> is_spent_;  // a demand serves one cycle in a round
  std::vector<std::pair<float, int>> queue_, closings_;
};

}  // namespace

std::vector<Cut> find_odd_cycles(const Relaxation& lp, const CycleRule& rule, Control& control,
                                 int threads) {
  const int stages = lp.network->stage_count(), n = lp.network->vertex_count;
  std::vector<std::vector<Demand>> by_stage(stages);
  const int workers = std::min(threads, worker_count(control, stages, 20.0 * stages * n));
  parallel_for(control, stages, workers,
               [&](long stage, int) { by_stage[stage] = find_demands(lp, int(stage), rule); });
  std::vector<Demand> demands;
  for (auto& found : by_stage) {
    demands.insert(demands.end(), found.begin(), found.end());
    found = std::vector<Demand>();
  }
  CycleFinder finder(std::move(demands), *lp.network, rule);
  std::vector<Cut> cuts;
  // Early sources get the first pick of the demands, so each round starts elsewhere.
  const long start = long(lp.rounds) * 7919;
  for (int step = 0; step < n; ++step) {
    if (step % 16 == 0) control.check();
    finder.search_around(int((start + step) % n), cuts);
  }
  return cuts;
}

}  // namespace edgehedge
