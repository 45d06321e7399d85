// Model files and their settings. Version 1 is kept for good: keys may be added, and none may change its meaning.
#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <array>
#include <bit>
#include <charconv>
#include <cmath>
#include <filesystem>

#include "config/config_text.hpp"
#include "interconnect.hpp"
#include "support/refuse.hpp"
#include "tram/runtime/error.hpp"

namespace tram {
namespace {

using detail::excerpt;
using detail::refuse;

constexpr int max_processors = 16384;
constexpr std::array wirings{"complete", "linear", "ring", "grid", "torus", "hypercube", "tree"};
constexpr std::array routings{"store-and-forward", "wormhole"};

std::string_view trim(std::string_view text, std::string_view blanks = " \t\r") {
  text.remove_prefix(std::min(text.find_first_not_of(blanks), text.size()));
  return text.substr(0, text.find_last_not_of(blanks) + 1);
}

struct Setting {
  std::string_view key;
  std::string_view value;

  template <class Enum, class Names>
  [[nodiscard]] Enum choice(const Names& names) const {
    const auto found = std::ranges::find(names, value);
    if (found == names.end())
      refuse(fmt::format("{} is one of {}, not {}", key, fmt::join(names, ", "), excerpt(value)));
    return static_cast<Enum>(found - names.begin());
  }
  [[nodiscard]] int count(int least) const {
    const auto number = detail::parse_integer(value, least, max_processors);
    if (!number)
      refuse(fmt::format("{} is a whole number from {} to {}, not {}", key, least, max_processors, excerpt(value)));
    return *number;
  }
  [[nodiscard]] double number() const {
    double result = 0;
    const auto [end, error] = std::from_chars(value.begin(), value.end(), result);
    if (error != std::errc{} || end != value.end() || !std::isfinite(result) || result < 0) {
      refuse(fmt::format("{} is a number that is not negative, not {}", key, excerpt(value)));
    }
    return result;
  }
};

void apply(Model& model, std::string_view text) {
  const std::size_t equals = text.find('=');
  if (equals == std::string_view::npos) refuse("expected key = value, and found " + excerpt(text));
  const Setting setting{trim(text.substr(0, equals)), trim(trim(text.substr(equals + 1)), "\"'")};
  if (setting.key == "version") {
    if (setting.value != "1") refuse(fmt::format("version {} needs a later release of Tram", excerpt(setting.value)));
  } else if (setting.key == "topology") {
    model.topology = setting.choice<Model::Shape>(wirings);
  } else if (setting.key == "routing") {
    model.routing = setting.choice<Model::Routing>(routings);
  } else if (setting.key == "processors") {
    model.processors = setting.count(1);
  } else if (setting.key == "rows") {
    model.rows = setting.count(0);
  } else if (setting.key == "rate") {
    model.rate = setting.number();
  } else if (setting.key == "threads") {
    model.threads = setting.count(1);
  } else if (setting.key == "thin_rate") {
    model.thin_rate = setting.number();
  } else if (setting.key == "small_rate") {
    model.small_rate = setting.number();
  } else if (setting.key == "vector_rate") {
    model.vector_rate = setting.number();
  } else if (setting.key == "c0") {
    model.c0 = setting.number();
  } else if (setting.key == "c1") {
    model.c1 = setting.number();
  } else {
    refuse(
        fmt::format("unknown key {}; a model has topology, processors, threads, rows, rate, thin_rate, small_rate, "
                    "vector_rate, c0, c1 and routing",
                    excerpt(setting.key)));
  }
}

void apply_file(Model& model, const std::string& path) {
  const std::string text = detail::read_config_text(path, "model file", std::size_t{1} << 20);
  std::size_t number = 0;
  bool empty = true;
  for (std::string_view line : detail::split_at(text, '\n')) {
    ++number;
    line = trim(line.substr(0, line.find('#')));
    if (line.empty()) continue;
    empty = false;
    try {
      apply(model, line);
    } catch (const Error& error) {
      detail::refuse_line(path, number, error.what());
    }
  }
  if (empty) refuse(fmt::format("the model file {} has no settings", path));
}

int grid_rows(const Model& model) {
  const int nodes = model.processors / model.threads;
  int rows = model.rows > 0 ? model.rows : static_cast<int>(std::sqrt(nodes));
  while (model.rows <= 0 && nodes % rows != 0) --rows;
  if (nodes % rows != 0) {
    refuse(fmt::format("{} {} do not make {} rows", nodes, model.threads > 1 ? "nodes" : "processors", rows));
  }
  return rows;
}

}  // namespace

std::optional<Topology> detail::check_model(const Model& model) {
  if (model.processors < 1 || model.processors > max_processors) {
    refuse(fmt::format("a model has 1 to {} processors, not {}", max_processors, model.processors));
  }
  if (model.threads < 1 || model.processors % model.threads != 0) {
    refuse(fmt::format("{} processors do not make nodes of {} threads", model.processors, model.threads));
  }
  const int size = model.processors / model.threads;
  if (!(model.thin_rate >= 0 && model.small_rate >= 0 && model.vector_rate >= 0)) {
    refuse("a model's rates cannot be negative");
  }
  if (!(model.rate > 0 && model.c0 >= 0 && model.c1 >= 0 && std::isfinite(model.c0 + model.c1))) {
    refuse("a model's rate must be positive, and its c0 and c1 finite and not negative");
  }
  switch (model.topology) {
    case Model::Shape::linear: return Linear(size);
    case Model::Shape::ring: return Ring(size);
    case Model::Shape::grid: return Grid(grid_rows(model), size / grid_rows(model));
    case Model::Shape::torus: return Torus(grid_rows(model), size / grid_rows(model));
    case Model::Shape::tree: return Tree(size);
    case Model::Shape::hypercube:
      if (!std::has_single_bit<unsigned>(size)) refuse(fmt::format("a hypercube has 2^d processors, not {}", size));
      return Hypercube(std::countr_zero<unsigned>(size));
    default: return std::nullopt;
  }
}

Model read_model(const std::string& description) {
  Model model;
  std::error_code ignored;
  const bool one_file = std::filesystem::exists(description, ignored);  // Its name may hold commas.
  for (const auto item : one_file ? std::vector<std::string_view>{description} : detail::split_at(description, ',')) {
    if (one_file || item.find('=') == std::string_view::npos) {
      apply_file(model, std::string(item));
    } else {
      apply(model, item);
    }
  }
  detail::check_model(model);
  return model;
}

std::string model_text(const Model& model) {
  std::string more = model.threads > 1 ? fmt::format("threads = {}\n", model.threads) : "";
  for (const auto& [key, rate] : {std::pair("thin_rate", model.thin_rate), std::pair("small_rate", model.small_rate),
                                  std::pair("vector_rate", model.vector_rate)}) {
    if (rate > 0) more += fmt::format("{} = {}\n", key, rate);
  }
  return fmt::format(
      "version = 1\ntopology = \"{}\"\nprocessors = {}\nrows = {}\nrouting = \"{}\"\n"
      "rate = {}  # operations a second\nc0 = {}  # seconds to start a message\nc1 = {}  # seconds for 8 bytes\n{}",
      wirings.at(static_cast<std::size_t>(model.topology)), model.processors, model.rows,
      routings.at(static_cast<std::size_t>(model.routing)), model.rate, model.c0, model.c1, more);
}

}  // namespace tram
