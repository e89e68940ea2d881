#include "flows/cover.hpp"

#include <algorithm>
#include <cmath>
#include <stdexcept>

#include "runtime/sum.hpp"

namespace edgehedge::flows {

constexpr size_t kFirstDoubts = 2;  // edges for each vertex
constexpr size_t kGrowth = 4;       // so the gadgets before the last cost a third of it
constexpr double kNoise = 0x1p-44;  // of the largest price: the rounding in a reduced weight
// Prices this many times an answer's terms have rounded away too many of their digits.
constexpr double kBlurring = 0x1p16;

Network double_cover(int n, std::span<const int> ends) {
  if (std::max<size_t>(n, ends.size()) >= std::numeric_limits<int>::max() / 2) {
    throw std::invalid_argument("there are too many edges");
  }
  std::vector<int> doubled;
  doubled.reserve(2 * ends.size());
  for (size_t half = 0; half < ends.size(); ++half) {
    const int u = ends[half], v = ends[half ^ 1];
    doubled.push_back(u), doubled.push_back(u == v ? u : n + v);
  }
  return Network(2 * n, doubled);
}

CoverSolver::CoverSolver(const Network& cover, std::span<const uint8_t> closed)
    : cover_(cover), closed_(closed), flow_(cover, closed), prices_(cover.vertex_count() / 2) {}

bool CoverSolver::solve(const double* weights, std::span<const Wish> wishes, const double* start,
                        Control& control) {
  weights_ = weights, wishes_ = wishes;
  if (!relax(start, control)) return false;
  double largest_price = 0;
  for (size_t v = 0; v < wishes.size(); ++v) {
    if (wishes[v].capacity > 0) largest_price = std::max(largest_price, std::abs(prices_[v]));
  }
  size_t count = rank_edges();
  const size_t all = ranked_.size();
  if (count > 0) count += kFirstDoubts * wishes.size();
  for (;;) {
    if (2 * count > all) count = all;
    std::nth_element(ranked_.begin(), ranked_.begin() + count, ranked_.end());
    const bool is_found = choose(count, control);
    if (count == all) return is_found;
    size_t doubts = all - count;
    if (is_found && !(largest_price > kBlurring * largest_term_)) {
      const double lost = loss(), noise = kNoise * largest_price;
      if (lost <= noise) return true;
      doubts = std::count_if(ranked_.begin() + count, ranked_.end(),
                             [&](Ranked each) { return each.margin < lost - noise; });
      if (doubts == 0) return true;
    }
    count += std::min(doubts, kGrowth * (count + wishes.size()));
  }
}

bool CoverSolver::relax(const double* start, Control& control) {
  const size_t n = wishes_.size(), m = closed_.size() / 2;
  cover_weights_.resize(2 * m);
  for (size_t e = 0; e < m; ++e) cover_weights_[2 * e] = cover_weights_[2 * e + 1] = weights_[e];
  cover_wishes_.clear(), cover_start_.clear();
  for (int copy = 0; copy < 2; ++copy) {
    cover_wishes_.insert(cover_wishes_.end(), wishes_.begin(), wishes_.end());
    if (start) cover_start_.insert(cover_start_.end(), start, start + n);
  }
  if (!flow_.solve(cover_weights_.data(), cover_wishes_, start ? cover_start_.data() : nullptr,
                   control))
    return false;
  for (size_t v = 0; v < n; ++v) prices_[v] = flow_.prices()[v] / 2 + flow_.prices()[n + v] / 2;
  halves_.assign(m, 0);
  for (int copy : flow_.edges()) ++halves_[copy / 2];
  return true;
}

// Returns how many edges the flow takes by half. They rank first.
size_t CoverSolver::rank_edges() {
  ranked_.clear();
  size_t split = 0;
  for (int e = 0; e < int(halves_.size()); ++e) {
    const int u = end_of(e, 0), v = end_of(e, 1);
    if (!(weights_[e] > -kInfinity) || closed_[2 * e] || u == v) continue;
    if (wishes_[u].capacity == 0 || wishes_[v].capacity == 0) continue;
    split += halves_[e] == 1;
    const double margin = std::abs(weights_[e] - prices_[u] - prices_[v]);
    ranked_.push_back({halves_[e] == 1 ? -1 : margin, e});
  }
  return split;
}

// The best solution that agrees with the flow on all but the first `count` edges.
bool CoverSolver::choose(size_t count, Control& control) {
  left_.assign(wishes_.begin(), wishes_.end());
  edges_.clear(), choices_.clear();
  for (const auto [margin, e] : std::span(ranked_).subspan(count)) {
    if (halves_[e] == 0) continue;
    edges_.push_back(e);
    for (int i : {0, 1}) --left_[end_of(e, i)].capacity, --left_[end_of(e, i)].demand;
  }
  // In the edges' order, so that the answer does not depend on how a library selects.
  if (count < ranked_.size() || !std::ranges::is_sorted(ranked_, {}, &Ranked::edge)) {
    std::ranges::sort(std::span(ranked_).first(count), {}, &Ranked::edge);
  }
  for (const auto [margin, e] : std::span(ranked_).first(count)) {
    choices_.push_back({e, {end_of(e, 0), end_of(e, 1)}, weights_[e], halves_[e] == 2});
  }
  if (count > 0 && !gadget_.solve(choices_, left_, prices_, control)) return false;
  for (const Choice& choice : choices_) {
    if (choice.is_chosen) edges_.push_back(choice.edge);
  }
  std::ranges::sort(edges_);
  add_up();
  return true;
}

void CoverSolver::add_up() {
  Sum sum;
  largest_term_ = 0;
  const auto add = [&](double term) {
    sum += term, largest_term_ = std::max(largest_term_, std::abs(term));
  };
  degree_.assign(wishes_.size(), 0);
  for (int e : edges_) add(weights_[e]), ++degree_[end_of(e, 0)], ++degree_[end_of(e, 1)];
  for (size_t v = 0; v < wishes_.size(); ++v) {
    if (const int lack = wishes_[v].demand - degree_[v]; lack > 0) add(-lack * wishes_[v].penalty);
  }
  total_ = sum.total();
}

// The flow's total less the solution's. What they share cancels before it is rounded.
double CoverSolver::loss() const {
  Sum twice;
  for (const Choice& choice : choices_)
    twice += (halves_[choice.edge] - 2 * choice.is_chosen) * choice.weight;
  for (int n = int(wishes_.size()), v = 0; v < n; ++v) {
    const auto lack = [&](int degree) { return int64_t{std::max(wishes_[v].demand - degree, 0)}; };
    const int64_t more = 2 * lack(degree_[v]) - lack(flow_.degree(v)) - lack(flow_.degree(n + v));
    if (more != 0) twice += double(more) * wishes_[v].penalty;
  }
  return twice.total() / 2;
}

}  // namespace edgehedge::flows
