#include "matching/matcher.hpp"

namespace edgehedge::matching {

Matcher::Matcher(const Graph& graph, const double* weights, std::span<const Role> roles)
    : vertex_count_(graph.vertex_count()), is_dense_(graph.is_dense()) {
  const auto for_each_edge = [&](auto&& visit) {
    for (int e = 0; e < graph.edge_count(); ++e) {
      if (graph.tail(e) != graph.head(e) && weights[e] > -kInfinity) visit(e);
    }
  };
  if (!is_dense_) {
    std::vector<Edge> edges;
    for_each_edge([&](int e) { edges.push_back({graph.tail(e), graph.head(e), e, weights[e]}); });
    sparse_.load(roles, edges);
    sparse_.start_cold();
    return;
  }
  place_.resize(vertex_count_);
  for (int side : {0, 1}) {
    for (int v : graph.members(side)) {
      place_[v] = int(vertices_.size());
      vertices_.push_back(v);
      (side ? dense_.columns : dense_.rows).roles.push_back(roles[v]);
    }
  }
  const size_t height = dense_.rows.size(), width = dense_.columns.size();
  matrix_.assign(height * width, -kInfinity);
  table_.resize(matrix_.size());
  for_each_edge([&](int e) {
    refuse_infinite(weights[e]);
    const auto [row, column] = std::minmax(place_[graph.tail(e)], place_[graph.head(e)]);
    const size_t cell = row * width + (column - height);
    if (weights[e] > matrix_[cell]) matrix_[cell] = weights[e], table_[cell] = e;
  });
  dense_.start(matrix_.data(), false);
}

void Matcher::set_role(int v, Role role) {
  if (v < 0 || v >= vertex_count_) throw std::invalid_argument("there is no such vertex");
  refuse_if_stopped();
  state_ = State::kChanged;
  if (!is_dense_) return sparse_.set_role(v, role);
  const int column = place_[v] - dense_.rows.size();
  if (column < 0) return dense_.set_role(dense_.rows, place_[v], role);
  dense_.set_role(dense_.columns, column, role);
}

bool Matcher::solve(Control& control) {
  refuse_if_stopped();
  state_ = State::kStopped;
  const bool feasible = is_dense_ ? dense_.settle(control) : sparse_.settle(control);
  state_ = feasible ? State::kSolved : State::kInfeasible;
  return feasible;
}

std::vector<int> Matcher::edge_at() const {
  expect(State::kSolved);
  std::vector<int> edges(vertex_count_, kNone);
  for (int v = 0; !is_dense_ && v < vertex_count_; ++v) edges[v] = sparse_.edge_at(v);
  const size_t height = dense_.rows.size(), width = dense_.columns.size();
  for (size_t i = 0; i < height; ++i) {
    const int j = dense_.rows.mates[i];
    if (j != kNone) edges[vertices_[i]] = edges[vertices_[height + j]] = table_[i * width + j];
  }
  return edges;
}

std::vector<double> Matcher::duals() const {
  expect(State::kSolved);
  std::vector<double> duals(vertex_count_);
  for (int v = 0; !is_dense_ && v < vertex_count_; ++v) duals[v] = sparse_.dual(v);
  auto vertex = vertices_.begin();
  for (const auto* side : {&dense_.rows, &dense_.columns}) {
    for (int i = 0; i < side->size(); ++i, ++vertex) {
      if (side->roles[i] == Role::kBlocked) continue;
      duals[*vertex] = std::max(least_dual(side->roles[i]), side->duals[i]);
    }
  }
  return duals;
}

std::vector<OddSet> Matcher::odd_sets() const {
  expect(State::kSolved);
  return sparse_.odd_sets();
}

Obstacle Matcher::obstacle() const {
  expect(State::kInfeasible);
  if (!is_dense_) return sparse_.obstacle();
  Obstacle found = dense_.obstacle();
  for (auto* side : {&found.stranded, &found.barrier}) {
    for (int& v : *side) v = vertices_[v];
    std::ranges::sort(*side);
  }
  return found;
}

void Matcher::expect(State state) const {
  if (state_ != state) throw std::invalid_argument("the last solve does not give that");
}

void Matcher::refuse_if_stopped() const {
  if (state_ == State::kStopped) throw std::invalid_argument("this matcher was stopped part way");
}

}  // namespace edgehedge::matching
