#include "matching_lp/network.hpp"

#include <algorithm>

#include "runtime/parallel.hpp"

namespace edgehedge {

Network::Network(std::span<const int> ends, std::span<const double> now,
                 std::span<const double> later, const Needs& needs,
                 const Probabilities& probabilities, std::vector<Limit> limits, Control& control)
    : vertex_count(int(needs.penalty.size())),
      edge_count(int(now.size())),
      tail(edge_count + vertex_count),
      head(edge_count + vertex_count, vertex_count),
      now(now.begin(), now.end()),
      later(later),
      penalty(needs.penalty.begin(), needs.penalty.end()),
      limits(std::move(limits)),
      share{1},
      usual_factor{1},
      least_factor{1},
      most_factor{1},
      needs_stride_(needs.capacity.size() > needs.penalty.size() ? vertex_count : 0) {
  for (int edge = 0; edge < edge_count; ++edge) {
    const int u = tail[edge] = ends[2 * size_t(edge)], v = head[edge] = ends[2 * size_t(edge) + 1];
    if (!runs.empty() && runs.back().tail == u && runs.back().head + runs.back().length == v) {
      ++runs.back().length;
    } else {
      runs.push_back({edge, 1, u, v});
    }
  }
  degree.resize(vertex_count);
  for (int v : ends) ++degree[v];
  if (8 * runs.size() > now.size()) runs = std::vector<Run>();
  for (int first = 0; first < edge_count; first += 64) {
    const auto batch = std::span(tail).subspan(first, std::min(64, edge_count - first));
    is_star.push_back(std::ranges::count(batch, batch[0]) == std::ssize(batch));
  }
  for (int v = 0; v < vertex_count; ++v) tail[edge_count + v] = v;
  for (size_t s = 0; s < probabilities.usual.size(); ++s) {
    share.push_back(std::max(probabilities.usual[s], 0.1 / double(probabilities.usual.size())));
    usual_factor.push_back(probabilities.usual[s] / share.back());
    least_factor.push_back(probabilities.least[s] / share.back());
    most_factor.push_back(probabilities.most[s] / share.back());
    has_risk |= probabilities.least[s] < probabilities.most[s];
  }
  adopt(needs);
  list_available(control);
}

void Network::list_available(Control& control) {
  constexpr size_t kSample = 1000;
  constexpr double kMostListed = 0.1;  // of the weights; a list costs memory, and time to make
  const double floor = has_demands ? -kInfinity : 0;
  size_t useful = 0;
  for (size_t k = 0; k < kSample && !later.empty(); ++k)
    useful += later[k * 2654435761U % later.size()] > floor;
  if (later.empty() || useful > (runs.empty() ? kMostListed : kMostListed / 2) * kSample) return;
  std::vector<std::vector<Available>> lists(stage_count() - 1);
  const int workers = worker_count(control, long(lists.size()), double(later.size()));
  std::vector<std::vector<Available>> found(workers);
  parallel_for(control, long(lists.size()), workers, [&](long scenario, int worker) {
    found[worker].clear();
    for_each_useful(int(scenario) + 1,
                    [&](const Available& edge) { found[worker].push_back(edge); });
    lists[scenario] = found[worker];
  });
  listed = std::move(lists);
}

void Network::adopt(const Needs& needs) {
  const size_t n = vertex_count;
  capacity_.assign(needs.capacity.begin(), needs.capacity.end());
  demand_.resize(capacity_.size());
  unavoidable_.resize(capacity_.size() / n);
  is_alone.assign(n, true);
  most_taken.assign(n, std::numeric_limits<int>::max());
  for (size_t cell = 0; cell < capacity_.size(); ++cell) {
    const size_t v = cell % n;
    const double wanted = penalty[v] > 0 ? needs.demand[cell] : 0;
    demand_[cell] = std::min(wanted, capacity_[cell]);
    if (wanted > demand_[cell]) unavoidable_[cell / n] -= penalty[v] * (wanted - demand_[cell]);
    most_taken[v] = int(std::min<double>(most_taken[v], capacity_[cell]));
    has_demands |= demand_[cell] > 0;
    if (capacity_[cell] > 1) is_alone[v] = is_single = false;
  }
  for (int v = 0; v < vertex_count; ++v) {
    if (penalty[v] > 0 && penalty[v] < kInfinity) penalised.push_back(v);
  }
}

}  // namespace edgehedge
