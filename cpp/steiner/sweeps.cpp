// Douglas-Rachford splitting between the edges' costs, whose proximal step is exact, and the rows,
// onto which one pass of Hildreth's method projects.
#include <optional>

#include "runtime/parallel.hpp"
#include "runtime/team.hpp"
#include "steiner/pricer.hpp"
#include "steiner/relaxation.hpp"

namespace edgehedge::steiner {
namespace {

constexpr double kOutside = -1e30;  // the target of an arc that is not live
constexpr double kTrace = 1e-9;     // of an edge; less is rounding
constexpr int kEdgesPerTask = 64;
constexpr int kMostNewtonSteps = 30;
// Under rules an edge resists a change, or it would jump from 0 to 1 with the prices.
constexpr double kInertia = 0.3;

// One edge in one scenario. An arc's target is its use plus `step` times its load.
struct Slot {
  double target[2];
  double weight;  // 1 / step
  double cap;     // step times the later cost

  // What must come off both targets for their positive parts to sum to `room`.
  double excess(double room) const {
    return std::max(std::max(target[0], target[1]) - room, 0.5 * (target[0] + target[1] - room));
  }
};

struct Cell {
  double value, step;
};

// One scenario's live edges and rows, packed. Slot i has the arcs 2i and 2i + 1.
struct Block {
  std::vector<int> edges, origins;  // of the slots, and of the rows
  std::vector<Slot> slots;
  std::vector<double> use, use_sum, row_steps, price_sum;
  std::vector<Cell> cells;
  Rows rows;

  void project(size_t index) {
    Row& row = rows.list[index];
    const int* arcs = rows.arcs.data();
    double even = 0, odd = 0;
    int at = row.begin;
    for (; at + 1 < row.middle; at += 2)
      even += cells[arcs[at]].value, odd += cells[arcs[at + 1]].value;
    if (at < row.middle) even += cells[arcs[at++]].value;
    for (; at < row.end; ++at) odd -= cells[arcs[at]].value;
    const double rise = std::max(-row.price, (row.least - (even + odd)) * row_steps[index]);
    if (rise == 0) return;
    row.price += rise;
    for (at = row.begin; at < row.middle; ++at)
      cells[arcs[at]].value += rise * cells[arcs[at]].step;
    for (; at < row.end; ++at) cells[arcs[at]].value -= rise * cells[arcs[at]].step;
  }

  void advance(const std::vector<double>& bought, bool is_averaged) {
    for (size_t i = 0; i < slots.size(); ++i) {
      const Slot& slot = slots[i];
      const double paid = std::min(std::max(slot.excess(bought[edges[i]]), 0.0), slot.cap);
      const double shift = std::max(paid, slot.excess(1));
      for (int side = 0; side < 2; ++side) {
        const double next = std::max(slot.target[side] - shift, 0.0);
        cells[2 * i + side].value = 2 * next - use[2 * i + side];
        use[2 * i + side] = next;
      }
    }
    for (size_t index = 0; index < rows.list.size(); ++index) project(index);
    for (size_t a = 0; a < use.size(); ++a) slots[a / 2].target[a % 2] += cells[a].value - use[a];
    if (!is_averaged) return;
    for (size_t a = 0; a < use.size(); ++a) use_sum[a] += use[a];
    for (size_t index = 0; index < rows.list.size(); ++index)
      price_sum[index] += rows.list[index].price;
  }

  void weigh(const Costs& later, double chance) {
    for (size_t i = 0; i < slots.size(); ++i) {
      if (later[edges[i]] < kInfinity) slots[i].cap = cells[2 * i].step * chance * later[edges[i]];
    }
  }

  // What the scenario pays later. It responds as if at least one ordinary edge were paid for.
  Gauge late(const Costs& later, const Costs& bought, double least_response) const {
    Gauge gauge{0, least_response};
    for (size_t i = 0; i < slots.size(); ++i) {
      const double rest = use[2 * i] + use[2 * i + 1] - bought[edges[i]], cost = later[edges[i]];
      if (rest <= kTrace || cost == kInfinity) continue;
      gauge.value += rest * cost, gauge.response += cost * cost * cells[2 * i].step;
    }
    return gauge;
  }
};

Block block_of(const Relaxation& node, int s, double primal_step) {
  const Network& network = *node.network;
  const Scenario& scenario = node.scenarios[s];
  const int m = network.graph.edge_count();
  const auto& is_live = scenario.is_live;
  Block block;
  std::vector<int> places(2 * m);
  for (int e = 0; e < m; ++e) {
    if (!scenario.may_use(e)) continue;
    const double step = primal_step / network.scale(s, e);
    Slot slot{{}, 1 / step, step * network.later[s][e]};
    for (int a : {2 * e, 2 * e + 1}) {
      slot.target[a % 2] = is_live[a] ? scenario.use[a] + step * scenario.load[a] : kOutside;
      places[a] = block.use.size();
      block.use.push_back(scenario.use[a]), block.cells.push_back({0, step});
    }
    block.edges.push_back(e), block.slots.push_back(slot);
  }
  auto& arcs = block.rows.arcs;
  arcs.resize(scenario.rows.arcs.size() + 1);
  int size = 0;
  const auto copy = [&](std::span<const int> part) {
    for (int a : part) arcs[size] = places[a], size += is_live[a];
    return size;
  };
  // Rows of a length come together, so that the processor foresees where their loops end.
  std::vector<int> order(scenario.rows.list.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, {}, [&](int index) {
    const Row& row = scenario.rows.list[index];
    return std::pair(row.end - row.middle, row.middle - row.begin);
  });
  for (int index : order) {
    const Row& row = scenario.rows.list[index];
    const int begin = size, middle = copy(scenario.rows.plus(row)),
              end = copy(scenario.rows.minus(row));
    if (begin == end) continue;
    double steps = 0;
    for (int at = begin; at < end; ++at) steps += block.cells[arcs[at]].step;
    block.rows.list.push_back({begin, middle, end, row.least, 0, row.price});
    block.row_steps.push_back(1 / steps), block.origins.push_back(index);
  }
  arcs.resize(size);
  block.use_sum.resize(block.use.size()), block.price_sum.resize(block.origins.size());
  return block;
}

// The part of an edge to buy now, at which what the scenarios would pay for more meets `cost`.
// That falls piecewise linearly, so Newton's method within a bracket ends exactly.
double amount_bought(std::span<const Slot* const> slots, double cost, double inertia,
                     double amount) {
  const double start = amount;
  double low = -1, high = 2;  // beyond [0, 1] while that end is untried
  for (int step = 0; step < kMostNewtonSteps; ++step) {
    double surplus = -cost - inertia * (amount - start), slope = inertia;
    for (const Slot* slot : slots) {
      const double excess = slot->excess(amount);
      const bool is_shared = std::min(slot->target[0], slot->target[1]) > excess;
      surplus += slot->weight * std::min(std::max(excess, 0.0), slot->cap);
      slope += (excess > 0) & (excess < slot->cap) ? slot->weight * (is_shared ? 0.5 : 1.0) : 0.0;
    }
    if (std::abs(surplus) <= 1e-12 * cost || amount == (surplus > 0 ? 1 : 0)) break;
    (surplus > 0 ? low : high) = amount;
    const double next = std::clamp(slope > 0 ? amount + surplus / slope : surplus > 0, 0.0, 1.0);
    if (std::abs(next - amount) < 1e-14) break;
    amount = low < next && next < high ? next : 0.5 * (std::max(low, 0.0) + std::min(high, 1.0));
  }
  return amount;
}

// Each limit's sum. It responds through the open edges in use, and an average one of the others.
std::vector<Gauge> spending(const Relaxation& node, const Edges& open, const Costs& inertia) {
  std::vector<Gauge> gauges;
  for (const Costs& costs : node.network->rules->rows) {
    Gauge& gauge = gauges.emplace_back();
    gauge.value = std::inner_product(costs.begin(), costs.end(), node.bought.begin(), 0.0);
    for (int e : open) {
      gauge.response += costs[e] * costs[e] / inertia[e] / (node.bought[e] > 0 ? 1 : open.size());
    }
  }
  return gauges;
}

}  // namespace

double Relaxation::sweep(int count, double primal_step, Control& control) {
  const int r = scenarios.size(), m = network->graph.edge_count();
  const Rules* rules = network->rules.get();
  std::vector<Block> blocks(r);
  parallel_for(control, r, workers(control, 8),
               [&](int s, int) { blocks[s] = block_of(*this, s, primal_step); });

  std::vector<std::vector<const Slot*>> columns(m);
  double steps = 0;
  for (int s = 0; s < r; ++s) {
    steps +=
        3 * blocks[s].rows.arcs.size() + 10 * (blocks[s].slots.size() + blocks[s].origins.size());
    for (size_t i = 0; i < blocks[s].slots.size(); ++i) {
      if (const int e = blocks[s].edges[i]; choices[e] == Choice::kOpen) {
        columns[e].push_back(&blocks[s].slots[i]);
      }
    }
  }
  Edges open;
  for (int e = 0; e < m; ++e) {
    if (choices[e] != Choice::kOpen) continue;
    const bool has_use = !columns[e].empty() || (rules && rules->makes_room(e));
    if (has_use) open.push_back(e);
    if (!has_use) bought[e] = 0;
  }
  work += (count + 2) * steps;

  // The points spiral around the solution, so the next round restarts from the mean of the last.
  const int averaged = std::max(1, count / 2);
  std::vector<double> bought_sum(m), inertia(m);
  std::optional<Pricer> pricer;
  if (rules) pricer.emplace(*network);
  for (int e = 0; rules && e < m; ++e) inertia[e] = kInertia * network->edge_scale[e] / primal_step;
  std::vector<Gauge> late(rules && rules->has_risk() ? r : 0);
  const double ordinary = late.empty() || !m ? 0 : std::ranges::min(network->edge_scale);
  {
    Team team(worker_count(control, r, 2 * steps));
    for (int left = count; left > 0; --left) {
      control.check();
      team.run((open.size() + kEdgesPerTask - 1) / kEdgesPerTask, [&](int task, int) {
        const size_t end = std::min<size_t>(open.size(), (task + 1) * kEdgesPerTask);
        for (size_t at = task * kEdgesPerTask; at < end; ++at) {
          const int e = open[at];
          const double cost = rules ? rules->priced_now(e, pricer->prices.duals) : network->now[e];
          bought[e] = amount_bought(columns[e], cost, inertia[e], bought[e]);
          if (left <= averaged) bought_sum[e] += bought[e];
        }
      });
      team.run(r, [&](int s, int) {
        blocks[s].advance(bought, left <= averaged);
        if (late.empty()) return;
        late[s] = blocks[s].late(rules->later[s], bought,
                                 ordinary * primal_step / network->scenario_scale[s]);
      });
      if (rules) pricer->step(spending(*this, open, inertia), late, left <= averaged);
      for (size_t s = 0; s < late.size(); ++s)
        blocks[s].weigh(rules->later[s], pricer->prices.chances[s]);
    }
  }
  for (int e : open) bought[e] = bought_sum[e] / averaged;
  double primal_move = 0, dual_move = 0;
  for (int s = 0; s < r; ++s) {
    const Block& block = blocks[s];
    Scenario& scenario = scenarios[s];
    for (size_t a = 0; a < block.use.size(); ++a) {
      const int e = block.edges[a / 2], arc = 2 * e + a % 2;
      const double use = block.use_sum[a] / averaged, scale = network->scale(s, e);
      if (const double target = block.slots[a / 2].target[a % 2]; target > kOutside / 2) {
        const double load = (target - block.use[a]) * block.slots[a / 2].weight;
        primal_move += scale * (use - scenario.use[arc]) * (use - scenario.use[arc]);
        dual_move += (load - scenario.load[arc]) * (load - scenario.load[arc]) / scale;
      }
      scenario.use[arc] = use;
    }
    for (size_t index = 0; index < block.origins.size(); ++index) {
      scenario.rows.list[block.origins[index]].price = block.price_sum[index] / averaged;
    }
    for (Row& row : scenario.rows.list) row.idle_rounds = row.price > 0 ? 0 : row.idle_rounds + 1;
  }
  if (rules) network = std::make_shared<Network>(network->priced(pricer->mean()));
  return primal_move > 0 && dual_move > 0 ? std::sqrt(primal_move / dual_move) : primal_step;
}

}  // namespace edgehedge::steiner
