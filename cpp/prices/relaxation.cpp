#include "prices/relaxation.hpp"

#include <algorithm>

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

Relaxation::Relaxation(std::shared_ptr<const Network> shared)
    : network(std::move(shared)),
      stages(network->stage_count()),
      taken(network->vertex_count),
      must_take(network->vertex_count),
      may_take(network->vertex_count) {
  for (int stage = 0; stage < network->stage_count(); ++stage) {
    stages[stage].price = opening_prices(*network, stage);
  }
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

size_t Relaxation::bytes() const {
  size_t total = sizeof(int) * open_edges.size();
  for (const Stage& stage : stages) {
    total += sizeof(Stage) + sizeof(Column) * stage.core.size() +
             sizeof(double) * stage.price.size() + 3 * sizeof(OddSet) * stage.odd_sets.size();
  }
  return total;
}

}  // namespace edgehedge
