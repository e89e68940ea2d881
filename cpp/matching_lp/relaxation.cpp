#include "matching_lp/relaxation.hpp"

#include <utility>

namespace edgehedge {

Scale::Scale(std::span<const double> sizes) {
  constexpr double kWidest = 1e10;  // leaves single precision room for the balance
  std::vector<double> sorted(sizes.begin(), sizes.end());
  std::ranges::nth_element(sorted, sorted.begin() + sorted.size() / 2);
  unit = sorted[sorted.size() / 2];
  for (double size : sizes)
    relative.push_back(float(std::clamp(size / unit, 1 / kWidest, kWidest)));
  relative.push_back(0);
}

Relaxation::Relaxation(std::shared_ptr<const Network> shared, std::span<const double> prices,
                       std::span<const double> sizes)
    : network(std::move(shared)),
      scale(std::make_shared<Scale>(sizes)),
      stages(network->stage_count()),
      cuts(std::make_shared<CutSet>(CutSet::List(), network->stage_count())),
      limit_prices(network->limits.size()),
      taken(network->vertex_count),
      least(network->vertex_count),
      most(network->most_taken) {
  const Network& net = *network;
  for (int stage = 0; stage < net.stage_count(); ++stage) {
    const double factor = stages[stage].factor = net.usual_factor[stage];
    const auto row = prices.subspan(size_t(stage) * net.vertex_count, net.vertex_count);
    stages[stage].price.assign(row.begin(), row.end());
    for (double& price : stages[stage].price) price *= factor;
  }
  for (int edge = 0; edge < net.edge_count; ++edge) {
    if (net.now[edge] > -kInfinity) open_edges.push_back(edge);
  }
  settle();
}

void Relaxation::bound_vertex(int vertex, int at_least, int at_most) {
  has_closed_columns |= at_least > least[vertex];
  least[vertex] = std::max(least[vertex], at_least);
  most[vertex] = std::min(most[vertex], at_most);
}

bool Relaxation::decide_edges(std::span<const int> chosen, std::span<const int> dropped) {
  enum State : uint8_t { kOut, kOpen, kFixed };
  std::vector<State> state(network->edge_count, kOut);
  for (int edge : open_edges) state[edge] = kOpen;
  for (int edge : fixed_edges) state[edge] = kFixed;
  for (int edge : chosen) {
    if (state[edge] == kOut) return false;
    if (std::exchange(state[edge], kFixed) == kOpen) fixed_edges.push_back(edge);
  }
  for (int edge : dropped) {
    if (std::exchange(state[edge], kOut) == kFixed) return false;
  }
  std::ranges::sort(fixed_edges);
  std::erase_if(open_edges, [&](int edge) { return state[edge] != kOpen; });
  return true;
}

bool Relaxation::settle() {
  const Network& net = *network;
  std::vector<int> fixed(net.vertex_count), possible(net.vertex_count);
  for (int edge : fixed_edges) ++fixed[net.tail[edge]], ++fixed[net.head[edge]];
  std::erase_if(open_edges, [&](int edge) {
    const int u = net.tail[edge], v = net.head[edge];
    if (fixed[u] >= most[u] || fixed[v] >= most[v]) return true;
    ++possible[u], ++possible[v];
    return false;
  });
  for (int v = 0; v < net.vertex_count; ++v) {
    bound_vertex(v, fixed[v], fixed[v] + possible[v]);
    if (least[v] > most[v]) return false;
    taken[v] = std::clamp<double>(taken[v], least[v], most[v]);
  }
  std::erase_if(stages[0].core, [&](const Column& column) {
    return !std::ranges::binary_search(open_edges, column.edge);
  });
  for (int edge : fixed_edges) stages[0].core.push_back({edge, 0, 1});
  return true;
}

void Relaxation::drop_closed_columns(int stage) {
  const Network& net = *network;
  const double* capacity = net.capacity(stage);
  std::erase_if(stages[stage].core, [&](const Column& column) {
    const int u = net.tail[column.edge],
              v = net.is_shortfall(column.edge) ? u : net.head[column.edge];
    return (least[u] >= capacity[u]) | (least[v] >= capacity[v]);
  });
}

int Relaxation::renew_cuts(std::vector<Cut> found, std::span<const double> prices) {
  CutSet::List list;
  std::vector<uint64_t> known;
  size_t kept = 0;
  for (size_t index = 0; index < cut_prices.size(); ++index) {
    if (cut_prices[index] == 0) continue;
    list.push_back(cuts->list[index]);
    known.push_back(list.back()->fingerprint);
    cut_prices[kept++] = cut_prices[index];
  }
  const size_t before = cut_prices.size();
  cut_prices.resize(kept);
  std::ranges::sort(known);
  std::vector<std::pair<uint64_t, size_t>> order;
  for (size_t i = 0; i < found.size(); ++i) order.emplace_back(found[i].fingerprint, i);
  std::ranges::sort(order);
  for (size_t i = 0; i < order.size(); ++i) {
    const auto [fingerprint, index] = order[i];
    if (i > 0 && order[i - 1].first == fingerprint) continue;
    if (std::ranges::binary_search(known, fingerprint)) continue;
    list.push_back(std::make_shared<const Cut>(std::move(found[index])));
    cut_prices.push_back(prices.empty() ? 0 : prices[index]);
  }
  if (list.size() == kept && kept == before) return 0;
  is_priced &= prices.empty();
  cuts = std::make_shared<CutSet>(std::move(list), network->stage_count());
  return int(cut_prices.size() - kept);
}

Checkpoint Relaxation::checkpoint() const {
  Checkpoint saved{{}, cuts, cut_prices, limit_prices};
  saved.stages.reserve(stages.size() * (taken.size() + 1));
  for (const Stage& stage : stages) {
    saved.stages.push_back(stage.factor);
    saved.stages.insert(saved.stages.end(), stage.price.begin(), stage.price.end());
  }
  return saved;
}

void Relaxation::return_to(const Checkpoint& saved) {
  const double* next = saved.stages.data();
  for (Stage& stage : stages) {
    stage.factor = *next++;
    for (double& price : stage.price) price = *next++;
    for (Column& column : stage.core) column.reduced = 0;
  }
  cuts = saved.cuts, cut_prices = saved.cut_prices, limit_prices = saved.limit_prices;
  is_priced = false;
}

size_t Relaxation::bytes() const {
  constexpr size_t kPerCut = 120;  // with its part of an index that few nodes share
  size_t total = sizeof(int) * open_edges.size() + kPerCut * cut_prices.size();
  for (const Stage& stage : stages) {
    total +=
        sizeof(Stage) + sizeof(Column) * stage.core.size() + sizeof(double) * stage.price.size();
  }
  return total;
}

}  // namespace edgehedge
