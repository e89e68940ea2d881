#include "steiner/planner.hpp"

#include "runtime/parallel.hpp"

namespace edgehedge::steiner {
namespace {

constexpr double kLeastPull = 1e-3;  // of its cost, that an arc in full use still counts for
constexpr double kBoughtPull = 0.1;  // of a share, that an arc of the guessed first stage does
constexpr int kMostDescents = 3;

}  // namespace

bool Planner::build(std::span<const int> guess, const Relaxation* guide, int gatherings,
                    Control& control) {
  const Graph& graph = network->graph;
  const int r = network->scenario_count(), m = graph.edge_count();
  std::vector<uint8_t> is_guessed(m);
  for (int e : guess) is_guessed[e] = network->now[e] < kInfinity;
  const int workers = worker_count(control, r, 50.0 * r * m);
  std::vector<Tree> builders(workers, Tree(graph));
  std::vector<Edges> plan(r);
  parallel_for(control, r, workers, [&](int s, int worker) {
    Costs costs(m), pulls(2 * m);
    for (int e = 0; e < m; ++e) {
      costs[e] = is_guessed[e] ? 0 : network->most_paid(s, e);
      if (gatherings && guide && costs[e] > 0 && costs[e] < kInfinity)
        costs[e] *= 1 - guide->bought[e];
      const double pull =
          is_guessed[e] ? kBoughtPull * network->scenario_scale[s] * network->now[e] : costs[e];
      for (int a : {2 * e, 2 * e + 1}) {
        pulls[a] = guide ? pull * std::max(1 - guide->scenarios[s].use[a], kLeastPull) : pull;
      }
    }
    Tree& tree = builders[worker];
    if (!tree.grow(network->terminals[s], pulls))
      throw std::invalid_argument("a terminal is cut off");
    tree.improve(costs, control);
    plan[s] = tree.edges();
    if (!trees.empty() && cost_of(trees[s], costs) < cost_of(plan[s], costs)) plan[s] = trees[s];
  });
  for (const Tree& tree : builders) work += tree.work;
  work += 6.0 * r * m;
  if (plan == trees) return false;
  if (guide) descend(plan, gatherings, control);
  const double found = total(plan);
  if (!(found < cost)) return false;
  cost = found, trees = std::move(plan);
  return true;
}

// Each scenario in turn improves its tree at what its edges add to the cost of the whole plan.
void Planner::descend(std::vector<Edges>& plan, int gatherings, Control& control) {
  const int m = network->graph.edge_count();
  Tree tree(network->graph);
  Costs costs(m);
  double before = total(plan);
  for (int pass = -gatherings; pass < kMostDescents; ++pass) {
    Costs spent = spending(plan);
    for (int s = 0; s < int(plan.size()); ++s) {
      control.check();
      for (int e : plan[s]) spent[e] -= network->most_paid(s, e);
      for (int e = 0; e < m; ++e)
        costs[e] = std::clamp(network->now[e] - spent[e], 0.0, network->most_paid(s, e));
      for (int e = 0; e < m && pass < 0; ++e) {
        if (costs[e] > 0 && spent[e] > 0)
          costs[e] = network->most_paid(s, e) * (1 - spent[e] / network->now[e]);
      }
      tree.assign(network->terminals[s], plan[s]);
      tree.improve(costs, control);
      plan[s] = tree.edges();
      for (int e : plan[s]) spent[e] += network->most_paid(s, e);
    }
    const double after = total(plan), gain = before - after;
    if (pass >= 0 && (gain <= 0 || after - gain > cost))
      break;  // another such gain would not be enough
    before = after;
  }
  work += tree.work;
}

Costs Planner::spending(const std::vector<Edges>& plan) const {
  Costs spent(network->graph.edge_count());
  for (int s = 0; s < int(plan.size()); ++s) {
    for (int e : plan[s]) spent[e] += network->most_paid(s, e);
  }
  return spent;
}

double Planner::total(const std::vector<Edges>& plan) const {
  const Costs spent = spending(plan);
  Sum sum;
  for (size_t e = 0; e < spent.size(); ++e) sum += std::min(spent[e], network->now[e]);
  return sum.total();
}

}  // namespace edgehedge::steiner
