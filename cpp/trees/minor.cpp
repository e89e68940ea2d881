#include "trees/minor.hpp"

#include "trees/ranking.hpp"
#include "trees/sum.hpp"

namespace edgehedge::trees {

Minor whole_problem(int vertices, std::span<const Ends> ends, std::span<const double> now,
                    std::span<const double> later, std::span<const double> probabilities,
                    std::span<const int32_t> chosen, std::span<const int32_t> preference,
                    Control& control) {
  Minor minor;
  minor.scenarios = probabilities.size();
  minor.vertices = std::max(vertices, 1);
  for (int edge : chosen) {
    minor.now.push_back(now[edge]);
    minor.ends.push_back(ends[edge]);
  }
  const long width = minor.vertices - 1;
  minor.owns.resize(minor.scenarios * width);
  struct Scratch {
    Ranking ranking;
    DisjointSets sets;
  };
  each_scenario<Scratch>(
      minor.scenarios, ends.size() + width, control, [&](long scenario, Scratch& scratch) {
        auto& [ranking, sets] = scratch;
        const auto weight = later.subspan(scenario * ends.size(), ends.size());
        ranking.clear();
        for (int edge : preference) {
          if (weight[edge] > -kInfinity) ranking.add(weight[edge], edge);
        }
        sets.reset(minor.vertices);
        OwnEdge *next = minor.owns.data() + scenario * width, *last = next + width;
        for (const auto& [key, edge] : ranking.sorted()) {
          if (next == last) break;
          if (sets.join(ends[edge])) *next++ = {ends[edge], probabilities[scenario] * weight[edge]};
        }
        // A stand-in beside a real edge keeps cycles short, so that the problem still splits.
        for (auto edge = preference.begin(); edge != preference.end() && next != last; ++edge) {
          if (sets.join(ends[*edge])) *next++ = {ends[*edge], -kInfinity};
        }
        for (int vertex = 1; next != last; ++vertex) {
          if (sets.join({0, vertex})) *next++ = {{0, vertex}, -kInfinity};
        }
      });
  return minor;
}

std::pair<Minor, std::vector<double>> decide(const Minor& minor, std::span<const int8_t> decisions,
                                             Control& control) {
  Minor rest;
  rest.scenarios = minor.scenarios;
  std::vector<int32_t> taken, open;
  for (size_t edge = 0; edge < minor.size(); ++edge) {
    if (decisions[edge] != kDrop) (decisions[edge] == kOpen ? open : taken).push_back(edge);
  }
  Sum settled;
  DisjointSets first(minor.vertices);
  for (int edge : taken) {
    if (!first.join(minor.candidates(0)[edge]))
      return {rest, std::vector(minor.scenarios + 1, -kInfinity)};
    settled += minor.now[edge];
  }
  for (int edge : open) {
    rest.vertices += first.join(minor.candidates(0)[edge]);
    rest.now.push_back(minor.now[edge]);
  }
  const long width = rest.vertices - 1;
  rest.ends.resize(rest.scenarios * open.size());
  rest.owns.resize(rest.scenarios * width);

  std::vector<double> needed(minor.scenarios + 1, settled.total());
  struct Scratch {
    DisjointSets merged, spanned;
    std::vector<int32_t> label;
    std::vector<OwnEdge> spare;
  };
  minor.each_scenario<Scratch>(control, [&](long scenario, Scratch& scratch) {
    auto& [merged, spanned, label, spare] = scratch;
    const auto ends = minor.candidates(scenario);
    merged.reset(minor.vertices);
    spanned.reset(minor.vertices);
    for (int edge : taken) {
      merged.join(ends[edge]);
      spanned.join(ends[edge]);
    }
    for (int edge : open) spanned.join(ends[edge]);
    Sum weight;
    spare.clear();
    for (const OwnEdge& edge : minor.own(scenario)) {
      if (spanned.join(edge.ends)) {
        merged.join(edge.ends);
        weight += edge.weight;
      } else {
        spare.push_back(edge);
      }
    }
    needed[scenario + 1] = weight.total();
    if (open.empty()) return;

    merged.number(label);
    const auto renamed = [&label = label](Ends old) { return Ends{label[old.u], label[old.v]}; };
    Ends* next_ends = rest.ends.data() + scenario * open.size();
    for (int edge : open) *next_ends++ = renamed(ends[edge]);
    spanned.reset(rest.vertices);
    OwnEdge* next = rest.owns.data() + scenario * width;
    for (const OwnEdge& edge : spare) {
      if (spanned.join(renamed(edge.ends))) *next++ = {renamed(edge.ends), edge.weight};
    }
  });
  return {std::move(rest), std::move(needed)};
}

}  // namespace edgehedge::trees
