// The best edges under capacities, demands and penalties in any graph, as an ordinary matching.
//
// A vertex has a slot for each edge that it can take. Those of its demand are required, and may pay
// the penalty to a partner of their own. An edge with a choice of slots at both ends could be used
// twice, so it gets two required nodes, which match each other or a slot each (Tutte, 1954).
#pragma once

#include <span>
#include <vector>

#include "flows/network.hpp"
#include "matching/types.hpp"
#include "runtime/control.hpp"

namespace edgehedge::flows {

struct Choice {
  int edge, ends[2];
  double weight;
  bool is_chosen;
};

class Gadget {
 public:
  // Chooses anew among `choices`; false if the demands cannot be met. The nearer they and the
  // `prices` are to a best flow, the sooner it ends. They must not exceed the capacities.
  bool solve(std::span<Choice> choices, std::span<const Wish> wishes,
             std::span<const double> prices, Control& control);

 private:
  // A vertex's edges take its slots in their order, so each needs only a band of them.
  struct Slots {
    int first, count;  // as nodes
    int edges, seen, filled;
    int shared;  // the first slots are worth more than the others, so any edge may need them
  };

  int add_node(matching::Role role, double dual);
  void add_link(int one, int other, double weight, int choice, bool is_matched);
  bool add_slots(Slots& slots, const Wish& wish, double price);
  int list_slots(Slots& slots, bool is_chosen, std::vector<int>& listed);
  void add_choice(const Choice& choice, int index, std::span<const double> prices);

  std::vector<Slots> slots_;
  std::vector<int> listed_[2];
  std::vector<matching::Role> roles_;  // by node, as are the next two
  std::vector<double> duals_;
  std::vector<int> link_at_;
  std::vector<int> ends_, choice_of_;  // by link; −1 unless it carries a choice's weight
  std::vector<double> weights_;
};

}  // namespace edgehedge::flows
