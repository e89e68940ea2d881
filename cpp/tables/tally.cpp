#include "tables/tally.hpp"

#include <functional>

namespace edgehedge::tables {
namespace {

using Text = std::string_view;
constexpr std::size_t none = Text::npos;
constexpr std::size_t most_counters = 1 << 24;  // 64 MB

// Numbers distinct texts, by open addressing.
class Texts {
 public:
  explicit Texts(std::vector<Text>& texts) : texts_(texts) {}

  std::size_t code(Text text) {
    std::int32_t& found = slot(text);
    if (found >= 0) return static_cast<std::size_t>(found);
    found = static_cast<std::int32_t>(texts_.size());
    texts_.push_back(text);
    if (8 * texts_.size() > slots_.size()) {
      slots_.assign(4 * slots_.size(), -1);
      for (std::int32_t next = 0; Text known : texts_) slot(known) = next++;
    }
    return texts_.size() - 1;
  }

 private:
  std::int32_t& slot(Text text) {
    for (std::size_t at = std::hash<Text>{}(text);; ++at) {
      std::int32_t& held = slots_[at & (slots_.size() - 1)];
      if (held < 0 || texts_[static_cast<std::size_t>(held)] == text) return held;
    }
  }

  std::vector<Text>& texts_;
  std::vector<std::int32_t> slots_ = std::vector<std::int32_t>(1024, -1);
};

bool is_digit(char sign) { return '0' <= sign && sign <= '9'; }

Text without_clock(Text time) {
  const std::size_t colon = time.find(':');
  if (colon == none || colon + 2 >= time.size() || !is_digit(time[colon + 1])) return time;
  std::size_t hour = colon;
  while (hour > 0 && colon - hour < 2 && is_digit(time[hour - 1])) --hour;
  const bool is_clock =
      0 < hour && hour < colon && (time[hour - 1] == ' ' || time[hour - 1] == 'T');
  return is_clock ? time.substr(0, hour - 1) : time;
}

// Where the cell at the start of `rest` ends; `none` if its quotes are irregular.
std::size_t quoted_end(Text rest, char delimiter) {
  if (!rest.starts_with('"')) {
    const Text cell = rest.substr(0, rest.find(delimiter));
    return cell.find('"') == none ? cell.size() : none;
  }
  for (std::size_t at = 1; (at = rest.find('"', at)) != none; at += 2) {
    if (at + 1 == rest.size() || rest[at + 1] == delimiter) return at + 1;
    if (rest[at + 1] != '"') break;
  }
  return none;
}

bool split(Text line, const LogLayout& layout, bool has_quotes, Text& period, Text& label) {
  for (std::size_t column = 0; column < layout.width; ++column) {
    const std::size_t end = has_quotes ? quoted_end(line, layout.delimiter)
                                       : line.substr(0, line.find(layout.delimiter)).size();
    if (end == none || (end == line.size()) != (column + 1 == layout.width)) return false;
    if (column == layout.period_column || column == layout.label_column) {
      Text cell = line.substr(0, end);
      if (has_quotes && cell.starts_with('"')) cell = cell.substr(1, end - 2);
      (column == layout.period_column ? period : label) = cell;
    }
    if (end < line.size()) line.remove_prefix(end + 1);
  }
  return true;
}

}  // namespace

std::optional<Tally> tally(Text text, const LogLayout& layout) {
  if (!text.ends_with('\n')) return std::nullopt;
  const bool has_quotes = text.find('"') != none, has_returns = text.find('\r') != none;
  Tally found;
  Texts periods(found.periods), labels(found.labels);
  std::vector<std::vector<std::int32_t>> counts;
  std::size_t row = 0, counters = 0;
  for (; !text.empty(); ++found.lines) {
    Text line = text.substr(0, text.find('\n')), period, label;
    text.remove_prefix(line.size() + 1);
    if (line.ends_with('\r')) line.remove_suffix(1);
    if (has_returns && line.find('\r') != none) return std::nullopt;
    if (!split(line, layout, has_quotes, period, label)) return std::nullopt;
    if (layout.cuts_clock) period = without_clock(period);
    if (counts.empty() || period != found.periods[row]) {  // most logs are in order
      row = periods.code(period);
      if (row == counts.size()) counts.emplace_back();
    }
    const std::size_t column = labels.code(label);
    if (column >= counts[row].size()) {
      if ((counters += column + 1 - counts[row].size()) > most_counters) return std::nullopt;
      counts[row].resize(column + 1);
    }
    ++counts[row][column];
  }
  for (row = 0; row < counts.size(); ++row) {
    for (std::size_t column = 0; column < counts[row].size(); ++column) {
      if (counts[row][column] == 0) continue;
      found.period_codes.push_back(static_cast<std::int32_t>(row));
      found.label_codes.push_back(static_cast<std::int32_t>(column));
      found.counts.push_back(counts[row][column]);
    }
  }
  return found;
}

}  // namespace edgehedge::tables
