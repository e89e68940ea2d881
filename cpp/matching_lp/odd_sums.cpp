// A best-first search from each split edge adds parities until no edge is left over. Many scenarios
// fix the same parity, so those are searched as one family, and one sum of families gives many
// cuts.
#include "matching_lp/odd_sums.hpp"

#include <algorithm>
#include <numeric>
#include <tuple>

#include "matching_lp/parities.hpp"

namespace edgehedge {
namespace {

constexpr float kCostOfEdge = 0.05f;  // steers a search towards sums with few edges left over
constexpr int kSumsPerFamily = 3;     // sums that a family is shared among, about
constexpr int kSumPasses = 8;
constexpr size_t kRemembered = 1024;  // a few times the sums in one search

class SumFinder {
 public:
  SumFinder(Parities parities, const Network& net, const CycleRule& rule)
      : parities_(std::move(parities)),
        net_(net),
        most_slack_(float(1 - 2 * rule.least_excess)),
        most_work_(rule.arcs_per_search),
        holding_(parities_.split_count),
        seen_(kRemembered) {
    std::vector<Parity>& list = parities_.list;
    std::ranges::sort(list, {}, [](const Parity& p) {
      return std::tie(p.edges, p.is_odd, p.slack, p.begin, p.end);
    });
    for (int i = 0; i < int(list.size()); ++i) {
      if (i == 0 || list[i].edges != list[i - 1].edges || list[i].is_odd != list[i - 1].is_odd) {
        families_.push_back({list[i].edges, list[i].is_odd, list[i].slack, i, i});
      }
      ++families_.back().end;
    }
    std::ranges::stable_sort(families_, {},
                             [](const Family& f) { return f.slack + kCostOfEdge * f.edges.count; });
    for (int index = 0; index < int(families_.size()); ++index) {
      for (int edge : families_[index].edges.list()) holding_[edge].push_back(index);
    }
  }

  int edge_count() const { return int(holding_.size()); }

  // Whether it found any.
  bool search_from(int source, std::vector<Cut>& cuts) {
    sums_.assign(1, {{}, false, 0, -1, -1});
    queue_.clear();
    ++search_;
    int work = 0;
    for (int index = 0, edge = source; work < most_work_;) {
      work += int(holding_[edge].size());
      if (const int closed = extend(index, edge); closed >= 0) return take(closed, cuts), true;
      if (queue_.empty()) break;
      std::ranges::pop_heap(queue_, std::greater{});
      index = queue_.back().second;
      queue_.pop_back();
      // The source goes last, or the first parity would only be undone.
      edge = std::ranges::min(sums_[index].edges.list(), {}, [&](int each) {
        return std::pair(each == source, holding_[each].size());
      });
    }
    return false;
  }

 private:
  // The parities that say the same. Each serves one cut in a round.
  struct Family {
    FewEdges edges;
    bool is_odd;
    float slack;  // of the next; 1 once all are spent
    int next, end;
  };
  struct Sum {
    FewEdges edges;
    bool is_odd;
    float slack;
    int parent, family;
  };
  struct Seen {
    uint64_t key;
    float slack;
  };

  // Adds each family that holds the edge. Returns a sum that is a cut, or −1.
  int extend(int index, int edge) {
    const Sum sum = sums_[index];
    for (int each : holding_[edge]) {
      const Family& family = families_[each];
      const float slack = sum.slack + family.slack;
      if (slack >= most_slack_) continue;
      const auto edges = sum.edges ^ family.edges;
      const bool is_odd = sum.is_odd != family.is_odd;
      if (!edges || (edges->count == 0 && !is_odd) || !is_news(*edges, is_odd, slack)) continue;
      sums_.push_back({*edges, is_odd, slack, index, each});
      if (edges->count == 0) return int(sums_.size()) - 1;
      queue_.emplace_back(slack + kCostOfEdge * edges->count, int(sums_.size()) - 1);
      std::ranges::push_heap(queue_, std::greater{});
    }
    return -1;
  }

  // The table forgets, which only repeats some work.
  bool is_news(const FewEdges& edges, bool is_odd, float slack) {
    uint64_t key = mixed(2 * search_ + is_odd, 0);
    for (int edge : edges.list()) key = mixed(key, edge);
    Seen& seen = seen_[key % seen_.size()];
    if (seen.key == key && seen.slack <= slack) return false;
    seen = {key, slack};
    return true;
  }

  // Leaves a part of each family to other sums.
  void take(int closed, std::vector<Cut>& cuts) {
    std::vector<int> chain;
    int fewest = int(parities_.list.size());
    for (int index = closed; index > 0; index = sums_[index].parent) {
      const int each = sums_[index].family;
      if (std::erase(chain, each) == 0) chain.push_back(each);
    }
    for (int each : chain) fewest = std::min(fewest, families_[each].end - families_[each].next);
    for (int taken = 0; taken <= fewest / kSumsPerFamily; ++taken) {
      float slack = 0;
      for (int each : chain) slack += families_[each].slack;
      if (slack >= most_slack_) return;
      std::vector<Row> rows;
      for (int each : chain) {
        Family& family = families_[each];
        const Parity& parity = parities_.list[family.next++];
        family.slack = family.next < family.end ? parities_.list[family.next].slack : 1;
        rows.insert(rows.end(), parities_.rows.begin() + parity.begin,
                    parities_.rows.begin() + parity.end);
      }
      cuts.emplace_back(std::move(rows), net_);
    }
  }

  Parities parities_;
  const Network& net_;
  const float most_slack_;
  const int most_work_;
  uint64_t search_ = 0;
  std::vector<Family> families_;
  std::vector<std::vector<int>> holding_;  // by split edge: its families
  std::vector<Sum> sums_;
  std::vector<std::pair<float, int>> queue_;
  std::vector<Seen> seen_;
};

}  // namespace

std::vector<Cut> find_odd_sums(const Relaxation& lp, const CycleRule& rule, Control& control,
                               int threads) {
  SumFinder finder(find_parities(lp, control, threads), *lp.network, rule);
  std::vector<int> sources(finder.edge_count());
  std::iota(sources.begin(), sources.end(), 0);
  // Early sources get the first pick of the parities, so each round starts elsewhere.
  std::ranges::rotate(
      sources, sources.begin() + size_t(lp.rounds) * 7919 % std::max<size_t>(sources.size(), 1));
  std::vector<Cut> cuts;
  for (int pass = 0, searches = 0; pass < kSumPasses; ++pass) {
    std::erase_if(sources, [&](int source) {
      if (searches++ % 16 == 0) control.check();
      return !finder.search_from(source, cuts);
    });
  }
  return cuts;
}

}  // namespace edgehedge
