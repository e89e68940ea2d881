#include "flows/network.hpp"

#include <numeric>
#include <stdexcept>

namespace edgehedge::flows {

Network::Network(int vertex_count, std::span<const int> given)
    : ends(given.begin(), given.end()), starts(size_t(vertex_count) + 1), side(vertex_count, -1) {
  for (size_t half = 0; half < ends.size(); ++half) {
    starts[ends[half] + 1] += ends[half] != ends[half ^ 1];
  }
  std::partial_sum(starts.begin(), starts.end(), starts.begin());
  halves.resize(starts.back());
  std::vector<int> next = starts;
  for (size_t half = 0; half < ends.size(); ++half) {
    if (ends[half] != ends[half ^ 1]) halves[next[ends[half]]++] = int(half);
  }

  std::vector<int> waiting;
  for (int root = 0; root < vertex_count; ++root) {
    if (side[root] >= 0) continue;
    side[root] = 0;
    for (waiting = {root}; !waiting.empty();) {
      const int u = waiting.back();
      waiting.pop_back();
      for (int i = starts[u]; i < starts[u + 1]; ++i) {
        const int v = ends[halves[i] ^ 1];
        is_bipartite &= side[v] != side[u];
        if (side[v] < 0) side[v] = !side[u], waiting.push_back(v);
      }
    }
  }
}

}  // namespace edgehedge::flows
