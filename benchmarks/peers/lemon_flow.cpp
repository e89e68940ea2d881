// LEMON's network simplex behind one C function, for lemon.py. It needs whole numbers.
#include <lemon/network_simplex.h>
#include <lemon/smart_graph.h>

#include <algorithm>
#include <cmath>

// The least cost of edges and finite penalties. The first `left` vertices are one side.
extern "C" double lemon_flow(int vertex_count, int left, int edge_count, const int* ends,
                             const double* costs, const int* capacity, const int* demand,
                             const double* penalty) {
  using Graph = lemon::SmartDigraph;
  Graph graph;
  graph.reserveNode(vertex_count + 1);
  graph.reserveArc(edge_count + 2 * vertex_count);
  Graph::ArcMap<int> upper(graph);
  Graph::ArcMap<long long> cost(graph);
  for (int v = 0; v <= vertex_count; ++v) graph.addNode();
  const auto add = [&](int from, int to, int most, double each) {
    if (most <= 0 || !std::isfinite(each)) return;
    const auto arc = graph.addArc(graph.nodeFromId(from), graph.nodeFromId(to));
    upper[arc] = most, cost[arc] = std::llround(each);
  };
  for (int e = 0; e < edge_count; ++e) add(ends[2 * e], ends[2 * e + 1], 1, costs[e]);
  double unserved = 0;
  for (int v = 0; v < vertex_count; ++v) {
    const int from = v < left ? vertex_count : v, to = v < left ? v : vertex_count;
    const int wanted = penalty[v] > 0 ? std::min(demand[v], capacity[v]) : 0;
    add(from, to, wanted, -penalty[v]);
    add(from, to, capacity[v] - wanted, 0);
    unserved += demand[v] * penalty[v];
  }
  lemon::NetworkSimplex<Graph, int, long long> simplex(graph);
  simplex.upperMap(upper).costMap(cost).run();
  return unserved + simplex.totalCost();
}
