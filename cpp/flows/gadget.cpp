#include "flows/gadget.hpp"

#include <algorithm>
#include <new>

#include "matching/batch.hpp"

namespace edgehedge::flows {

using matching::kNone;
using matching::Role;

constexpr size_t kMostLinks = 1 << 26;  // some 6 GB, with the matching kernel's own arrays

bool Gadget::solve(std::span<Choice> choices, std::span<const Wish> wishes,
                   std::span<const double> prices, Control& control) {
  roles_.clear(), duals_.clear(), link_at_.clear();
  ends_.clear(), choice_of_.clear(), weights_.clear();
  slots_.assign(wishes.size(), {});
  for (const Choice& choice : choices)
    ++slots_[choice.ends[0]].edges, ++slots_[choice.ends[1]].edges;
  for (size_t v = 0; v < wishes.size(); ++v) {
    if (!add_slots(slots_[v], wishes[v], prices[v])) return false;
  }
  for (size_t index = 0; index < choices.size(); ++index) {
    if (index % 4096 == 0) control.check();
    if (weights_.size() > kMostLinks) throw std::bad_alloc();
    add_choice(choices[index], int(index), prices);
  }

  const matching::Graph graph(int(roles_.size()), ends_);
  const matching::Batch batch{1, weights_.data(), duals_.data(), link_at_.data()};
  const matching::Matchings found = matching::solve_batch(graph, roles_, batch, control);
  if (found.totals[0] == -kInfinity) return false;
  for (Choice& choice : choices) choice.is_chosen = false;
  for (int link : found.edges) {
    if (choice_of_[link] != kNone) choices[choice_of_[link]].is_chosen = true;
  }
  return true;
}

int Gadget::add_node(Role role, double dual) {
  roles_.push_back(role), duals_.push_back(dual), link_at_.push_back(kNone);
  return int(roles_.size()) - 1;
}

void Gadget::add_link(int one, int other, double weight, int choice, bool is_matched) {
  if (is_matched) link_at_[one] = link_at_[other] = int(weights_.size());
  ends_.push_back(one), ends_.push_back(other);
  weights_.push_back(weight), choice_of_.push_back(choice);
}

bool Gadget::add_slots(Slots& slots, const Wish& wish, double price) {
  slots.first = int(roles_.size());
  slots.count = std::min(wish.capacity, slots.edges);
  const int wanted = wish.penalty > 0 ? std::clamp(wish.demand, 0, slots.count) : 0;
  slots.shared = wanted < slots.count ? wanted : 0;
  for (int k = 0; k < slots.count; ++k)
    add_node(k < wanted ? Role::kRequired : Role::kOptional, price);
  if (wish.penalty == kInfinity) return wish.demand <= slots.count;
  for (int k = 0; k < wanted; ++k) {
    add_link(slots.first + k, add_node(Role::kOptional, 0), -wish.penalty, kNone, false);
  }
  return true;
}

// Lists the slots that the vertex's next edge may take, and returns the one that it has, if any.
// The t-th chosen edge, if it is the i-th of all, can always have slot t or slot i − (edges −
// count).
int Gadget::list_slots(Slots& slots, bool is_chosen, std::vector<int>& listed) {
  const int lowest = slots.seen - (slots.edges - slots.count);
  const int end = std::min(++slots.seen, slots.count);
  listed.clear();
  for (int k = 0; k < std::min(slots.shared, end); ++k) listed.push_back(slots.first + k);
  for (int k = std::max(slots.shared, lowest); k < end; ++k) listed.push_back(slots.first + k);
  if (!is_chosen) return kNone;
  const int rank = slots.filled++;
  return slots.first + (rank < slots.shared ? rank : std::max(rank, lowest));
}

void Gadget::add_choice(const Choice& choice, int index, std::span<const double> prices) {
  int held[2];
  for (int i : {0, 1}) held[i] = list_slots(slots_[choice.ends[i]], choice.is_chosen, listed_[i]);
  if (listed_[0].empty() || listed_[1].empty()) return;
  // The port is the one node through which the edge reaches its slots at the `wide` end.
  const int wide = listed_[1].size() > listed_[0].size();
  const double wide_price = prices[choice.ends[wide]], price = prices[choice.ends[!wide]];
  int port = listed_[!wide][0];
  if (listed_[!wide].size() > 1) {
    port = add_node(Role::kRequired, choice.weight - wide_price);
    const int twin = add_node(Role::kRequired, std::max(-price, -duals_[port]));
    add_link(port, twin, 0, kNone, !choice.is_chosen);
    for (int slot : listed_[!wide]) add_link(twin, slot, 0, kNone, slot == held[!wide]);
  } else if (choice.is_chosen) {
    duals_[port] = choice.weight - wide_price;
  }
  for (int slot : listed_[wide]) add_link(port, slot, choice.weight, index, slot == held[wide]);
}

}  // namespace edgehedge::flows
