#include "matching/local_search.hpp"

#include <unordered_map>

#include "matching/moves.hpp"

namespace edgehedge::matching {

namespace {

constexpr int64_t kLeastPatience = 25;
// Listing the moves of this many vertices takes about as long as trying one.
constexpr int64_t kVerticesPerAttempt = 20;

class LocalSearch {
 public:
  LocalSearch(const Graph& graph, const double* now, std::vector<int>& edge_at,
              std::span<const int> candidates, Recourse& recourse, int64_t effort, Control& control)
      : graph_(graph),
        now_(now),
        edge_at_(edge_at),
        finder_(graph, now, candidates, edge_at),
        recourse_(recourse),
        effort_(effort),
        control_(control) {}

  void run() {
    while (effort_ > 0 && round()) effort_ -= listing_effort();
  }

 private:
  // What a change to two vertices could afford when it was last tried, and what it cost.
  struct Failure {
    double margin, shortfall;
  };

  int64_t listing_effort() const { return finder_.vertices().size() / kVerticesPerAttempt; }
  bool round();
  std::vector<Move> promising_moves();
  bool is_hopeless(const Move& move, double margin) const;
  bool attempt(const Move& move);
  void apply(const Move& move);
  uint64_t key(const Move& move) const {
    const auto code = [&](int v) { return 2 * uint64_t(v) + (edge_at_[v] != kNone); };
    return code(std::min(move.start, move.end)) << 32 | code(std::max(move.start, move.end));
  }

  const Graph& graph_;
  const double* now_;
  std::vector<int>& edge_at_;
  MoveFinder finder_;
  Recourse& recourse_;
  int64_t effort_;
  Control& control_;
  Recourse::Worth worth_;
  std::vector<uint8_t> changed_;
  std::unordered_map<uint64_t, Failure> failures_;
};

// Tries moves in order of margin. Once they stop paying, fresh margins are the better use of
// effort.
bool LocalSearch::round() {
  changed_.assign(graph_.vertex_count(), false);
  const int64_t patience = std::max(kLeastPatience, listing_effort());
  int64_t gains = 0, paid_at = effort_;
  const auto moves = promising_moves();
  for (const Move& move : moves) {
    if (effort_ <= 0 || (gains && paid_at - effort_ > patience)) break;
    const auto is_stale = [&](int e) {
      return changed_[graph_.tail(e)] || changed_[graph_.head(e)];
    };
    if (std::ranges::any_of(move.path(), is_stale) || !attempt(move)) continue;
    apply(move);
    ++gains;
    paid_at = effort_;
  }
  return gains > 0;
}

std::vector<Move> LocalSearch::promising_moves() {
  std::vector<int> mates;
  for (int v : finder_.vertices()) {
    const int e = edge_at_[v];
    mates.push_back(e != kNone && graph_.tail(e) == v ? graph_.head(e) : kNone);
  }
  recourse_.appraise(finder_.vertices(), mates, worth_);
  std::vector<Move> moves;
  int64_t count = 0;
  for (int v : finder_.vertices()) {
    if (++count % 256 == 0) control_.check();
    for (const Move& move : finder_.from(v, worth_.alone)) {
      if (!is_hopeless(move, move.margin)) moves.push_back(move);
    }
    const int e = edge_at_[v];
    if (e == kNone || graph_.tail(e) != v) continue;
    Move drop{-now_[e], worth_.with_mate[v] - now_[e], v, graph_.head(e), 1, {e}};
    if (drop.margin > 0 && !is_hopeless(drop, drop.margin)) moves.push_back(drop);
  }
  std::ranges::stable_sort(moves, std::greater(), &Move::margin);
  return moves;
}

bool LocalSearch::is_hopeless(const Move& move, double margin) const {
  const auto failure = failures_.find(key(move));
  if (failure == failures_.end()) return false;
  return margin <= (failure->second.margin + failure->second.shortfall) / 2 * (1 + 1e-9);
}

bool LocalSearch::attempt(const Move& move) {
  double gain = move.gain;  // less whatever rounding may have added
  for (int e : move.path()) gain -= 0x1p-40 * std::abs(now_[e]);
  if (move.start == move.end) return gain > 0;
  const double margin = gain + recourse_.most_gain(move.start, move.end);
  if (!(margin > 0) || is_hopeless(move, margin)) return false;
  --effort_;
  control_.check();
  const auto [kept, shortfall] = recourse_.attempt(margin);
  if (!kept) failures_[key(move)] = {margin, std::max(margin, shortfall)};
  return kept;
}

void LocalSearch::apply(const Move& move) {
  std::array<int, Move::kMostAdded> added;
  size_t count = 0;
  for (int e : move.path()) {
    if (edge_at_[graph_.tail(e)] != e) added[count++] = e;
  }
  for (int e : move.path()) {
    for (int v : {graph_.tail(e), graph_.head(e)}) edge_at_[v] = kNone, changed_[v] = true;
  }
  for (int e : std::span(added).first(count))
    edge_at_[graph_.tail(e)] = edge_at_[graph_.head(e)] = e;
}

}  // namespace

std::vector<int> improve(const Graph& graph, const double* now, const Scenarios& scenarios,
                         std::span<const Role> roles, std::span<const int> first,
                         std::span<const int> candidates, int64_t effort, Control& control) {
  std::vector<int> edge_at(graph.vertex_count(), kNone), usable;
  std::vector<uint8_t> taken(graph.vertex_count());
  for (int e : first) {
    for (int v : {graph.tail(e), graph.head(e)}) {
      if (taken[v]++ || roles[v] == Role::kBlocked) {
        throw std::invalid_argument("the first stage is not a matching");
      }
      edge_at[v] = e;
    }
  }
  std::vector<bool> seen(graph.edge_count());
  for (const auto edges : {first, candidates}) {
    for (int e : edges) {
      const int u = graph.tail(e), v = graph.head(e);
      if (seen[e] || u == v || roles[u] == Role::kBlocked || roles[v] == Role::kBlocked) continue;
      seen[e] = true;
      if (now[e] > -kInfinity || edge_at[u] == e) usable.push_back(e);
    }
  }
  Recourse recourse(graph, scenarios, roles, taken, control);
  if (recourse.is_feasible())
    LocalSearch(graph, now, edge_at, usable, recourse, effort, control).run();
  std::vector<int> edges;
  for (int v = 0; v < graph.vertex_count(); ++v) {
    if (edge_at[v] != kNone && graph.tail(edge_at[v]) == v) edges.push_back(edge_at[v]);
  }
  return edges;
}

}  // namespace edgehedge::matching
