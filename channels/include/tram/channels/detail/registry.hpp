// The types and functions that a number names on every node. Each registers before main starts, or when its library is
// loaded. A node that runs another program than the driver's takes over the driver's numbers, by name.
#pragma once

#include <algorithm>
#include <cstdint>
#include <deque>
#include <map>
#include <string>
#include <vector>

#include "tram/runtime/error.hpp"

namespace tram::detail {

template <class Item>
class Registry {
 public:
  /// The name is that of a std::type_info.
  std::uint32_t add(const char* name, Item item) {
    rows_.push_back({name, std::move(item)});
    return static_cast<std::uint32_t>(rows_.size() - 1);
  }
  [[nodiscard]] std::size_t size() const { return rows_.size(); }
  [[nodiscard]] const Item& at(std::size_t number) const { return rows_.at(number).item; }

  [[nodiscard]] std::vector<std::string> names() const {
    std::vector<std::string> all(rows_.size());
    std::ranges::transform(rows_, all.begin(), &Row::name);
    return all;
  }

  /// Gives each of these names its place in the list. One that is not here once, and there once, gets lacking(name).
  template <class Lacking>
  void adopt(const std::vector<std::string>& wanted, Lacking lacking) {
    if (wanted.empty() || wanted == names()) return;
    std::map<std::string, std::vector<std::size_t>> places;
    for (std::size_t k = 0; k < rows_.size(); ++k) places[rows_[k].name].push_back(k);
    std::vector<bool> placed(rows_.size());
    std::deque<Row> rows;
    for (const std::string& name : wanted) {
      const std::vector<std::size_t>& found = places[name];
      const bool is_sure = found.size() == 1 && std::ranges::count(wanted, name) == 1;
      if (is_sure) placed[found[0]] = true;
      rows.push_back(is_sure ? rows_[found[0]] : Row{name, lacking(name)});
    }
    for (std::size_t k = 0; k < rows_.size(); ++k) {
      if (!placed[k]) rows.push_back(rows_[k]);
    }
    rows_ = std::move(rows);
  }

 private:
  struct Row {
    std::string name;
    Item item;
  };
  std::deque<Row> rows_;
};

[[noreturn]] inline void throw_not_in_node_program(const std::string& what) {
  throw Error(ErrorKind::input, "the node program lacks " + what +
                                    ", or has two private ones of that name; link it with the same code as the driver");
}

struct ValueOps;
struct RegisteredType {
  const ValueOps* ops = nullptr;
  std::uint16_t* number = nullptr;
};
Registry<RegisteredType>& type_registry();
/// Throws Error if this program has no such type.
const ValueOps& ops_of_type(std::uint16_t type);
/// Registry::adopt, and then the types learn their new numbers.
void adopt_types(const std::vector<std::string>& names);

}  // namespace tram::detail
