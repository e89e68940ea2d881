#include "trees/split.hpp"

#include "trees/rooted_tree.hpp"

namespace edgehedge::trees {

std::vector<int32_t> find_parts(const Minor& minor, Control& control) {
  const int size = minor.size();
  // A vertex stands for the own edge above it. A block is a subtree's worth of such edges.
  DisjointSets together(size), blocks;
  RootedTree tree;
  std::vector<int32_t> highest(minor.vertices), witness(size), first, labels;
  for (long scenario = 0, parts = size; scenario < minor.scenarios && parts > 1; ++scenario) {
    control.check();
    tree.hang_own(minor[scenario]);
    blocks.reset(minor.vertices);
    for (int vertex = 0; vertex < minor.vertices; ++vertex) highest[vertex] = tree[vertex].parent;
    const auto ends = minor.candidates(scenario);
    for (int edge = 0; edge < size; ++edge) {
      int block = -1;
      for (auto [a, b] = ends[edge]; a != b;) {
        if (tree[a].rank > tree[b].rank) std::swap(a, b);
        const int met = blocks.find(a);
        a = highest[met];
        if (block < 0 || block == met) {
          block = met;
        } else {
          const int top = tree[a].rank > tree[highest[block]].rank ? a : highest[block];
          highest[block = blocks.link(block, met)] = top;
        }
        // A jump to the block's top may pass the meeting point; the other end is then below it.
        if (a != b && b != 0 && blocks.find(b) == block) b = highest[block];
      }
      witness[edge] = block;
    }
    first.assign(minor.vertices, -1);
    for (int edge = 0; edge < size; ++edge) {
      if (witness[edge] < 0) continue;
      int32_t& other = first[blocks.find(witness[edge])];
      if (other < 0) other = edge;
      parts -= together.join({other, edge});
    }
  }
  together.number(labels);
  return labels;
}

std::vector<Minor> split(const Minor& minor, std::span<const int32_t> parts, Control& control) {
  std::vector<Minor> pieces(parts.empty() ? 0 : 1 + std::ranges::max(parts));
  std::vector<int32_t> place(minor.size());
  DisjointSets sets(minor.vertices);
  for (size_t edge = 0; edge < minor.size(); ++edge) {
    Minor& piece = pieces[parts[edge]];
    place[edge] = piece.size();
    piece.now.push_back(minor.now[edge]);
    piece.vertices += sets.join(minor.candidates(0)[edge]);
  }
  for (Minor& piece : pieces) {
    piece.scenarios = minor.scenarios;
    piece.ends.resize(piece.scenarios * piece.size());
    piece.owns.resize(piece.scenarios * size_t(piece.vertices - 1));
  }

  struct Scratch {
    RootedTree tree;
    std::vector<int32_t> part_of, label, count;
  };
  minor.each_scenario<Scratch>(control, [&](long scenario, Scratch& scratch) {
    auto& [tree, part_of, label, count] = scratch;
    const auto ends = minor.candidates(scenario);
    tree.hang_own(minor[scenario]);
    part_of.assign(minor.vertices, -1);
    for (size_t edge = 0; edge < ends.size(); ++edge) {
      tree.cover(ends[edge],
                 [&, &part_of = part_of](int vertex) { part_of[vertex] = parts[edge]; });
    }
    // In a part, a vertex is named after the own edge above it; where that edge is another
    // part's, the vertex is the top of a block, and all such tops are glued into vertex 0.
    const auto renamed = [&part_of = part_of, &label = label](Ends old, int part) {
      return Ends{part_of[old.u] == part ? label[old.u] : 0,
                  part_of[old.v] == part ? label[old.v] : 0};
    };
    label.resize(minor.vertices);
    count.assign(pieces.size(), 0);
    for (const OwnEdge& edge : minor.own(scenario)) {
      label[tree.lower(edge.ends)] = ++count[part_of[tree.lower(edge.ends)]];
    }
    for (const OwnEdge& edge : minor.own(scenario)) {
      const int vertex = tree.lower(edge.ends), part = part_of[vertex];
      const long row = scenario * (pieces[part].vertices - 1);
      pieces[part].owns[row + label[vertex] - 1] = {renamed(edge.ends, part), edge.weight};
    }
    for (size_t edge = 0; edge < ends.size(); ++edge) {
      Minor& piece = pieces[parts[edge]];
      piece.ends[scenario * piece.size() + place[edge]] = renamed(ends[edge], parts[edge]);
    }
  });
  return pieces;
}

}  // namespace edgehedge::trees
