#include "steiner/ascent.hpp"

#include "runtime/sum.hpp"

namespace edgehedge::steiner {
namespace {

// Small cuts first give the best bounds; some leeway saves finding a terminal's set again.
constexpr double kCutLeeway = 1.25;
// Paths are measured to this multiple of the gap. What is ruled out then has a bound of its own
// beyond the cutoff, and a false one shows against the incumbent.
constexpr double kHorizon = 1.05;

// Distances from `sources`, along the arcs or against them; `horizon` where that is less.
Costs distances(const Graph& graph, std::span<const int> sources, const Costs& costs, bool along,
                double horizon) {
  Costs distance(graph.vertex_count(), horizon);
  Heap<double> heap;
  for (int v : sources) distance[v] = 0, heap.push({0, v});
  while (!heap.empty()) {
    const auto [length, v] = heap.take();
    if (length > distance[v]) continue;
    for (const auto [arc, other] : graph.into(v)) {
      const double further = length + costs[arc ^ int(along)];
      if (further < distance[other]) distance[other] = further, heap.push({further, other});
    }
  }
  return distance;
}

}  // namespace

double ascend(const Graph& graph, const Terminals& terminals, Costs& reduced, double& work,
              Control& control, Rows* rows) {
  // A terminal retires once the root, or a terminal that has not, reaches it for nothing.
  std::vector<uint8_t> is_source(graph.vertex_count());
  Heap<int> turns;
  for (int v : terminals) is_source[v] = 1;
  for (size_t i = 1; i < terminals.size(); ++i) turns.push({0, terminals[i]});
  Marks inside(graph.vertex_count());
  std::vector<int> waiting, cut;
  Sum total;
  for (int turn = 1; !turns.empty(); ++turn) {
    if (turn % 256 == 0) control.check();
    const int terminal = turns.take().second;
    inside.clear(), cut.clear(), waiting.clear();
    inside.add(terminal), waiting.push_back(terminal);
    const auto enter = [&](int v) {
      if (inside.has(v)) return;
      if (is_source[v]) is_source[terminal] = 0;
      inside.add(v), waiting.push_back(v);
    };
    while (true) {
      while (!waiting.empty() && is_source[terminal]) {
        const auto links = graph.into(waiting.back());
        waiting.pop_back();
        work += links.size();
        for (const auto [arc, tail] : links) {
          if (reduced[arc] == 0) {
            enter(tail);
          } else if (reduced[arc] < kInfinity && !inside.has(tail)) {
            cut.push_back(arc);
          }
        }
      }
      if (!is_source[terminal]) break;
      std::erase_if(cut, [&](int arc) { return inside.has(graph.tail(arc)); });
      if (cut.empty()) return kInfinity;
      if (!turns.empty() && cut.size() > kCutLeeway * turns.top().first) {
        turns.push({int(cut.size()), terminal});
        break;
      }
      double price = kInfinity;
      for (int arc : cut) price = std::min(price, reduced[arc]);
      total += price, work += cut.size();
      if (rows) rows->add(cut, {}, 1, price);
      for (int arc : cut) {
        if ((reduced[arc] -= price) == 0) enter(graph.tail(arc));
      }
    }
  }
  return total.total();
}

RuledOut rule_out_arcs(const Graph& graph, const Terminals& terminals, Costs& reduced, double gap) {
  if (terminals.empty()) return {kInfinity, false};
  const double rounded_down = 1 - 4e-16 * (graph.vertex_count() + 4);  // for a path's length
  const std::span<const int> all = terminals;
  for (const Link& link : graph.into(all[0])) reduced[link.arc] = kInfinity;
  const Costs from_root = distances(graph, all.first(1), reduced, true, kHorizon * gap);
  const Costs to_terminal = distances(graph, all.subspan(1), reduced, false, kHorizon * gap);
  double least = kInfinity;
  for (int a = 0; a < graph.arc_count(); ++a) {
    const double length = from_root[graph.tail(a)] + reduced[a] + to_terminal[graph.head(a)];
    if (length * rounded_down < gap) continue;
    least = std::min(least, length * rounded_down), reduced[a] = kInfinity;
  }
  return {least,
          std::ranges::any_of(all, [&](int v) { return from_root[v] * rounded_down >= gap; })};
}

}  // namespace edgehedge::steiner
