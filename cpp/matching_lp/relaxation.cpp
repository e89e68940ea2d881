#include "matching_lp/relaxation.hpp"

#include <bit>
#include <numeric>
#include <utility>

#include "runtime/simd.hpp"

namespace edgehedge {

Stage::Stage(const Stage& other) : price(other.price), factor(other.factor) {
  const size_t room = other.awake.size() / 3 + 4;
  awake.reserve(other.awake.size() + room);
  asleep.reserve(other.asleep.size() + room);
  awake = other.awake, asleep = other.asleep;
}

void Stage::prefetch() const {
  edgehedge::prefetch(awake.data(), awake.data() + awake.size());
  edgehedge::prefetch(asleep.data(), asleep.data() + asleep.size());
  edgehedge::prefetch(price.data(), price.data() + price.size());
}

Scale::Scale(const Network& net, std::span<const double> sizes,
             std::span<const float> preconditioner) {
  constexpr double kWidest = 1e10;  // leaves single precision room for the primal weight
  std::vector<double> sorted(sizes.begin(), sizes.end());
  std::ranges::nth_element(sorted, sorted.begin() + sorted.size() / 2);
  unit = sorted[sorted.size() / 2];
  for (double size : sizes)
    relative.push_back(float(std::clamp(size / unit, 1 / kWidest, kWidest)));
  relative.push_back(0);
  const size_t n = sizes.size();
  const double shares = std::accumulate(net.share.begin(), net.share.end(), 0.0);
  by_stage.resize(net.stage_count() * (n + 1));
  mean.resize(n + 1);
  for (int stage = 0; stage < net.stage_count(); ++stage) {
    float* row = &by_stage[stage * (n + 1)];
    const float part = float(net.share[stage] / shares);
    for (size_t v = 0; v < n; ++v)
      mean[v] += part * (row[v] = relative[v] * preconditioner[stage * n + v]);
  }
}

Relaxation::Relaxation(std::shared_ptr<const Network> shared, std::span<const double> prices,
                       Scale sizes)
    : network(std::move(shared)),
      scale(std::make_shared<Scale>(std::move(sizes))),
      stages(network->stage_count()),
      cuts(std::make_shared<CutSet>(network->stage_count())),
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
  std::vector<bool> is_open(net.edge_count);
  std::erase_if(open_edges, [&](int edge) {
    const int u = net.tail[edge], v = net.head[edge];
    if (fixed[u] >= most[u] || fixed[v] >= most[v]) return true;
    ++possible[u], ++possible[v];
    is_open[edge] = true;
    return false;
  });
  for (int v = 0; v < net.vertex_count; ++v) {
    bound_vertex(v, fixed[v], fixed[v] + possible[v]);
    if (least[v] > most[v]) return false;
    taken[v] = std::clamp<double>(taken[v], least[v], most[v]);
  }
  const auto is_decided = [&](const auto& column) { return !is_open[column.edge]; };
  std::erase_if(stages[0].awake, is_decided);
  std::erase_if(stages[0].asleep, is_decided);
  for (int edge : fixed_edges) stages[0].awake.push_back(column(0, edge, 0, 1));
  return true;
}

void Relaxation::drop_closed_columns(int stage) {
  const Network& net = *network;
  const double* capacity = net.capacity(stage);
  const auto is_closed = [&](const auto& column) {
    const int u = column.tail, v = net.is_shortfall(column.edge) ? u : column.head;
    return (least[u] >= capacity[u]) | (least[v] >= capacity[v]);
  };
  std::erase_if(stages[stage].awake, is_closed);
  std::erase_if(stages[stage].asleep, is_closed);
}

int Relaxation::renew_cuts(std::vector<Cut> found, std::span<const double> prices) {
  std::vector<uint64_t> known(std::bit_ceil(2 * (cut_prices.size() + found.size()) + 1));
  const auto is_new = [&](const Cut::Summary& cut) {
    const uint64_t key = cut.fingerprint | 1;  // 0 is an empty slot
    size_t slot = key >> 1;
    while (known[slot &= known.size() - 1] != 0 && known[slot] != key) ++slot;
    return std::exchange(known[slot], key) == 0;
  };
  std::vector<bool> kept(cut_prices.size());
  for (size_t cut = 0; cut < kept.size(); ++cut) {
    if ((kept[cut] = cut_prices[cut] != 0)) is_new(cuts->list[cut]);
  }
  const size_t dropped = std::erase(cut_prices, 0.0);
  std::vector<const Cut*> added;
  for (size_t index = 0; index < found.size(); ++index) {
    if (!is_new(found[index].summary)) continue;
    added.push_back(&found[index]);
    cut_prices.push_back(prices.empty() ? 0 : prices[index]);
  }
  if (added.empty() && dropped == 0) return 0;
  is_priced &= prices.empty();
  cuts = std::make_shared<CutSet>(*cuts, kept, added);
  return int(added.size());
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
  for (int index = 0; index < int(stages.size()); ++index) {
    Stage& stage = stages[index];
    stage.factor = *next++;
    for (double& price : stage.price) price = *next++;
    for (const Sleeper& sleeper : stage.asleep)
      stage.awake.push_back(column(index, sleeper.edge, 0));
    stage.asleep.clear();
  }
  cuts = saved.cuts, cut_prices = saved.cut_prices, limit_prices = saved.limit_prices;
  is_priced = false;
}

void Relaxation::pack() {
  if (!packed.counts.empty()) return;
  size_t count = 0;
  for (const Stage& stage : stages) count += stage.core_size();
  packed.entries.reserve(count);
  for (Stage& stage : stages) {
    packed.counts.emplace_back(int(stage.awake.size()), int(stage.asleep.size()));
    for (const Column& column : std::exchange(stage.awake, {})) {
      packed.entries.push_back({column.use > 0 ? ~column.edge : column.edge, column.reduced});
      if (column.use > 0) packed.uses.push_back(column.use);
    }
    for (const Sleeper& sleeper : std::exchange(stage.asleep, {})) {
      packed.entries.push_back({sleeper.edge, sleeper.ceiling});
    }
  }
  packed.uses.shrink_to_fit();
}

void Relaxation::unpack() {
  const PackedCores cores = std::exchange(packed, {});
  auto entry = cores.entries.begin();
  auto use = cores.uses.begin();
  for (int index = 0; index < int(cores.counts.size()); ++index) {
    Stage& stage = stages[index];
    const auto [awake, asleep] = cores.counts[index];
    stage.awake.reserve(awake + awake / 3), stage.asleep.reserve(asleep + awake / 3);
    for (int j = 0; j < awake; ++j) {
      const auto [edge, reduced] = *entry++;
      stage.awake.push_back(edge < 0 ? column(index, ~edge, reduced, *use++)
                                     : column(index, edge, reduced));
    }
    for (int j = 0; j < asleep; ++j) {
      const auto [edge, ceiling] = *entry++;
      stage.asleep.push_back({edge, network->tail[edge], network->head[edge], ceiling});
    }
  }
}

size_t Relaxation::bytes() const {
  size_t total = sizeof(int) * open_edges.size() + cuts->bytes() +
                 sizeof(PackedCores::Entry) * packed.entries.size() +
                 sizeof(double) * packed.uses.size();
  for (const Stage& stage : stages) {
    total += sizeof(Stage) + sizeof(Column) * stage.awake.capacity() +
             sizeof(Sleeper) * stage.asleep.capacity() + sizeof(double) * stage.price.size();
  }
  return total;
}

}  // namespace edgehedge
