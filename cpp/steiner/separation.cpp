// Finds the rows that a scenario's point breaks: directed cuts, and the balance at each vertex.
#include <unordered_set>

#include "runtime/parallel.hpp"
#include "steiner/relaxation.hpp"

namespace edgehedge::steiner {
namespace {

// Each live arc gets this much of the worst shortfall as extra capacity, which favours cuts with
// few arcs: the point cannot slip round those so easily.
constexpr double kCreep = 0.01;
constexpr int kNestedCuts = 3;  // disjoint ones around a terminal, in one round
constexpr double kNoRoom = 1e-12;

class Separator {
 public:
  Separator(const Graph& graph, Scenario& scenario, double tolerance, Control& control)
      : graph_(graph),
        scenario_(scenario),
        tolerance_(tolerance),
        control_(control),
        is_source_(graph.vertex_count()),
        inside_(graph.vertex_count()),
        via_(graph.vertex_count()) {}

  void find_cuts() {
    // A terminal that has had its turn becomes a source. The flow that it took then crosses no
    // later cut on balance, so it can stay.
    const Terminals& terminals = scenario_.terminals;
    room_ = scenario_.use;
    is_source_[terminals[0]] = 1;
    std::vector<int> starved;
    for (size_t i = 1; i < terminals.size(); ++i) {
      if (const double flow = fill(terminals[i], 0); flow < 1 - tolerance_) {
        starved.push_back(terminals[i]), worst = std::max(worst, 1 - flow);
        find_boundary();
        add(plus_, {}, 1);
      }
      is_source_[terminals[i]] = 1;
    }
    if (starved.empty()) return;
    for (int a = 0; a < graph_.arc_count(); ++a) {
      room_[a] = scenario_.is_live[a] ? scenario_.use[a] + kCreep * worst : 0;
    }
    for (int v : starved) is_source_[v] = 0;
    for (int v : starved) {
      double flow = 0;
      for (int cut = 0; cut < kNestedCuts && (flow = fill(v, flow)) < 1 - tolerance_; ++cut) {
        find_boundary();
        add(plus_, {}, 1);
        for (int arc : plus_) room_[arc] += 1;
      }
      is_source_[v] = 1;
    }
  }

  // A vertex is entered at most once, and before it is left; only a terminal is a leaf.
  void find_imbalances(const Terminals& leaves) {
    inside_.clear();
    for (int v : leaves) inside_.add(v);
    std::vector<int> entering, leaving;
    const auto& use = scenario_.use;
    for (int v = 0; v < graph_.vertex_count(); ++v) {
      if (v == leaves[0]) continue;
      double in = 0, out = 0, most = 0;
      int busiest = -1;
      for (const auto [arc, other] : graph_.into(v)) {
        in += use[arc], out += use[arc ^ 1];
        if (use[arc ^ 1] > 0 && use[arc] + use[arc ^ 1] > most)
          most = use[arc] + use[arc ^ 1], busiest = arc;
      }
      if (in == 0 && out == 0) continue;
      entering.clear(), leaving.clear();
      for (const auto [arc, other] : graph_.into(v)) {
        if (scenario_.is_live[arc]) entering.push_back(arc);
        if (scenario_.is_live[arc ^ 1]) leaving.push_back(arc ^ 1);
      }
      if (in > 1 + tolerance_) add({}, entering, -1);
      if (in > out + tolerance_ && !inside_.has(v)) add(leaving, entering, 0);
      if (most > in + tolerance_) {
        std::erase(entering, busiest), leaving.assign(1, busiest ^ 1);
        add(entering, leaving, 0);
      }
    }
  }

  double worst = 0, work = 0;

 private:
  // Adds to the `flow` into `sink` until it is enough. If it is not, `reached_` is the sink's side
  // of a least cut.
  double fill(int sink, double flow) {
    control_.check();
    while (flow < 1 - tolerance_) {
      const int source = search(sink);
      if (source < 0) break;
      double amount = 1 - flow;
      for (int v = source; v != sink; v = graph_.head(via_[v]))
        amount = std::min(amount, room_[via_[v]]);
      for (int v = source; v != sink; v = graph_.head(via_[v]))
        room_[via_[v]] -= amount, room_[via_[v] ^ 1] += amount;
      flow += amount;
    }
    return flow;
  }

  int search(int sink) {
    inside_.clear(), inside_.add(sink), reached_.assign(1, sink);
    for (size_t at = 0; at < reached_.size(); ++at) {
      const auto links = graph_.into(reached_[at]);
      work += 3 * links.size();
      for (const auto [arc, tail] : links) {
        if (room_[arc] <= kNoRoom || inside_.has(tail)) continue;
        via_[tail] = arc;
        if (is_source_[tail]) return tail;
        inside_.add(tail), reached_.push_back(tail);
      }
    }
    return -1;
  }

  void find_boundary() {
    plus_.clear();
    for (int v : reached_) {
      for (const auto [arc, tail] : graph_.into(v)) {
        if (scenario_.is_live[arc] && !inside_.has(tail)) plus_.push_back(arc);
      }
    }
  }

  void add(std::span<const int> plus, std::span<const int> minus, int least) {
    Rows& rows = scenario_.rows;
    if (known_.empty()) {
      for (const Row& row : rows.list) known_.insert(rows.fingerprint(row));
    }
    rows.add(plus, minus, least);
    if (known_.insert(rows.fingerprint(rows.list.back())).second) return;
    rows.arcs.resize(rows.list.back().begin), rows.list.pop_back();
  }

  const Graph& graph_;
  Scenario& scenario_;
  const double tolerance_;
  Control& control_;
  std::vector<uint8_t> is_source_;
  Marks inside_;
  std::vector<int> via_, reached_, plus_;
  std::vector<double> room_;
  std::unordered_set<uint64_t> known_;
};

}  // namespace

double Relaxation::separate(double tolerance, Control& control) {
  std::vector<double> worst(scenarios.size()), steps(scenarios.size());
  parallel_for(control, scenarios.size(), workers(control, 20), [&](int s, int) {
    if (network->terminals[s].size() < 2) return;
    Separator separator(network->graph, scenarios[s], tolerance, control);
    separator.find_cuts();
    separator.find_imbalances(network->terminals[s]);
    worst[s] = separator.worst, steps[s] = separator.work;
  });
  work += std::accumulate(steps.begin(), steps.end(), 0.0);
  return std::ranges::max(worst);
}

}  // namespace edgehedge::steiner
