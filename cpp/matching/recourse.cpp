#include "matching/recourse.hpp"

#include <array>

#include "matching/core.hpp"
#include "matching/row_solver.hpp"
#include "runtime/parallel.hpp"

namespace edgehedge::matching {

namespace {

// The scenarios tried so far are a sample. A change is given up once their shortfall is this many
// standard errors above what it can afford, taking a shortfall's deviation to equal its mean.
constexpr double kStandardErrors = 2;

constexpr size_t kShares = 4;  // of the scenarios; fixed, so that sums do not depend on threads

struct Workspace {
  RowSolver solver;
  CorePicker picker;
  std::vector<double> duals;
  std::vector<int> edge_at;
};

}  // namespace

Recourse::Recourse(const Graph& graph, const Scenarios& scenarios, std::span<const Role> roles,
                   std::span<const uint8_t> taken, Control& control)
    : goal_(scenarios.least, scenarios.most),
      roles_(roles),
      control_(control),
      matchers_(scenarios.least.size()),
      totals_(matchers_.size()),
      hoped_totals_(matchers_.size()),
      bounds_(matchers_.size()) {
  const size_t n = roles.size(), m = graph.edge_count(), count = matchers_.size();
  std::vector<Role> left(roles.begin(), roles.end());
  for (size_t v = 0; v < n; ++v) {
    if (taken[v]) left[v] = Role::kBlocked;
  }
  const Layout layout(graph, left);
  const std::vector<int> no_edges(n, kNone);
  const int workers = worker_count(control, count, count * (layout.steps() + 4.0 * m));
  std::vector<Workspace> spaces(
      workers, {{layout, control}, {graph, roles}, std::vector<double>(n), no_edges});
  std::atomic<bool> feasible = true;
  parallel_for(control, count, workers, [&](size_t s, int worker) {
    auto& [solver, picker, duals, edge_at] = spaces[worker];
    const double* weights = scenarios.weights + s * m;
    const double* prices = scenarios.prices ? scenarios.prices + s * n : nullptr;
    const Row row{weights, prices, no_edges.data(), duals.data(), edge_at.data()};
    if ((totals_[s] = solver.solve(row)) == -kInfinity) return void(feasible = false);
    if (!prices) picker.price_taken(weights, taken, duals.data());
    matchers_[s].load(left, picker.pick(weights, prices ? prices : duals.data(), edge_at.data()));
    matchers_[s].start_from(duals, edge_at);
    if (!matchers_[s].settle(control)) feasible = false;
  });
  feasible_ = feasible;
  if (feasible_) value_ = goal_.of(totals_, probabilities_);
  hoped_probabilities_ = probabilities_;
}

double Recourse::worth_in(const SparseMatcher& matcher, int v) const {
  return matcher.role(v) == Role::kBlocked ? matcher.entry_dual(v, roles_[v]) : matcher.dual(v);
}

void Recourse::appraise(std::span<const int> vertices, std::span<const int> mates,
                        Worth& worth) const {
  const size_t n = roles_.size(), count = matchers_.size();
  std::array<Worth, kShares> shares;
  const int workers = worker_count(control_, kShares, 10.0 * count * vertices.size());
  parallel_for(control_, kShares, workers, [&](size_t share, int) {
    Worth& sums = shares[share] = {std::vector<double>(n), std::vector<double>(n)};
    std::vector<double> own(n);
    for (size_t s = share; s < count; s += kShares) {
      const double chance = probabilities_[s];
      if (chance == 0) continue;
      for (int v : vertices) sums.alone[v] += chance * (own[v] = worth_in(matchers_[s], v));
      for (size_t i = 0; i < vertices.size(); ++i) {
        const int v = vertices[i], mate = mates[i];
        if (mate == kNone) continue;
        sums.with_mate[v] +=
            chance * std::max(own[v] + own[mate], matchers_[s].weight_between(v, mate));
      }
      if (vertices.size() > 1000) control_.check();
    }
  });
  worth = std::move(shares[0]);
  for (const Worth& share : std::span(shares).subspan(1)) {
    for (int v : vertices)
      worth.alone[v] += share.alone[v], worth.with_mate[v] += share.with_mate[v];
  }
}

double Recourse::most_gain(int a, int b) {
  a_ = a, b_ = b;
  const double sign_a = is_taken(a) ? 1 : -1, sign_b = is_taken(b) ? 1 : -1;
  double total = 0;
  for (size_t s = 0; s < matchers_.size(); ++s) {
    double& bound = bounds_[s];
    bound = sign_a * worth_in(matchers_[s], a) + sign_b * worth_in(matchers_[s], b);
    if (sign_a + sign_b == 2) bound = std::max(bound, matchers_[s].weight_between(a, b));
    if (bound == -kInfinity) return bound;
    total += probabilities_[s] * bound;
    hoped_totals_[s] = totals_[s] + bound;
  }
  if (!goal_.has_risk()) return total;
  hoped_value_ = goal_.of(hoped_totals_, hoped_probabilities_);
  return hoped_value_ - value_ - 0x1p-40 * std::abs(value_);
}

Recourse::Verdict Recourse::attempt(double margin) {
  const auto flipped = [&](int v) { return is_taken(v) ? roles_[v] : Role::kBlocked; };
  std::pair<int, Role> changes[] = {{a_, flipped(a_)}, {b_, flipped(b_)}};
  if (changes[1].second == Role::kBlocked) std::swap(changes[0], changes[1]);  // take, then free
  double shortfall = 0, share = 0, noise = 0;
  size_t tried = 0;
  bool kept = true;
  while (kept && tried < matchers_.size()) {
    SparseMatcher& matcher = matchers_[tried];
    const double probability = hoped_probabilities_[tried], bound = bounds_[tried];
    ++tried;
    matcher.begin_trial();
    for (const auto& [v, role] : changes) matcher.set_role(v, role);
    if (!matcher.settle(control_)) {
      shortfall = kInfinity;
      kept = false;
      break;
    }
    shortfall += probability * (bound - matcher.trial_gain());
    noise += 0x1p-40 * probability * (std::abs(bound) + matcher.trial_turnover());
    share += probability;
    hoped_totals_[tried - 1] = totals_[tried - 1] + matcher.trial_gain();
    const double doubt = kStandardErrors * std::sqrt(std::max(0.0, 1 - share) / tried);
    const bool is_sample = tried > 1 && tried < matchers_.size();
    kept = shortfall + noise < margin * (is_sample ? std::min(1.0, share * (1 + doubt)) : 1.0) ||
           (share == 0 && is_sample);
  }
  if (kept && goal_.has_risk()) {  // other scenarios may now be the worst
    const double value = goal_.of(hoped_totals_, hoped_probabilities_);
    shortfall = hoped_value_ - value;
    kept = shortfall + noise < margin;
    if (kept) value_ = value, totals_ = hoped_totals_, probabilities_ = hoped_probabilities_;
  }
  for (size_t s = 0; s < tried; ++s) {
    kept ? matchers_[s].keep_trial() : matchers_[s].undo_trial(control_);
  }
  return {kept, share > 0 ? shortfall / share : shortfall};
}

}  // namespace edgehedge::matching
