// LEMON's weighted matchings behind one C function, for lemon.py.
#include <lemon/matching.h>
#include <lemon/smart_graph.h>

#include <cmath>

// The best matching's weight, or -inf if it must be perfect and cannot.
extern "C" double lemon_matching(int vertex_count, int edge_count, const int* ends,
                                 const double* weights, bool perfect) {
  using Graph = lemon::SmartGraph;
  using Weights = Graph::EdgeMap<double>;
  Graph graph;
  graph.reserveNode(vertex_count);
  graph.reserveEdge(edge_count);
  for (int v = 0; v < vertex_count; ++v) graph.addNode();
  for (int e = 0; e < edge_count; ++e) {
    graph.addEdge(graph.nodeFromId(ends[2 * e]), graph.nodeFromId(ends[2 * e + 1]));
  }
  Weights map(graph);
  for (int e = 0; e < edge_count; ++e) map[graph.edgeFromId(e)] = weights[e];
  if (perfect) {
    lemon::MaxWeightedPerfectMatching<Graph, Weights> matching(graph, map);
    return matching.run() ? matching.matchingWeight() : -INFINITY;
  }
  lemon::MaxWeightedMatching<Graph, Weights> matching(graph, map);
  matching.run();
  return matching.matchingWeight();
}
