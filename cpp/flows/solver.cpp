#include "flows/solver.hpp"

#include <algorithm>
#include <functional>

#include "runtime/sum.hpp"

namespace edgehedge::flows {

constexpr size_t kArcsPerCheck = 1 << 16;  // a fraction of a millisecond

Solver::Solver(const Network& network, std::span<const uint8_t> closed)
    : network_(network),
      closed_(closed),
      arcs_(network.halves.size()),
      stop_(network.vertex_count()),
      degree_(network.vertex_count()),
      place_(network.ends.size()),
      price_(network.vertex_count()),
      distance_(network.vertex_count(), kInfinity),
      via_(network.vertex_count()) {}

bool Solver::solve(const double* weights, std::span<const Wish> wishes, const double* start,
                   Control& control) {
  wishes_ = wishes;
  if (!load(weights)) return false;
  start ? choose_at(start) : choose_greedily();
  // Excesses go first: what they shed often fills another vertex's need.
  for (const bool gains : {false, true}) {
    for (int v = 0; v < network_.vertex_count(); ++v) {
      while (gains ? price_[v] > wishes[v].threshold(degree_[v] + 1)
                   : price_[v] < wishes[v].threshold(degree_[v])) {
        if (!repair(v, gains)) return false;
        if (work_ >= kArcsPerCheck) work_ = 0, control.check();
      }
    }
  }
  price_full_vertices(weights);
  return true;
}

bool Solver::load(const double* weights) {
  for (int v = 0; v < network_.vertex_count(); ++v) {
    const Wish& wish = wishes_[v];
    int stop = network_.starts[v];
    for (int i = stop; wish.capacity > 0 && i < network_.starts[v + 1]; ++i) {
      const int half = network_.halves[i], to = network_.ends[half ^ 1];
      const double weight = weights[half / 2];
      arcs_[stop] = {weight, to, half};
      place_[half] = stop;
      stop += (weight > -kInfinity) & !closed_[half / 2] & (wishes_[to].capacity > 0);
    }
    stop_[v] = stop, degree_[v] = 0, price_[v] = 0;
    const int most = std::min(wish.capacity, stop - network_.starts[v]);
    if (most < 0 || (wish.penalty == kInfinity && wish.demand > most)) return false;
  }
  return true;
}

// Where a side's demands exceed all that the other has, some penalty is sure to be paid. Starting
// at the least one spares each search from finding that out across the whole graph.
void Solver::price_shortage(int side) {
  int64_t lack = 0;
  double least = kInfinity;
  const auto is_needy = [&](int v) {
    return network_.side[v] == side && wishes_[v].threshold(1) < 0;
  };
  for (int v = 0; v < network_.vertex_count(); ++v) {
    const int most = std::min(wishes_[v].capacity, stop_[v] - network_.starts[v]);
    if (network_.side[v] != side) lack -= most;
    if (!is_needy(v)) continue;
    lack += std::min(wishes_[v].demand, most);
    least = std::min(least, wishes_[v].penalty);
  }
  for (int v = 0; lack > 0 && least < kInfinity && v < network_.vertex_count(); ++v) {
    if (is_needy(v)) price_[v] = -least;
  }
}

// Each vertex of the side that wants fewer edges takes its best ones, until one does not fit.
void Solver::choose_greedily() {
  int64_t wanted[2] = {};
  for (int v = 0; v < network_.vertex_count(); ++v) {
    const Wish& wish = wishes_[v];
    const int count = wish.penalty > 0 ? std::min(wish.demand, wish.capacity) : wish.capacity;
    wanted[network_.side[v]] += std::min(count, stop_[v] - network_.starts[v]);
  }
  const int choosing = wanted[1] < wanted[0];
  price_shortage(!choosing);
  for (int v = 0; v < network_.vertex_count(); ++v) {
    if (network_.side[v] != choosing) continue;
    const Wish& wish = wishes_[v];
    heap_.clear();
    for (int i = network_.starts[v]; i < stop_[v]; ++i) {
      heap_.emplace_back(price_[arcs_[i].to] - arcs_[i].weight, arcs_[i].half);
    }
    const int most = std::min(wish.capacity, int(heap_.size()));
    std::partial_sort(heap_.begin(), heap_.begin() + most, heap_.end());
    double price = kInfinity;
    int k = 0;
    bool fits = true;
    for (; fits && k < most && -heap_[k].first > wish.threshold(k + 1); ++k) {
      const int half = heap_[k].second, other = network_.ends[half ^ 1];
      price = -heap_[k].first;
      fits = wishes_[other].threshold(degree_[other] + 1) <= price_[other];
      if (fits) flip(half / 2);
    }
    // An edge that did not fit ties at the price, so the vertex is left wanting one more.
    if (wish.capacity > 0) price_[v] = fits ? std::min(price, wish.threshold(k + 1)) : price;
  }
}

void Solver::choose_at(const double* start) {
  std::copy_n(start, price_.size(), price_.begin());
  for (int v = 0; v < network_.vertex_count(); ++v) {
    for (int i = network_.starts[v]; !network_.side[v] && i < stop_[v]; ++i) {
      if (arcs_[i].weight > price_[v] + price_[arcs_[i].to]) flip(arcs_[i].half / 2);
    }
  }
}

// Gives `source` one edge more, or one fewer, or moves its price until it no longer wants that.
// A vertex that needs an edge lowers its price, and one that has a spare edge raises it.
bool Solver::repair(int source, bool gains) {
  const auto lowers = [&](int v) { return (network_.side[v] == network_.side[source]) == gains; };
  // The price at which a vertex accepts the degree that the path would leave it with.
  const auto limit = [&](int v) {
    return wishes_[v].threshold(degree_[v] + (lowers(v) == (v == source)));
  };
  const auto room = [&](int v) {
    return std::max(0.0, lowers(v) ? price_[v] - limit(v) : limit(v) - price_[v]);
  };
  int last = source;
  double length = room(source);
  distance_[source] = 0;
  reached_ = {source};
  heap_ = {{0.0, source}};
  while (!heap_.empty() && heap_.front().first < length) {
    const auto [distance, u] = heap_.front();
    std::pop_heap(heap_.begin(), heap_.end(), std::greater());
    heap_.pop_back();
    if (distance > distance_[u]) continue;
    const int middle = network_.starts[u] + degree_[u];
    const bool adds = lowers(u);
    const int begin = adds ? middle : network_.starts[u], end = adds ? stop_[u] : middle;
    const double sign = adds ? 1 : -1, own = price_[u];
    work_ += end - begin + 1;
    for (int i = begin; i < end; ++i) {
      const Arc& arc = arcs_[i];
      const int v = arc.to;
      const double further = distance + std::max(0.0, sign * (own + price_[v] - arc.weight));
      if (!(further < std::min(length, distance_[v]))) continue;
      if (distance_[v] == kInfinity) reached_.push_back(v);
      distance_[v] = further, via_[v] = arc.half;
      if (const double whole = further + room(v); whole < length) length = whole, last = v;
      heap_.emplace_back(further, v);
      std::push_heap(heap_.begin(), heap_.end(), std::greater());
    }
  }
  for (const int v : reached_) {
    // Rounding must neither carry a price past its limit, nor leave the last one short of it.
    const double shift = v == last ? kInfinity : length - distance_[v];
    if (length < kInfinity && shift > 0 && room(v) > 0) {
      price_[v] =
          lowers(v) ? std::max(price_[v] - shift, limit(v)) : std::min(price_[v] + shift, limit(v));
    }
    distance_[v] = kInfinity;
  }
  for (int v = last; v != source; v = network_.ends[via_[v]]) flip(via_[v] / 2);
  return length < kInfinity;
}

void Solver::flip(int edge) {
  for (const int half : {2 * edge, 2 * edge + 1}) {
    const int v = network_.ends[half], here = place_[half];
    const bool is_chosen = here < network_.starts[v] + degree_[v];
    const int there = network_.starts[v] + (is_chosen ? --degree_[v] : degree_[v]++);
    std::swap(arcs_[here], arcs_[there]);
    place_[arcs_[here].half] = here, place_[half] = there;
  }
}

// A vertex with no capacity pays nothing for its price, which need only shut out its edges.
void Solver::price_full_vertices(const double* weights) {
  for (int v = 0; v < network_.vertex_count(); ++v) {
    if (wishes_[v].capacity > 0) continue;
    double least = -kInfinity;
    for (int i = network_.starts[v]; i < network_.starts[v + 1]; ++i) {
      const int half = network_.halves[i];
      if (closed_[half / 2]) continue;
      least = std::max(least, weights[half / 2] - price_[network_.ends[half ^ 1]]);
    }
    price_[v] = least > -kInfinity ? least : 0.0;
  }
}

std::vector<int> Solver::edges() const {
  std::vector<int> chosen;
  for (int v = 0; v < network_.vertex_count(); ++v) {
    for (int k = 0; !network_.side[v] && k < degree_[v]; ++k) {
      chosen.push_back(arcs_[network_.starts[v] + k].half / 2);
    }
  }
  std::sort(chosen.begin(), chosen.end());
  return chosen;
}

double Solver::total() const {
  Sum sum;
  for (int v = 0; v < network_.vertex_count(); ++v) {
    for (int k = 0; !network_.side[v] && k < degree_[v]; ++k) {
      sum += arcs_[network_.starts[v] + k].weight;
    }
    if (const int lack = wishes_[v].demand - degree_[v]; lack > 0)
      sum += -lack * wishes_[v].penalty;
  }
  return sum.total();
}

}  // namespace edgehedge::flows
