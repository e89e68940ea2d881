#include "matching_lp/relaxation.hpp"

#include <algorithm>

#include "runtime/parallel.hpp"

namespace edgehedge {

namespace {

// Half of each vertex's heaviest edge: no edge then has a positive reduced weight.
std::vector<double> opening_prices(const Network& network, int stage) {
  std::vector<double> price(network.vertex_count, -kInfinity);
  const double* weight = network.weights(stage);
  for (size_t edge = 0; edge < network.tail.size(); ++edge) {
    if (weight[edge] > price[network.tail[edge]]) price[network.tail[edge]] = weight[edge];
    if (weight[edge] > price[network.head[edge]]) price[network.head[edge]] = weight[edge];
  }
  for (int v = 0; v < network.vertex_count; ++v) {
    const double half = price[v] == -kInfinity ? 0 : network.factor[stage] * price[v] / 2;
    price[v] = std::max(half, network.price_floor[v]);
  }
  return price;
}

}  // namespace

Network::Network(std::span<const int> ends, std::span<const double> now,
                 std::span<const double> later, std::span<const double> probabilities,
                 std::span<const bool> required)
    : vertex_count(int(required.size())),
      now(now.begin(), now.end()),
      later(later),
      share{1},
      factor{1} {
  for (int edge = 0; edge < int(now.size()); ++edge) {
    const int u = ends[2 * size_t(edge)], v = ends[2 * size_t(edge) + 1];
    tail.push_back(u);
    head.push_back(v);
    if (!runs.empty() && runs.back().tail == u && runs.back().head + runs.back().length == v) {
      ++runs.back().length;
    } else {
      runs.push_back({edge, 1, u, v});
    }
  }
  if (8 * runs.size() > now.size()) runs = std::vector<Run>();
  for (double probability : probabilities) {
    share.push_back(std::max(probability, 0.1 / double(probabilities.size())));
    factor.push_back(probability / share.back());
  }
  for (bool must_cover : required) price_floor.push_back(must_cover ? -kInfinity : 0);
}

Relaxation::Relaxation(std::shared_ptr<const Network> shared, Control& control)
    : network(std::move(shared)),
      stages(network->stage_count()),
      taken(network->vertex_count),
      must_take(network->vertex_count),
      may_take(network->vertex_count) {
  const int workers = worker_count(control, network->stage_count(), double(network->later.size()));
  parallel_for(control, network->stage_count(), workers, [&](long stage, int) {
    stages[stage].price = opening_prices(*network, int(stage));
  });
  for (int edge = 0; edge < int(network->now.size()); ++edge) {
    if (network->now[edge] == -kInfinity) continue;
    open_edges.push_back(edge);
    may_take[network->tail[edge]] = may_take[network->head[edge]] = 1;
  }
}

void Relaxation::drop_closed_columns() {
  for (int stage = 0; stage < network->stage_count(); ++stage) {
    std::erase_if(stages[stage].core, [&](const Column& column) {
      return is_closed(stage, network->tail[column.edge]) |
             is_closed(stage, network->head[column.edge]);
    });
  }
}

void Relaxation::fix(int vertex, bool is_taken) {
  taken[vertex] = must_take[vertex] = may_take[vertex] = is_taken;
}

int Relaxation::add_cuts(std::vector<Cut> found) {
  std::vector<uint64_t> known;
  for (const ActiveCut& active : cuts) known.push_back(active.cut->fingerprint);
  std::ranges::sort(known);
  std::ranges::stable_sort(found, {}, &Cut::fingerprint);
  const auto repeats = std::ranges::unique(found, {}, &Cut::fingerprint);
  found.erase(repeats.begin(), repeats.end());
  for (Cut& cut : found) {
    if (std::ranges::binary_search(known, cut.fingerprint)) continue;
    cuts.push_back({std::make_shared<const Cut>(std::move(cut))});
  }
  return int(cuts.size() - known.size());
}

void Relaxation::retire_cuts() {
  std::erase_if(cuts, [](const ActiveCut& active) { return active.price == 0; });
}

size_t Relaxation::bytes() const {
  size_t total = sizeof(int) * open_edges.size() + 3 * sizeof(ActiveCut) * cuts.size();
  for (const Stage& stage : stages) {
    total +=
        sizeof(Stage) + sizeof(Column) * stage.core.size() + sizeof(double) * stage.price.size();
  }
  return total;
}

}  // namespace edgehedge
