#include "matching/moves.hpp"

#include <algorithm>
#include <numeric>

namespace edgehedge::matching {

namespace {

constexpr size_t kBeamWidth = 4;
constexpr size_t kMovesPerVertex = 4;

// Keeps `best` sorted by margin, with at most `limit` moves and one for each end.
void rank(std::vector<Move>& best, size_t limit, const Move& move) {
  if (best.size() == limit && move.margin <= best.back().margin) return;
  if (const auto rival = std::ranges::find(best, move.end, &Move::end); rival != best.end()) {
    if (rival->margin >= move.margin) return;
    best.erase(rival);
  }
  best.insert(std::ranges::upper_bound(best, move.margin, std::greater(), &Move::margin), move);
  if (best.size() > limit) best.pop_back();
}

}  // namespace

MoveFinder::MoveFinder(const Graph& graph, const double* weights, std::span<const int> candidates,
                       const std::vector<int>& edge_at)
    : graph_(graph),
      weights_(weights),
      edge_at_(edge_at),
      first_(graph.vertex_count() + 2),
      incident_(2 * candidates.size()) {
  for (int e : candidates) {
    for (int v : {graph.tail(e), graph.head(e)}) {
      if (first_[v + 2]++ == 0) vertices_.push_back(v);
    }
  }
  std::ranges::sort(vertices_);
  std::partial_sum(first_.begin(), first_.end(), first_.begin());
  for (int e : candidates) {
    for (int v : {graph.tail(e), graph.head(e)}) incident_[first_[v + 1]++] = e;
  }
}

std::span<const Move> MoveFinder::from(int start, const std::vector<double>& worth) {
  const bool frees_start = edge_at_[start] != kNone;
  const double start_worth = frees_start ? worth[start] : -worth[start];
  const auto extended = [&](Move move, int edge) {
    const bool drops = edge_at_[move.end] == edge;
    move.edges[move.length++] = edge;
    move.end = other_end(edge, move.end);
    move.gain += drops ? -weights_[edge] : weights_[edge];
    move.margin = move.gain;
    if (move.end != start) move.margin += start_worth + (drops ? 1 : -1) * worth[move.end];
    if (std::isnan(move.margin)) move.margin = -kInfinity;
    return move;
  };
  found_.clear();
  beam_.assign(1, {.gain = 0, .margin = 0, .start = start, .end = start, .edges = {}});
  if (frees_start) beam_[0] = extended(beam_[0], edge_at_[start]);
  for (int added = 0; added < Move::kMostAdded && !beam_.empty(); ++added) {
    next_beam_.clear();
    for (const Move& path : beam_) {
      for (int i = first_[path.end]; i < first_[path.end + 1]; ++i) {
        const int edge = incident_[i], to = other_end(edge, path.end);
        if (edge == edge_at_[to] || (to == start ? !frees_start : visits(path, to))) continue;
        Move move = extended(path, edge);
        if (to != start && edge_at_[to] != kNone) {
          move = extended(move, edge_at_[to]);
          rank(next_beam_, kBeamWidth, move);
        }
        if (move.margin > 0) rank(found_, kMovesPerVertex, move);
      }
    }
    beam_.swap(next_beam_);
  }
  return found_;
}

bool MoveFinder::visits(const Move& move, int v) const {
  return std::ranges::any_of(move.path(),
                             [&](int e) { return graph_.tail(e) == v || graph_.head(e) == v; });
}

}  // namespace edgehedge::matching
