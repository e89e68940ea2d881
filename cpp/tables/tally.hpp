// Counts the rows of a request log by period and label.
#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string_view>
#include <vector>

namespace edgehedge::tables {

struct LogLayout {
  char delimiter;
  std::size_t width, period_column, label_column;
  bool cuts_clock;  // "2024-01-31 08:15" is the period "2024-01-31"
};

// The texts are in order of first appearance, and point into the input.
struct Tally {
  std::size_t lines = 0;
  std::vector<std::string_view> periods, labels;
  std::vector<std::int32_t> period_codes, label_codes, counts;
};

// Nothing, unless each line is one full row whose quotes, if any, enclose whole cells.
std::optional<Tally> tally(std::string_view text, const LogLayout& layout);

}  // namespace edgehedge::tables
